import { describe, expect, test } from 'vitest';
import { BoldhubError } from '../../../src/errors/boldhub-error.js';
import { checkDenoising, imageNeeds, planDenoising } from '../../../src/methods/denoise/plan.js';
import { EXPANSIONS } from '../../../src/methods/denoise/strategy.js';
import { largestDifference } from '../../signal/naive.js';
import { censoring, inputFor, MOTION, planFor, randomColumns, strategyOf } from './fixtures.js';

const LENGTH = 100;
const base = randomColumns(LENGTH);
const other = randomColumns(LENGTH, 1);
const motion = MOTION.map((name) => Float64Array.from(other[name]));
const signal = (name, from = name) => ({ name, values: Float64Array.from(other[from]) });

/** Nothing is done to the regressors, so the design shows them as they are. */
const plain = (custom) => ({
  strategy: 'none',
  highPassHz: 0,
  lowPassHz: 0,
  custom: { filtering: 'after', ...custom },
});
const only = (group, custom) => plain({ regressors: [{ expansions: [], ...group }], ...custom });

describe('regressors', () => {
  const x = base.csf;

  test('the five expansions follow their column in a fixed order', () => {
    const { design } = planFor(
      base,
      only({ kind: 'columns', names: ['csf'], expansions: EXPANSIONS.toReversed() }),
    );
    const delay = [0, ...x.slice(0, -1)];
    const change = x.map((value, t) => t && value - x[t - 1]);
    const square = (values) => values.map((value) => value * value);
    expect(design.columns.map((column) => [...column])).toEqual([
      x,
      delay,
      change,
      square(x),
      square(delay),
      square(change),
    ]);
    expect(design.names.join(' ')).toBe(
      'csf csf_lag1 csf_derivative1 csf_power2 csf_lag1_power2 csf_derivative1_power2',
    );
  });

  test('a delay that may be filtered starts at the mean', () => {
    const group = { kind: 'columns', names: ['csf'], expansions: ['delayed'] };
    const { design } = planFor(base, only(group, { filtering: 'together' }));
    expect(design.columns[1][0]).toBeCloseTo(x.reduce((a, b) => a + b) / LENGTH, 9);
  });

  test('columns are chosen by name, wildcard or regular expression, each once', () => {
    const names = ['csf', '*_x', '^rot_[xy]$', 'a.b*'];
    const columns = { ...base, 'a.b1': other.csf, axb1: other.rot_x };
    expect(planFor(columns, only({ kind: 'columns', names })).regressorNames).toEqual([
      'csf',
      'trans_x',
      'rot_x',
      'rot_y',
      'a.b1',
    ]);
  });

  test("a motion file or a motion filter displaces the table's expansions", () => {
    const columns = { ...base, trans_x_power2: other.csf };
    const group = { kind: 'motion', expansions: ['squared'] };
    const motionFilter = { kind: 'lowpass', cutoffHz: 0.1, order: 4 };
    const plans = [
      planFor(columns, only(group), { motion }),
      planFor(columns, only(group, { motionFilter })),
    ];
    expect(plans[0].design.columns[0]).toEqual(motion[0]);
    for (const { design, framewiseDisplacementMm: fd } of plans) {
      expect(design.columns[1]).toEqual(design.columns[0].map((value) => value * value));
      expect(fd).not.toEqual(planFor(columns).framewiseDisplacementMm);
    }
  });

  test('a table of its own gives its first columns', () => {
    const tables = { 0: [signal('csf'), signal('rot_x')] };
    const planOf = (count) => planFor(base, only({ kind: 'table', count }), { tables });
    expect(planOf(1)).toMatchObject({ regressorNames: ['csf'], warnings: [] });
    expect(planOf(3).warnings.join()).toMatch(/only 2 of the 3/);
  });

  test('cosines are computed for the volumes after the dummy ones', () => {
    const { design } = planFor(base, { ...only({ kind: 'cosines' }), dummyScans: 2 });
    const second = Array.from({ length: 98 }, (_, t) => Math.cos((Math.PI * (t + 0.5)) / 49) / 7);
    expect(design.names).toEqual(['cosine00', 'cosine01']);
    expect(largestDifference(design.columns[1], second)).toBeLessThan(1e-14);
  });
});

describe('the image', () => {
  const bare = inputFor(undefined, { volumeCount: LENGTH, motion });
  const csf = {
    kind: 'tissue',
    tissue: 'CSF',
    source: 'auto',
    summary: 'Mean',
    components: 1,
    cosineFilter: false,
    erosion: 0,
  };

  test.each([
    [{}, []],
    [{ source: 'image' }, [0]],
    [{ erosion: 1 }, [0]],
    [{ summary: 'DetrendMean' }, [0]],
    [{ tissue: 'GM' }, [0]],
    [{ source: 'table', erosion: 1 }, []],
  ])('is needed for a tissue signal with %j: %j', (change, groups) => {
    expect(imageNeeds(inputFor(base), strategyOf(only({ ...csf, ...change }))).groups).toEqual(
      groups,
    );
  });

  test('supplies a preset that has no table, as a recorded fallback', () => {
    const strategy = strategyOf({ dummyScans: 2 });
    expect(imageNeeds(bare, strategy)).toEqual({ groups: [1, 2, 3], dvars: false, dummyCount: 2 });
    const signals = {
      1: [signal('global_signal')],
      2: [signal('csf')],
      3: [signal('white_matter')],
    };
    const plan = planDenoising({ ...bare, signals }, strategy);
    expect(plan.design).toEqual(planFor(other, { dummyScans: 2 }).design);
    expect(plan.fallbacks.filter((note) => /from the image/.test(note))).toHaveLength(3);
    expect(checkDenoising(bare, strategy)).toEqual({
      keptVolumeCount: 98,
      warnings: plan.warnings,
    });
    expect(() => checkDenoising(bare, { ...strategy, dummyScans: 64 })).toThrow(/36 regressors/);
  });

  test('gives raw DVARS always, and the standardised one if the table does not', () => {
    const spike = (at) => base.csf.map((_, t) => (t === at ? 9 : 1));
    const columns = { ...base, dvars: spike(3), std_dvars: spike(4).with(0, 'n/a') };
    const dvars = { raw: Float64Array.from(spike(5)), standardised: Float64Array.from(spike(6)) };
    for (const [table, metric, volume] of [
      [columns, 'DVARS', 5],
      [columns, 'stdDVARS', 4],
      [base, 'stdDVARS', 6],
    ]) {
      const thresholds = [{ metric, cutoff: { value: 2, unit: 'value' } }];
      const strategy = strategyOf(plain({ censor: censoring({ thresholds }) }));
      expect(imageNeeds(inputFor(table), strategy).dvars).toBe(volume !== 4);
      expect(checkDenoising(inputFor(table), strategy).keptVolumeCount).toBe(
        volume === 4 ? 99 : 100,
      );
      const plan = planDenoising(inputFor(table, { dvars }), strategy);
      expect([plan.outliers.indexOf(1), plan.warnings]).toEqual([volume, []]);
      if (volume !== 4) expect(() => planDenoising(inputFor(table), strategy)).toThrow(/DVARS/);
    }
  });
});

describe('censoring', () => {
  const columns = {
    framewise_displacement: [0, 0, 0, 4, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 2],
    rmsd: ['n/a', 3, ...Array(14).fill(0)],
  };
  const at = (metric, value, unit = 'value') => ({ metric, cutoff: { value, unit } });
  const flaggedVolumes = new Uint8Array(16).fill(1, 9, 10);

  // FD has mean 0.5 and SD 1.118 with divisor n (1.155 with n − 1).
  test.each([
    [{}, '0001001000000001'],
    [{ thresholds: [at('FD_P', 1.32, 'SD')] }, '0001001000000001'],
    [{ thresholds: [at('FD_P', 1.35, 'SD')] }, '0001000000000000'],
    [{ thresholds: [at('FD_P', 5, 'PCT')] }, '0001000000000000'],
    [{ thresholds: [at('FD_P', 2), at('FD_J', 2)] }, '0101000000000000'],
    [{ volumesBefore: 1, volumesAfter: 2 }, '0011111110000011'],
    [{ volumesBefore: 4 }, '1111111000011111'],
    [{ shortestStretch: 3 }, '0001111000000001'],
    [{ shortestStretch: 4, leastSeconds: 16 }, '1111111000000001'],
    [{ file: { path: 'flags' }, volumesAfter: 1 }, '0001101101100001'],
  ])('%j flags %s', (options, expected) => {
    const plan = planFor(
      columns,
      plain({ censor: censoring(options) }),
      options.file && { flaggedVolumes },
    );
    expect(plan.outliers.join('')).toBe(expected);
  });

  test('FD_J comes from the parameters where there is no rmsd', () => {
    const censor = censoring({ thresholds: [at('FD_J', 1)] });
    const { outliers, fallbacks } = planFor(randomColumns(40, 0, [7]), plain({ censor }));
    expect([outliers.indexOf(1), outliers.lastIndexOf(1)]).toEqual([7, 7]);
    expect(fallbacks.join()).toMatch(/no rmsd/);
  });

  test('spikes are named by their input volume, and cost what dropping it would', () => {
    const [spiked, killed] = ['SpikeRegression', 'Kill'].map((method) =>
      planFor(
        columns,
        { ...plain({ censor: censoring({ method }) }), dummyScans: 1 },
        { voxelwiseCount: 2 },
      ),
    );
    expect(spiked.design.names).toEqual(['spike_3', 'spike_6', 'spike_15']);
    expect(spiked.keptVolumes).toHaveLength(15);
    expect(spiked.degreesOfFreedom).toEqual(killed.degreesOfFreedom);
    expect(spiked.degreesOfFreedom).toMatchObject({ voxelwise: 2, remaining: 9 });
  });
});

test("the ideal filter takes a low-pass edge past Nyquist, as C-PAC's files have", () => {
  expect(planFor(base, { filter: 'ideal', lowPassHz: 9999 }).fallbacks.join()).toMatch(
    /removes nothing/,
  );
});

test.each([
  [/no column nope or x\* or \^y/, only({ kind: 'columns', names: ['nope', 'csf', 'x*', '^y'] })],
  [/not a regular expression/, only({ kind: 'columns', names: ['^('] })],
  [/100 volumes, but its motion file has 99/, {}, { motion: motion.map((x) => x.slice(1)) }],
  [
    /regressor a has 3 rows/,
    only({ kind: 'table' }),
    { tables: { 0: [{ name: 'a', values: new Float64Array(3) }] } },
  ],
  [
    /Volume 3 has no finite value/,
    only({ kind: 'table' }),
    { tables: { 0: [{ name: 'a', values: motion[0].with(2, NaN) }] } },
  ],
  [
    /volumes to censor has 3/,
    plain({ censor: censoring() }),
    { flaggedVolumes: new Uint8Array(3) },
  ],
  [/last 200 s.*at least 240 s/, plain({ censor: censoring({ leastSeconds: 240 }) })],
  [/FD_P threshold is -1/, { fdThresholdMm: -1 }],
  [/would pass nothing/, { filter: 'ideal', highPassHz: 0.0101, lowPassHz: 0.0102 }],
  [/the filter takes 77/, { filter: 'regress', lowPassHz: 0.06 }],
  [/62 more for each voxel/, {}, { voxelwiseCount: 62 }],
])('the check refuses with %s', (message, settings, input = {}) => {
  const check = () => checkDenoising(inputFor(base, input), strategyOf(settings));
  expect(check).toThrow(BoldhubError);
  expect(check).toThrow(message);
});
