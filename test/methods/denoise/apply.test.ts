import fc from 'fast-check';
import { expect, test } from 'vitest';
import { dot, norm } from '../../../src/compute/linear-algebra.js';
import { createRandom } from '../../../src/compute/random.js';
import { createSeriesMatrix } from '../../../src/compute/series-matrix.js';
import { Threads, withThreads } from '../../../src/compute/threads.js';
import { denoiseSeries } from '../../../src/methods/denoise/apply.js';
import { qualityRow } from '../../../src/methods/denoise/quality.js';
import { designButterworth } from '../../../src/signal/butterworth.js';
import {
  centred,
  largestDifference,
  naiveDetrend,
  naiveFill,
  naiveFilter,
  naiveResidual,
} from '../../signal/naive.js';
import { MOTION, planFor, randomColumns } from './fixtures.js';

function randomSeries(seriesCount, volumeCount, seed = 0) {
  const series = createSeriesMatrix(seriesCount, volumeCount);
  const random = createRandom(seed, 1);
  for (let i = 0; i < series.values.length; i++)
    series.values[i] = 1000 + 0.3 * (i % volumeCount) + 30 * random.uniform();
  return series;
}

const row = ({ values, volumeCount }, index) =>
  values.subarray(index * volumeCount, (index + 1) * volumeCount);
const denoise = (series, plan, threads = new Threads(1)) =>
  denoiseSeries(series, plan, { threads, saveRemoved: true });

function motionTerms(columns) {
  return MOTION.flatMap((name) => {
    const x = columns[name];
    const change = x.map((value, t) => (t === 0 ? 0 : value - x[t - 1]));
    return [x, change, x.map((value) => value ** 2), change.map((value) => value ** 2)];
  });
}

const NAIVE_REGRESSORS = {
  none: () => [],
  gsr_only: (columns) => [columns.global_signal],
  '27P': (columns) => [
    ...motionTerms(columns),
    columns.global_signal,
    columns.csf,
    columns.white_matter,
  ],
};

test('denoising equals the steps done naively, and denoised + removed = input', async () => {
  const cases = fc.record({
    seed: fc.nat(),
    length: fc.integer({ min: 70, max: 101 }),
    strategy: fc.constantFrom('none', 'gsr_only', '27P'),
    highPassHz: fc.constantFrom(0, 0.01),
    lowPassHz: fc.constantFrom(0, 0.1),
    filterOrder: fc.integer({ min: 1, max: 3 }),
    dummyScans: fc.nat(3),
    censorEnds: fc.boolean(),
    inner: fc.uniqueArray(fc.integer({ min: 6, max: 60 }), { maxLength: 12 }),
    collinear: fc.boolean(),
  });
  await fc.assert(
    fc.asyncProperty(cases, async ({ seed, length, censorEnds, inner, collinear, ...settings }) => {
      const { dummyScans, strategy } = settings;
      const jumps = censorEnds
        ? [Math.max(1, dummyScans), 4, ...inner, length - 2, length - 1]
        : inner;
      const columns = randomColumns(length, seed, jumps);
      if (collinear)
        columns.white_matter = columns.csf.map((value, t) => 2 * value - columns.global_signal[t]);
      const series = randomSeries(35, length, seed);
      const plan = planFor(columns, { ...settings, fdThresholdMm: 1 });
      const { denoised, removed } = await denoise(series, plan);

      const volumes = [...Array(length).keys()].filter(
        (t) => t >= dummyScans && !jumps.includes(t),
      );
      expect([...plan.keptVolumes]).toEqual(volumes);
      const knots = volumes.map((t) => t - dummyScans);
      const sections = designButterworth(settings, settings.filterOrder, 2);
      const condition = (values) => {
        const filled = naiveFill(knots, values.slice(dummyScans));
        const filtered = naiveFilter(sections, strategy === 'none' ? filled : naiveDetrend(filled));
        return knots.map((t) => filtered[t]);
      };
      const design = NAIVE_REGRESSORS[strategy](columns)
        .slice(0, collinear ? 26 : 27)
        .map(condition);
      expect(plan.degreesOfFreedom.regressorRank).toBe(design.length);
      for (const index of [0, 31, 34]) {
        const input = row(series, index);
        const expected = centred(naiveResidual(design, condition(input)));
        expect(largestDifference(row(denoised, index), expected)).toBeLessThan(2e-6);
        const sum = Array.from(row(denoised, index), (value, k) => value + row(removed, index)[k]);
        expect(
          largestDifference(
            sum,
            volumes.map((t) => input[t]),
          ),
        ).toBeLessThanOrEqual(2 ** -14);
      }
    }),
    { seed: 3, numRuns: 40 },
  );
});

test('but for its mean, the output is orthogonal to the design', async () => {
  const plan = planFor(randomColumns(151, 1, [20, 21, 90]), { fdThresholdMm: 1 });
  const output = Float64Array.from(row((await denoise(randomSeries(1, 151), plan)).denoised, 0));
  // The fit has no intercept, so put back the mean that orthogonality to one column implies.
  const sum = (column) => column.reduce((a, b) => a + b);
  const { columns } = plan.design;
  const anchor = columns.reduce((a, b) =>
    Math.abs(sum(a)) / norm(a) > Math.abs(sum(b)) / norm(b) ? a : b,
  );
  const mean = -dot(anchor, output) / sum(anchor);
  const residual = output.map((value) => value + mean);
  expect(columns).toHaveLength(36);
  for (const column of columns)
    expect(Math.abs(dot(column, residual)) / (norm(column) * norm(residual))).toBeLessThan(1e-6);
  expect(Math.abs(sum(output)) / norm(output)).toBeLessThan(1e-6);
});

test.each([
  ['zero', () => 0],
  ['constant', () => 1234.5678],
  ['a pure trend', (t) => 1000.1 + t / 3],
  ['a duplicate', (t, columns) => columns.global_signal[t]],
])('a regressor that is %s is left out and changes nothing', async (_, value) => {
  const columns = randomColumns(90, 2, [40]);
  const aroma = { ...columns, aroma_orth_motion_01: columns.trans_y };
  const settings = { strategy: 'aroma_gsr', fdThresholdMm: 1 };
  const plan = planFor(
    { ...aroma, aroma_orth_motion_02: columns.csf.map((_, t) => value(t, columns)) },
    settings,
  );
  expect(plan.degreesOfFreedom).toMatchObject({ regressors: 5, regressorRank: 4 });
  expect(plan.design.names).toHaveLength(4);
  expect(plan.warnings.join()).toMatch(/left out of the fit/);
  const series = randomSeries(3, 90);
  const [actual, expected] = [
    await denoise(series, plan),
    await denoise(series, planFor(aroma, settings)),
  ];
  expect(largestDifference(actual.denoised.values, expected.denoised.values)).toBeLessThan(2e-6);
});

test('unusable series become exact zeros and leave their neighbours alone', async () => {
  const columns = randomColumns(90, 3, [40]);
  const plan = planFor(columns, { fdThresholdMm: 1 });
  const series = randomSeries(9, 90);
  const clean = await denoise(series, plan);
  row(series, 0)[7] = NaN;
  row(series, 1)[40] = Infinity;
  row(series, 2).fill(0);
  row(series, 3).fill(1234.567)[40] = 5;
  row(series, 4).set(columns.csf.map((_, t) => 900.1 + t / 7));
  row(series, 5).set(columns.csf.map((value, t) => value / 3 + 11 * columns.trans_y[t]));
  row(series, 6).fill(30000)[10] = 30001;
  const result = await denoise(series, plan);
  expect(result).toMatchObject({ nonFiniteCount: 2, flatCount: 4 });
  expect(result.denoised.values.subarray(0, 6 * 89)).toEqual(new Float32Array(6 * 89));
  expect(row(result.denoised, 6).some((value) => value !== 0)).toBe(true);
  expect(result.denoised.values.subarray(7 * 89)).toEqual(clean.denoised.values.subarray(7 * 89));
  expect([...result.dvarsBefore, ...result.dvarsAfter].every(Number.isFinite)).toBe(true);
});

test('DVARS is the root mean square change over all series', async () => {
  const series = randomSeries(1100, 40);
  const plan = planFor(randomColumns(40, 4, [9]), {
    strategy: 'gsr_only',
    fdThresholdMm: 1,
    dummyScans: 2,
  });
  const { denoised, dvarsBefore, dvarsAfter } = await denoise(series, plan);
  const naive = (matrix, first) =>
    Array.from({ length: matrix.volumeCount - first }, (_, k) => {
      const change = (_, i) => row(matrix, i)[first + k] - row(matrix, i)[first + k - 1];
      return k === 0 ? 0 : Math.hypot(...Array.from({ length: 1100 }, change)) / Math.sqrt(1100);
    });
  expect(largestDifference(dvarsBefore, naive(series, 2))).toBeLessThan(1e-10);
  expect(largestDifference(dvarsAfter, naive(denoised, 0))).toBeLessThan(1e-10);
});

test('any number of threads gives the same bytes, and the input is untouched', async () => {
  const series = randomSeries(30011, 121);
  series.values[121 * 29000] = NaN;
  const before = Buffer.from(series.values.slice().buffer);
  const plan = planFor(randomColumns(121, 5, [30, 31]), { fdThresholdMm: 1 });
  const one = await denoise(series, plan);
  const three = await withThreads(3, async (threads) => {
    // The first run starts the workers, so that they share the second from its first block.
    await denoise(series, plan, threads);
    return denoise(series, plan, threads);
  });
  const bytes = ({ denoised, removed, dvarsBefore, dvarsAfter }) =>
    Buffer.concat(
      [denoised.values, removed.values, dvarsBefore, dvarsAfter].map(({ buffer }) =>
        Buffer.from(buffer),
      ),
    );
  expect(bytes(three).equals(bytes(one))).toBe(true);
  expect(three.nonFiniteCount).toBe(1);
  expect(Buffer.from(series.values.buffer).equals(before)).toBe(true);
});

test('a plan for another length is refused', async () => {
  await expect(denoise(randomSeries(1, 91), planFor(randomColumns(90)))).rejects.toThrow(
    /90 volumes.*91/,
  );
});

test('the QC row summarises motion, DVARS and degrees of freedom', () => {
  const columns = {
    framewise_displacement: ['n/a', 0.1, 0.9, 0.3, 0.2],
    rmsd: ['n/a', 0.1, 0.8, 0.3, 0.2],
  };
  const settings = { strategy: 'none', highPassHz: 0, lowPassHz: 0, fdThresholdMm: 0.5 };
  const dvars = {
    dvarsBefore: Float64Array.of(0, 2, 10, 4, 3),
    dvarsAfter: Float64Array.of(0, 3, 1, 2),
  };
  const expected = {
    mean_fd: 0.3,
    mean_fd_post_censoring: 0.15,
    max_fd: 0.9,
    mean_relative_rms: 0.2,
    max_relative_rms: 0.3,
    mean_dvars_initial: 4.75,
    mean_dvars_final: 2,
    fd_dvars_correlation_initial: 1,
    fd_dvars_correlation_final: -1,
    num_dummy_volumes: 0,
    num_censored_volumes: 1,
    num_retained_volumes: 4,
    retained_seconds: 8,
    num_regressors: 0,
    dof_lost: 2,
    dof_remaining: 3,
  };
  expect(qualityRow(planFor(columns, settings), dvars)).toEqual(
    Object.fromEntries(
      Object.entries(expected).map(([name, value]) => [name, expect.closeTo(value, 12)]),
    ),
  );
  expect(
    qualityRow(planFor(undefined, { strategy: 'none' }, { volumeCount: 5 }), dvars),
  ).toMatchObject({
    mean_fd: null,
    max_relative_rms: null,
    fd_dvars_correlation_initial: null,
  });
});
