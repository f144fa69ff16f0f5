import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createRandom } from '../../../src/compute/random.js';
import { BoldhubError } from '../../../src/errors/boldhub-error.js';
import { largestDifference, naiveDetrend, naiveResidual } from '../../signal/naive.js';
import { readAromaComponents } from '../../support/aroma-components.js';
import { temporaryFolder } from '../../support/folders.js';
import { MOTION, planFor, randomColumns, tableOf } from './fixtures.js';

const LENGTH = 300;
const base = randomColumns(LENGTH);
const random = createRandom(9);
const noise = () => Array.from({ length: LENGTH }, random.normal);
const extra = (...names) => Object.fromEntries(names.map((name) => [name, noise()]));
const family = (prefix, count) =>
  extra(...Array.from({ length: count }, (_, i) => `${prefix}0${i}`));
const flag = (volume) => base.csf.map((_, t) => Number(t === volume));
const without = (...names) =>
  Object.fromEntries(Object.entries(base).filter(([name]) => !names.includes(name)));
const NO_FILTER = { highPassHz: 0, lowPassHz: 0 };

describe('regressors', () => {
  const full = {
    ...base,
    ...family('w_comp_cor_', 7),
    ...family('c_comp_cor_', 6),
    ...family('cosine', 2),
    ...family('aroma_orth_motion_', 3),
  };

  test.each(
    Object.entries({
      none: 0,
      '24P': 24,
      '27P': 27,
      '36P': 36,
      acompcor: 24,
      acompcor_gsr: 25,
      aroma: 5,
      aroma_gsr: 6,
      gsr_only: 1,
    }),
  )('%s has %i', (strategy, count) => {
    const { regressorNames, design, warnings } = planFor(full, { strategy });
    expect(new Set(regressorNames).size).toBe(count);
    expect(design.names).toEqual(regressorNames);
    expect(regressorNames.includes('global_signal')).toBe(/gsr|27P|36P/.test(strategy));
    expect(warnings).toEqual([]);
  });

  test('the names of fMRIPrep 1.0 give the same design, and computed expansions are recorded', () => {
    const old = ['X', 'Y', 'Z', 'RotX', 'RotY', 'RotZ', 'GlobalSignal', 'CSF', 'WhiteMatter'];
    const plan = planFor(
      Object.fromEntries(Object.values(base).map((values, i) => [old[i], values])),
    );
    expect(plan.design).toEqual(planFor(base).design);
    expect(plan.fallbacks).toEqual([expect.stringMatching(/computed from trans_x, /)]);
  });

  test("the table's own expansion is used, with 0 for its first n/a", () => {
    const values = noise().slice(1);
    const { design, warnings } = planFor(
      { ...base, csf_derivative1: ['n/a', ...values] },
      NO_FILTER,
    );
    const column = design.columns[design.names.indexOf('csf_derivative1')];
    expect(largestDifference(column, naiveDetrend([0, ...values]))).toBeLessThan(1e-12);
    expect(warnings).toEqual([]);
  });

  test('a first n/a in a column that is not a difference is warned of', () => {
    expect(planFor({ ...base, csf: base.csf.with(0, 'n/a') }).warnings).toEqual([
      expect.stringMatching(/csf is n\/a in the first row/),
    ]);
  });

  test('the sidecar tells CompCor tissues apart, in the order of their numbers', () => {
    const masks = {
      a_comp_cor_00: 'combined',
      a_comp_cor_100: 'WM',
      a_comp_cor_99: 'WM',
      a_comp_cor_07: 'CSF',
    };
    const confoundsMetadata = Object.fromEntries(
      Object.entries(masks).map(([name, Mask]) => [name, { Mask }]),
    );
    const plan = planFor(
      { ...base, ...extra(...Object.keys(masks)) },
      { strategy: 'acompcor' },
      { confoundsMetadata },
    );
    expect(plan.regressorNames.slice(12)).toEqual([
      'a_comp_cor_99',
      'a_comp_cor_100',
      'a_comp_cor_07',
    ]);
    expect(plan.warnings.join()).toMatch(/only 2 of the 5 .* WM.*only 1 of the 5 .* CSF/);
    expect(plan.fallbacks.join()).toMatch(/no cosine columns/);
  });
});

describe('AROMA', () => {
  const settings = { strategy: 'aroma', ...NO_FILTER };
  const mixing = [noise(), noise(), noise()];
  const aromaComponents = { mixing: mixing.map((values) => Float64Array.from(values)), noise: [1] };
  const read = (mix, list) => {
    const folder = temporaryFolder({ mix, list });
    return readAromaComponents(join(folder, 'mix'), join(folder, 'list'));
  };

  test('its own table comes first', () => {
    const aromaConfounds = tableOf(extra('aroma_motion_04', 'aroma_orth_motion_04'));
    const plan = planFor({ ...base, ...extra('aroma_orth_motion_09') }, settings, {
      aromaConfounds,
      aromaComponents,
    });
    expect(plan.regressorNames).toEqual(['csf', 'white_matter', 'aroma_orth_motion_04']);
  });

  test('noise components lose what they share with signal components', () => {
    const { design, fallbacks } = planFor(base, settings, { aromaComponents });
    const expected = naiveDetrend(
      naiveResidual([mixing[0], mixing[2], Array(LENGTH).fill(1)], mixing[1]),
    );
    expect(design.names[2]).toBe('aroma_orth_motion_02');
    expect(largestDifference(design.columns[2], expected)).toBeLessThan(1e-12);
    expect(fallbacks.join()).toMatch(/mixing matrix/);
  });

  test.each([
    { aromaConfounds: tableOf({ intercept: Array(LENGTH).fill(1) }) },
    { aromaComponents: { ...aromaComponents, noise: [] } },
  ])('a run without noise components is warned of', (input) => {
    expect(planFor(base, settings, input).warnings.join()).toMatch(/no component as noise/);
  });

  test.each([
    '1.5  -2  \n3  4e0  \n',
    '1.5\t-2\r\n3\t4\r\n',
    '1.5,-2\n3,4',
    '1.5, -2\n3, 4',
    '1,5;-2\n3;4',
  ])('the matrix %j is read by column', async (mix) => {
    expect(await read(mix, '2,1')).toEqual({
      mixing: [Float64Array.of(1.5, 3), Float64Array.of(-2, 4)],
      noise: [0, 1],
    });
  });

  test('the list may be empty', async () => {
    expect((await read('1 2\n', '\n')).noise).toEqual([]);
  });

  test.each([
    ['1 2\n3 4', '0,1', /counts from 0/],
    ['1 2\n3 4', '3', /"3".*1 to 2/],
    ['1 2\n3', '1', /Line 2 has 1 values, but line 1 has 2/],
    ['1 2\n3 nan', '1', /Line 2 has "nan"/],
    ['', '1', /empty/],
    ['1\t\t2\n3\t\t4', '1', /Line 1 has an empty cell/],
    ['1 2\n3 4', '#REF!,1', /"#REF!"/],
  ])('%j with the list %j is refused', async (mix, list, message) => {
    await expect(read(mix, list)).rejects.toThrow(message);
  });
});

describe('volumes', () => {
  test("FD is Power's, from the motion columns, and only what exceeds the threshold is censored", () => {
    const still = Object.fromEntries(MOTION.map((name) => [name, [0, 0, 0, 0, 0]]));
    const columns = {
      ...still,
      trans_y: [0, 0.25, -0.25, -0.25, -0.25],
      rot_z: [0, 0, 0, 1 / 64, 1 / 64],
      framewise_displacement: [9, 9, 9, 9, 9],
    };
    const plan = planFor(columns, {
      strategy: 'none',
      headRadiusMm: 64,
      fdThresholdMm: 0.5,
      dummyScans: 1,
    });
    expect([...plan.framewiseDisplacementMm]).toEqual([0.25, 0.5, 1, 0]);
    expect([...plan.outliers]).toEqual([0, 0, 1, 0]);
    expect([...plan.keptVolumes]).toEqual([1, 2, 4]);
  });

  test("without motion columns the table's FD is a recorded fallback", () => {
    const plan = planFor(
      { FramewiseDisplacement: ['n/a', 0.5, 0.25] },
      { strategy: 'none', lowPassHz: 0 },
    );
    expect([...plan.framewiseDisplacementMm]).toEqual([0, 0.5, 0.25]);
    expect(plan.fallbacks.join()).toMatch(/own framewise displacement/);
  });

  test('dummy volumes run through the last flag, unless a number is given', () => {
    const columns = {
      ...base,
      non_steady_state_outlier00: flag(0),
      non_steady_state_outlier_01: flag(1),
    };
    expect(planFor(columns)).toMatchObject({ dummyCount: 2, warnings: [] });
    expect(planFor(columns, { dummyScans: 1 })).toMatchObject({
      dummyCount: 1,
      warnings: [expect.stringMatching(/drops only 1/)],
    });
    expect(planFor({ ...base, NonSteadyStateOutlier00: flag(5) })).toMatchObject({
      dummyCount: 6,
      warnings: [expect.stringMatching(/marks only 1/)],
    });
  });

  test('degrees of freedom are itemised, and few of them are warned of', () => {
    // Of 100 volumes' 99 terms, the band keeps both at each of k = 2 … 20; 61 × 98/100 are lost.
    const plan = planFor(randomColumns(103, 0, [50, 60]), { dummyScans: 3, fdThresholdMm: 1 });
    expect(plan.degreesOfFreedom).toEqual({
      volumes: 103,
      dummy: 3,
      censored: 2,
      regressors: 36,
      regressorRank: 36,
      voxelwise: 0,
      detrending: 2,
      filter: 60,
      remaining: 0,
    });
    expect(plan.warnings.join()).toMatch(/no degrees of freedom are left/);
  });
});

test.each([
  [
    'no table',
    () => planFor(undefined, {}, { volumeCount: 99 }),
    /bold.nii: .*needs a confounds table/,
  ],
  [
    'missing columns',
    () => planFor(without('rot_y', 'rot_x')),
    /no column rot_x or rot_y\. Its columns are: trans_x, /,
  ],
  ['a missing tissue signal', () => planFor(without('csf')), /no column csf/],
  ['another row count', () => planFor(base, {}, { volumeCount: 301 }), /300 rows.*301 volumes/],
  [
    'a gap',
    () => planFor({ ...base, csf: base.csf.with(7, 'n/a') }),
    /Line 9 has no value in the column csf/,
  ],
  [
    'a band past Nyquist',
    () => planFor(base, { lowPassHz: 0.25 }),
    /Nyquist frequency, which is 0.25 Hz/,
  ],
  [
    'a high-pass past Nyquist',
    () => planFor(base, { highPassHz: 0.3, lowPassHz: 0 }),
    /high-pass.*Nyquist/,
  ],
  ['crossed edges', () => planFor(base, { highPassHz: 0.1 }), /not below the low-pass/],
  ['a fractional order', () => planFor(base, { filterOrder: 1.5 }), /filter order is 1.5/],
  [
    'no repetition time',
    () => planFor(base, {}, { repetitionTimeSeconds: 0 }),
    /repetition time is 0/,
  ],
  [
    'censoring without FD',
    () => planFor(without('rot_x'), { strategy: 'gsr_only', fdThresholdMm: 1 }),
    /needs framewise/,
  ],
  [
    'censoring everything',
    () => planFor(base, { fdThresholdMm: 0.001 }),
    /Every volume after the first/,
  ],
  ['only dummy volumes', () => planFor(base, { dummyScans: 300 }), /leaves none/],
  [
    'one volume',
    () => planFor(undefined, { strategy: 'none', lowPassHz: 0 }, { volumeCount: 1 }),
    /Too few volumes/,
  ],
  [
    'too many regressors',
    () => planFor(randomColumns(38, 0, [9]), { dummyScans: 2, fdThresholdMm: 1 }),
    /38 volumes, less 2 dummy and 1 censored, leave 35; the model has 36/,
  ],
  ['an exhausted fit', () => planFor(randomColumns(38), NO_FILTER), /Too few volumes/],
  [
    'CompCor of unknown tissue',
    () => planFor({ ...base, ...family('aCompCor', 6) }, { strategy: 'acompcor' }),
    /no JSON sidecar.*aCompCorNN \(6\)/,
  ],
  ['no AROMA results', () => planFor(base, { strategy: 'aroma' }), /no aroma_orth_motion columns/],
  [
    'a short mixing matrix',
    () =>
      planFor(
        base,
        { strategy: 'aroma' },
        { aromaComponents: { mixing: [new Float64Array(9)], noise: [0] } },
      ),
    /300 volumes.*9 rows/,
  ],
])('%s is refused', (_, plan, message) => {
  expect(plan).toThrow(BoldhubError);
  expect(plan).toThrow(message);
});
