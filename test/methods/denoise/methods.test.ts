import fc from 'fast-check';
import { Matrix, solve } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { dot, norm } from '../../../src/compute/linear-algebra.js';
import { createRandom } from '../../../src/compute/random.js';
import { createSeriesMatrix } from '../../../src/compute/series-matrix.js';
import { Threads } from '../../../src/compute/threads.js';
import { denoiseSeries } from '../../../src/methods/denoise/apply.js';
import { createProjector } from '../../../src/methods/denoise/projector.js';
import { qualityRow } from '../../../src/methods/denoise/quality.js';
import { CENSOR_METHODS, FILTER_ORDERS, FILTERS } from '../../../src/methods/denoise/strategy.js';
import { designButterworth } from '../../../src/signal/butterworth.js';
import { readLane, toLanes } from '../../../src/signal/lanes.js';
import {
  centred,
  largestDifference,
  naiveDetrend,
  naiveFill,
  naiveFilter,
  naiveIdeal,
  naiveLinearFill,
} from '../../signal/naive.js';
import { censoring, MOTION, planFor, randomColumns } from './fixtures.js';

const range = (length) => [...Array(length).keys()];

async function denoiseOne(values, plan) {
  const series = createSeriesMatrix(1, values.length);
  series.values.set(values);
  return denoiseSeries(series, plan, { threads: new Threads(1), saveRemoved: true });
}

function randomVoxel(length, seed) {
  const random = createRandom(seed, 1);
  return range(length).map((t) => Math.fround(1000 + 0.3 * t + 30 * random.uniform()));
}

function stopBand(filter, { highPassHz, lowPassHz }, length) {
  const isOutside = (hertz) => hertz < highPassHz || hertz > (lowPassHz || Infinity);
  const times = range(length);
  return times.slice(1).flatMap((k) => {
    if (filter === 'cosine' && isOutside(k / (4 * length)))
      return [times.map((t) => Math.cos((Math.PI * k * (2 * t + 1)) / (2 * length)))];
    if (filter !== 'regress' || 2 * k > length || !isOutside(k / (2 * length))) return [];
    const waves = 2 * k === length ? [Math.cos] : [Math.cos, Math.sin];
    return waves.map((wave) => times.map((t) => wave((2 * Math.PI * k * t) / length)));
  });
}

/** The steps as docs/denoising.md words them, with one QR fit. */
function naiveDenoise(voxel, regressors, flagged, { method, filtering, filter, detrend, band }) {
  const times = range(voxel.length);
  const kept = times.filter((t) => !flagged.includes(t));
  const pass = (values) => {
    if (filter === 'ideal') return naiveIdeal(band, 2, values);
    return filter === 'butterworth' ? naiveFilter(designButterworth(band, 2, 2), values) : values;
  };
  const isSpiked = method === 'SpikeRegression';
  const spikes = isSpiked ? flagged.map((spike) => times.map((t) => Number(t === spike))) : [];
  const terms = [...(detrend ? [times] : []), ...stopBand(filter, band, times.length)];
  let [data, columns] = [voxel, [...regressors, ...spikes, ...terms]];
  let fitted = isSpiked ? times : kept;
  if (filtering === 'together') {
    const fill = (values) => (isSpiked ? values : naiveFill(kept, values));
    [data, ...columns] = [data, ...columns].map((values) => pass(fill(values)));
  } else {
    if (filtering === 'before' && ['ideal', 'butterworth'].includes(filter))
      data = pass(detrend ? naiveDetrend(data) : data);
    if (method === 'Interpolate') [data, fitted] = [naiveLinearFill(kept, data), times];
  }
  const design = new Matrix([times.map(() => 1), ...columns]).transpose();
  const weights = solve(
    design.subMatrixRow(fitted),
    Matrix.columnVector(fitted.map((t) => data[t])),
  );
  const fit = design.mmul(weights).getColumn(0);
  let residual = data.map((value, t) => value - fit[t]);
  if (filtering === 'after') residual = pass(naiveLinearFill(fitted, residual));
  if (isSpiked || method === 'Interpolate') return centred(residual);
  const atKept = centred(kept.map((t) => residual[t]));
  return method === 'Kill' ? atKept : times.map((t) => atKept[kept.indexOf(t)] ?? 0);
}

const GROUPS = [
  { kind: 'motion', expansions: [] },
  { kind: 'columns', names: ['csf'], expansions: ['backdiff'] },
  { kind: 'polynomial', degree: 2, expansions: [] },
];

describe.each(FILTER_ORDERS)('filtering %s', (filtering) => {
  const pairs = FILTERS.flatMap((filter) => CENSOR_METHODS.map((method) => [filter, method]));
  test.each(pairs)('%s with %s equals the naive steps', async (filter, method) => {
    const cases = fc.record({
      seed: fc.nat(),
      length: fc.integer({ min: 70, max: 90 }),
      dummyScans: fc.nat(2),
      detrend: fc.boolean(),
      band: fc.constantFrom(
        { highPassHz: 0.01, lowPassHz: 0.19 },
        { highPassHz: 0.01, lowPassHz: 0 },
        { highPassHz: 0, lowPassHz: 0.19 },
      ),
      jumps: fc.constantFrom([2, 20, 21, 50], [9, 33, 69], []),
    });
    await fc.assert(
      fc.asyncProperty(cases, async ({ seed, length, dummyScans, detrend, band, jumps }) => {
        const columns = randomColumns(length, seed, jumps);
        const custom = { regressors: GROUPS, censor: censoring({ method }), filtering, detrend };
        const plan = planFor(columns, { ...band, filter, dummyScans, custom });
        const voxel = randomVoxel(length, seed);
        const { denoised, removed } = await denoiseOne(voxel, plan);
        const regressors = [
          ...MOTION.map((name) => columns[name]),
          columns.csf,
          columns.csf.map((value, t) => value - columns.csf[Math.max(0, t - 1)]),
          range(length).map((t) => t * t),
          ...(detrend ? [] : [range(length)]),
        ].map((values) => values.slice(dummyScans));
        const flagged = jumps.map((t) => t - dummyScans);
        const settings = { method, filtering, filter, detrend, band };
        const expected = naiveDenoise(voxel.slice(dummyScans), regressors, flagged, settings);
        expect(largestDifference(denoised.values, expected)).toBeLessThan(4e-6);
        const sum = Array.from(denoised.values, (value, k) => value + removed.values[k]);
        const input = Array.from(plan.keptVolumes, (volume) => voxel[volume]);
        expect(largestDifference(sum, input)).toBeLessThanOrEqual(2 ** -14);
        if (method === 'Zero') for (const t of flagged) expect(denoised.values[t]).toBe(0);
        for (const column of plan.design.columns)
          expect(column).toHaveLength(plan.fittedVolumes.length);
        const isSeparate = filtering !== 'together' && ['ideal', 'butterworth'].includes(filter);
        expect(/As in C-PAC/.test(plan.warnings.join())).toBe(isSeparate);
      }),
      { seed: 5, numRuns: 4 },
    );
  });
});

test.each(
  ['regress', 'cosine'].flatMap((filter) =>
    ['Kill', 'SpikeRegression'].map((method) => [filter, method]),
  ),
)(
  'a joint fit (%s, %s) is orthogonal to its design, whatever repeats in it',
  async (filter, method) => {
    const columns = randomColumns(200, 1, [20, 21, 22, 23, 24, 25, 26, 27, 90, 199]);
    columns.mixture = columns.csf.map((value, t) => 2 * value - 7 * columns.rot_x[t] + 3);
    const repeats = { kind: 'columns', names: ['csf', 'mixture', 'trans_*'], expansions: [] };
    const planOf = (regressors) =>
      planFor(columns, { filter, custom: { regressors, censor: censoring({ method }) } });
    const [plain, plan] = [planOf(GROUPS), planOf([...GROUPS, repeats])];
    const voxel = randomVoxel(200, 1);
    const output = (await denoiseOne(voxel, plan)).denoised.values;
    expect(
      largestDifference(output, (await denoiseOne(voxel, plain)).denoised.values),
    ).toBeLessThan(2e-6);
    for (const column of plan.design.columns)
      expect(Math.abs(dot(column, output)) / (norm(column) * norm(output))).toBeLessThan(1e-6);
    expect(new Set(plan.regressorNames).size).toBe(14);
    const { regressorRank, remaining, censored } = plan.degreesOfFreedom;
    expect({ regressorRank, censored }).toEqual({ regressorRank: 9, censored: 10 });
    expect(remaining).toBe(plan.fittedVolumes.length - plan.model.basis.length);
  },
);

test("XCP-D's interpolated output has the censored one inside it", async () => {
  const columns = randomColumns(150, 2, [30, 31, 149]);
  const voxel = randomVoxel(150, 2);
  const [kill, all] = ['Kill', 'Interpolate'].map((method) =>
    planFor(columns, { custom: { censor: censoring({ method }) } }),
  );
  const result = await denoiseOne(voxel, all);
  const atKept = centred(Array.from(kill.keptVolumes, (t) => result.denoised.values[t]));
  expect(largestDifference(atKept, (await denoiseOne(voxel, kill)).denoised.values)).toBeLessThan(
    2e-6,
  );
  expect(all.fittedVolumes).toEqual(kill.keptVolumes);
  expect(qualityRow(all, result)).toMatchObject({
    num_retained_volumes: 147,
    fd_dvars_correlation_final: expect.any(Number),
  });
});

test.each(FILTER_ORDERS.flatMap((order) => CENSOR_METHODS.map((method) => [order, method])))(
  "fitting a regressor through the projector's parts (%s, %s) equals sharing it",
  async (filtering, method) => {
    const columns = randomColumns(90, 3, [30, 31, 89]);
    const planOf = (regressors) =>
      planFor(columns, { custom: { regressors, filtering, censor: censoring({ method }) } });
    const voxel = randomVoxel(90, 3);
    const projector = createProjector(planOf(GROUPS).model, 4);
    const residual = projector.data(toLanes([voxel], 90));
    const own = readLane(projector.regressor(toLanes([columns.white_matter], 90)), 0);
    const weight = dot(own, readLane(residual, 0)) / dot(own, own);
    own.forEach((value, row) => (residual.values[4 * row] -= weight * value));
    const shared = planOf([
      ...GROUPS,
      { kind: 'columns', names: ['white_matter'], expansions: [] },
    ]);
    const { denoised } = await denoiseOne(voxel, shared);
    expect(
      largestDifference(readLane(projector.finish(residual), 0), denoised.values),
    ).toBeLessThan(2e-6);
  },
);
