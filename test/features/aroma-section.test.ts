import { expect, test } from 'vitest';
import { classify } from '../../src/methods/denoise/aroma/rule.js';
import { sparkline } from '../../src/report/figures/sparkline.js';
import { exampleRun, markupOf, paragraphsOf } from '../report/example-run.js';
import { isCool, isWarm, picturesIn, pixelsWhere } from '../report/pictures.js';

const run = exampleRun();
const mixing = [1, 2].map((speed) => new Float64Array(40).map((_, t) => Math.sin(speed * t)));
const features = [0.1, 0.9].map((highFrequencyContent) => ({
  ...{ maxRpCorrelation: 0.2, edgeFraction: 0.3, csfFraction: 0 },
  highFrequencyContent,
}));
const seriesCount = run.brain.voxels.length;
/** The first map is positive on the participant's left; the second is negative throughout. */
const values = new Float32Array(2 * seriesCount).map((_, at) =>
  at % 2 ? -5 : 5 * Number((at / 2) % 6 >= 3),
);
const aroma = {
  ...{ method: 'nonaggr', source: 'computed', fwhmMm: 6, mixing, features },
  verdicts: features.map(classify),
  thresholdedMaps: { values, seriesCount, volumeCount: 2 },
};
const rowsOf = (aroma) => markupOf({ ...run, aroma }).match(/aria-label="Component [^]*?<\/svg>/g);
const methodsOf = (aroma) => paragraphsOf({ ...run, aroma })[0];

test('each component has its own map and verdict', () => {
  const rows = rowsOf(aroma);
  expect(rows.map((row) => row.split('"')[1])).toEqual([
    'Component 1. Signal',
    'Component 2. Noise: high frequency',
  ]);
  const [first, second] = rows.map((row) => picturesIn(row)[0]);
  expect(pixelsWhere(first, isCool)).toHaveLength(0);
  expect(pixelsWhere(second, isWarm)).toHaveLength(0);
  // The last slice is 6 pixels wide, with 2 of margin.
  const lastSlice = [8, 3].map((fromRight) => first.at(first.width - fromRight, 5));
  expect(lastSlice.map(isWarm)).toEqual([true, false]);
  expect(methodsOf(aroma)).toMatch(/2 components by.*6 mm.*classed 1 as noise.*non-aggressively/);
});

test('a corrected verdict is not credited to the rule', () => {
  const corrected = { ...aroma, verdicts: [0, 1].map(() => ({ isNoise: true, rationale: [] })) };
  expect(rowsOf(corrected)[0]).toContain('Noise: by the supplied list');
  expect(methodsOf(corrected)).toMatch(/classed 1 as noise.*changed 1 verdict, and marked 2/);
});

test('a supplied decomposition needs no maps or features', () => {
  const supplied = { source: 'supplied', method: 'aggr', mixing, verdicts: aroma.verdicts };
  expect(rowsOf(supplied).map((row) => picturesIn(row).length)).toEqual([0, 0]);
  expect(methodsOf(supplied)).toMatch(/existing ICA.*list marked 1 as noise.* aggressively/);
});

test('a long time course is drawn small, with its spike', () => {
  const course = new Float64Array(5000).fill(1, 1234, 1235);
  const markup = String(sparkline({ x: 0, y: 0, width: 300, height: 50 }, course, [0, 1], 'red'));
  expect(markup).toContain('1-60 1 60');
  expect(markup.length).toBeLessThan(2000);
});
