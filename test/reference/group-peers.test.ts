// PALM, SnPM and neuroCombat; see the README beside their data.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Threads } from '../../src/compute/threads.js';
import { harmonise } from '../../src/methods/stats/combat.js';
import { planDraws } from '../../src/methods/stats/draws.js';
import { fitContrast } from '../../src/methods/stats/fit.js';
import { parseModel } from '../../src/methods/stats/formula.js';
import { contrastModel, designBasis } from '../../src/methods/stats/model.js';
import { PooledMaps } from '../../src/methods/stats/pooled-maps.js';
import { takeMeans } from '../../src/methods/stats/repeated.js';
import { designsOf } from '../../src/methods/stats/study-designs.js';
import { analyseStudy, boxMask, mapsOf } from '../methods/stats/fixtures.js';
import { referenceData } from '../support/folders.js';
import { largestDifference } from '../support/images.js';
import { rowsOf } from '../support/study.js';

const csv = (path) =>
  readFileSync(referenceData('groups', path), 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split(',').map(Number));

function inputsOf(rows, { columns = {}, model = '', within, flipsSigns, ...groupings }) {
  const covariates = Object.entries(columns).map(([key, values]) => ({
    name: key,
    values: [...values],
  }));
  const grouped = Object.entries(groupings).map(([role, key]) => [
    role,
    { name: key, values: [...columns[key]] },
  ]);
  const { designs } = designsOf({
    covariates,
    rowCount: rows.length,
    terms: parseModel(model),
    within,
    ...Object.fromEntries(grouped),
  });
  for (const design of designs) design.flipsSigns = flipsSigns ?? design.flipsSigns;
  const mask = boxMask([rows[0].length, 1, 1]);
  const maps = mapsOf(mask, rows.length, (voxel, row) => rows[row][voxel]);
  return { maps, mask, designs };
}

async function testOf(rows, study, name) {
  const { maps, mask, designs } = inputsOf(rows, study);
  return (await analyseStudy(maps, mask, designs, { permutationCount: 5000, tfce: false }))[name];
}

/** The largest signed t of each draw. */
async function signedMaxima(rows, study, name) {
  const { maps, designs } = inputsOf(rows, study);
  const design = designs.at(-1);
  if (design.conditionCount) takeMeans(maps, design.conditionCount);
  const basis = designBasis(design);
  const model = contrastModel(
    design,
    basis,
    design.contrasts.find((each) => each.name === name),
  );
  const { scales } = await fitContrast(maps, basis, model, new Threads(1));
  const draws = planDraws(design, model.flipsSigns, 32, 0);
  const roots = new Float32Array(draws.count * maps.seriesCount);
  new PooledMaps({ maps, model, scales, draws, largestShares: [] }).compute(0, draws.count, roots);
  return Array.from({ length: draws.count }, (_, draw) =>
    Math.max(...roots.subarray(draw * 1000, (draw + 1) * 1000)),
  );
}

const TWO = { columns: { dx: 'bbbbaaaaaa' }, model: 'dx' };
const AGES = () => csv('palm/group-by-age/design.csv').map((row) => row[2]);

// prettier-ignore
test.each([
  ['two-groups', 'pooled', () => TWO, 'dxBVsA'],
  ['two-groups', 'welch-permute', () => ({ ...TWO, varianceGroups: 'dx', flipsSigns: false }), 'dxBVsA'],
  ['two-groups', 'welch-flip', () => ({ ...TWO, varianceGroups: 'dx' }), 'dxBVsA'],
  ['three-groups', 'anova', () => ({ columns: { dx: 'aaabbbccc' }, model: 'dx' }), 'dx'],
  ['three-groups-unequal', 'welch-flip', () => ({ columns: { dx: 'aaabbbcccc' }, model: 'dx', varianceGroups: 'dx' }), 'dx'],
  ['paired', 'within', () => ({ columns: { time: 'ab'.repeat(7) }, within: 'time' }), 'timeBVsA'],
  ['group-by-time', 'within', () => ({ columns: { time: 'ab'.repeat(8), dx: 'aaaaaaaabbbbbbbb' }, model: 'dx', within: 'time' }), 'dxBVsAByTimeBVsA'],
  ['three-sessions', 'within', () => ({ columns: { time: 'abc'.repeat(4) }, within: 'time' }), 'time'],
  ['families', 'whole', () => ({ columns: { dx: 'aaaaaaaabbbbbbbb', family: 'aabbccddeeffgghh' }, model: 'dx', families: 'family' }), 'dxBVsA'],
  ['sites', 'within', () => ({ columns: { dx: 'bbaaaabbbbaa', site: 'xxxxxxyyyyyy' }, model: 'dx + site', blocks: 'site' }), 'dxBVsA'],
  ['group-by-age', 'flip', () => ({ columns: { dx: 'aaaaabbbbb', age: AGES() }, model: 'dx * age', flipsSigns: true }), 'dxBVsAByAge'],
])("PALM's %s, %s", async (folder, scheme, study, name) => {
  const { t, F, p, pFwe, rearrangements } = await testOf(csv(`palm/${folder}/data.csv`), study(), name);
  const expected = rowsOf(referenceData('groups', `palm/${folder}/expected_${scheme}.tsv`));
  const column = (key) => expected.map((row) => Number(row[key]));
  expect(largestDifference((t ?? F).map((value, at) => value / column('numpy_statistic')[at]), Array(8).fill(1))).toBeLessThan(1e-5);
  expect(largestDifference(p, column('numpy_p_parametric'))).toBeLessThan(1e-6);
  expect(rearrangements).toMatchObject({ exhaustive: true, count: column('rearrangements')[0] });
  expect([...pFwe]).toEqual(column('numpy_fwe_count').map((count) => count / rearrangements.count));
});

test.each([
  ['onesample_1', {}, 'mean', 32],
  ['twosample_unbalanced', { columns: { dx: 'bbbbaa' }, model: 'dx' }, 'dxBVsA', 15],
  ['multisubpaired2cond_1', { columns: { time: 'ba'.repeat(5) }, within: 'time' }, 'timeBVsA', 32],
  ['ANOVAbetween_1', { columns: { dx: 'aabbcc' }, model: 'dx' }, 'dx', 90],
])("SnPM's %s", async (file, study, name, count) => {
  const table = rowsOf(referenceData('groups', `snpm/${file}.tsv`));
  const column = (key) => table.map((row) => Number(row[key]));
  const rows = Object.keys(table[0])
    .filter((key) => key.startsWith('y'))
    .map(column);
  const { t, F, pFwe, rearrangements } = await testOf(rows, study, name);
  const errors = column('statistic').map(
    (value, at) => Math.abs((t ?? F)[at] - value) / Math.max(1, Math.abs(value)),
  );
  expect(Math.max(...errors)).toBeLessThan(1e-5);
  expect(rearrangements).toMatchObject({ exhaustive: true, count });
  const oneSided = column('p_fwe').map((p) => Math.round(p * count) / count);
  if (F) return expect([...pFwe]).toEqual(oneSided);
  // SnPM's t tests are one-sided. A two-sided p is no less, and where each draw has its mirror image, at most twice as much.
  const positive = oneSided.flatMap((p, at) => (t[at] > 0 ? [[p, pFwe[at]]] : []));
  expect(positive.filter(([one, two]) => two < one || (count === 32 && two > 2 * one))).toEqual([]);
  // The same draws and maps, with the maximum taken on one side, give SnPM's own p.
  const maxima = await signedMaxima(rows, study, name);
  expect(
    Array.from(
      t,
      (value) => maxima.filter((top) => top >= value - 1e-5 * Math.abs(value)).length / count,
    ),
  ).toEqual(oneSided);
});

test.each([
  ['adjusted', true, true],
  ['unadjusted', false, true],
  ['adjusted_noeb', true, false],
])("neuroCombat's %s", (name, keeps, shrinks) => {
  const [rows, expected] = ['testdata', `expected_${name}`].map((file) =>
    csv(`combat/${file}.csv`).slice(1),
  );
  const maps = mapsOf(boxMask([200, 1, 1]), 10, (voxel, scan) => rows[voxel][scan]);
  const odd = Float64Array.from(rows[0], (_, scan) => 0.5 - (scan % 2));
  const sites = Int32Array.from(rows[0], (_, scan) => scan >= 5);
  expect(harmonise(maps, { sites, kept: keeps ? [odd] : [] }, { shrinks })).toBe(shrinks);
  // neuroCombat stops iterating at a change of 1e-4, after five or six rounds. We go on to the fixed point.
  expect(largestDifference(maps.values, expected.flat())).toBeLessThan(shrinks ? 1e-4 : 1e-5);
});
