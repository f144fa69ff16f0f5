import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodePng } from '../../src/formats/png.js';
import { countInBins, drawPlot, line, scatter } from '../../src/report/figures/chart.js';
import { heatMapPng } from '../../src/report/figures/matrix.js';
import { niceRange, niceTicks } from '../../src/report/figures/ticks.js';
import { counted, fixed, significant } from '../../src/report/wording.js';
import { decodePng, isCool, isWarm, textsIn } from './pictures.js';

test('ticks are round', () => {
  expect(niceTicks([0, 0.35], 4)).toEqual([0, 0.1, 0.2, 0.3]);
  expect(niceTicks([-1, 1], 4)).toEqual([-1, -0.5, 0, 0.5, 1]);
  expect(niceTicks([3, 702], 8)).toEqual([100, 200, 300, 400, 500, 600, 700]);
});

test('a nice range holds its values and is never empty', () => {
  const values = fc.array(fc.integer().map((n) => n / 1000));
  fc.assert(
    fc.property(values, (list) => {
      const [low, high] = niceRange(list, [NaN, Infinity]);
      return low < high && list.every((value) => value >= low && value <= high);
    }),
    { seed: 1 },
  );
});

test('marks and ticks share a scale, and gaps stay gaps', () => {
  const markup = String(
    drawPlot(
      { x: 100, y: 0, width: 200, height: 100 },
      {
        x: { range: [0, 4] },
        y: { range: [10, 20] },
        marks: [line([0, 1, 2, 3], [10, 20, NaN, 15], 'red'), scatter([3, 1], [12, NaN], 'red')],
      },
    ),
  );
  expect(markup).toContain('d="M100 100h0L150 0M250 50h0"');
  expect(markup.match(/<circle.*?>/g)).toEqual(['<circle cx="250" cy="80" r="3" />']);
  expect(textsIn(markup).find(({ text }) => text === '3').x).toBe(250);
});

test('bins count every value but NaN', () => {
  expect([...countInBins([-2, -1, -0.1, 0, 0.4, 1, NaN], [-1, 1], 4)]).toEqual([2, 1, 2, 1]);
});

test('a matrix has its first row at the top, white at 0 and grey for NaN', () => {
  const { width, height, at } = decodePng(heatMapPng([0, 1, -1, NaN], 2, 2, [-1, 1]));
  expect([width, height]).toEqual([2, 2]);
  expect(at(0, 0)).toEqual([255, 255, 255]);
  expect([isWarm(at(1, 0)), isCool(at(0, 1))]).toEqual([true, true]);
  expect(at(1, 1)).toEqual([190, 190, 190]);
});

test('pictures refuse values that do not fill them', () => {
  expect(() => heatMapPng([1, 2, 3], 2, 2, [0, 1])).toThrow(RangeError);
  expect(() => encodePng(2, 2, new Uint8Array(3), new Uint8Array(3))).toThrow(RangeError);
});

test('numbers', () => {
  expect([fixed(-0.001, 2), fixed(-0.5, 2), fixed(null, 2)]).toEqual(['0.00', '−0.50', 'n/a']);
  expect([significant(0.12345), counted(1234567, 'edge')]).toEqual(['0.123', '1,234,567 edges']);
});
