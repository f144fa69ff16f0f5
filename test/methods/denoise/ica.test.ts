import { Matrix, pseudoInverse } from 'ml-matrix';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { availableKernels } from '../../../src/compute/kernel.js';
import { countInBins } from '../../../src/compute/loops/components.js';
import { createRandom } from '../../../src/compute/random.js';
import { createSeriesMatrix } from '../../../src/compute/series-matrix.js';
import { withThreads } from '../../../src/compute/threads.js';
import { maskWhere } from '../../../src/geometry/mask.js';
import { smootherWithin } from '../../../src/geometry/smooth.js';
import { decompose } from '../../../src/methods/denoise/ica/decompose.js';
import { fastIca } from '../../../src/methods/denoise/ica/fast-ica.js';
import {
  BIN_COUNT,
  BIN_REACH,
  mixtureThreshold,
} from '../../../src/methods/denoise/ica/mixture.js';
import { smoothSeries } from '../../../src/methods/denoise/ica/smooth-series.js';

vi.mock('../../../src/methods/denoise/ica/fast-ica.js', { spy: true });

const affine = [
  [3, 0, 0, 0],
  [0, 3, 0, 0],
  [0, 0, 4, 0],
];
const grid = { shape: [23, 21, 17], affine };
const mask = maskWhere(grid, (voxel) => voxel % 23 > 0 && voxel % 97 > 0);
const VOXELS = mask.voxels.length;
const VOLUMES = 61;

const mean = (values) => values.reduce((a, b) => a + b, 0) / values.length;
const centred = (values, centre = mean(values)) => Array.from(values, (value) => value - centre);
const sd = (values) => Math.sqrt(mean(centred(values).map((value) => value * value)));
const correlation = (a, b, x = centred(a), y = centred(b)) =>
  mean(x.map((value, i) => value * y[i])) / sd(a) / sd(b);
const column = ({ values, seriesCount, volumeCount }, k) =>
  Array.from({ length: seriesCount }, (_, row) => values[row * volumeCount + k]);
const rowOf = ({ values, volumeCount }, row) =>
  values.subarray(row * volumeCount, (row + 1) * volumeCount);

/** Blobs: every other source has a negative one too. The noise's SD differs between voxels. */
function simulate(sourceCount) {
  const { normal, uniform } = createRandom(5);
  const blob = (index) => {
    const centre = [4 + 7 * (index % 3), 4 + 6 * (Math.floor(index / 3) % 3), index < 9 ? 4 : 12];
    return Array.from(mask.voxels, (voxel) => {
      const place = [voxel % 23, Math.floor(voxel / 23) % 21, Math.floor(voxel / (23 * 21))];
      return Math.hypot(...place.map((value, axis) => value - centre[axis])) < 3.2 ? 1 : 0;
    });
  };
  const sources = Array.from({ length: sourceCount }, (_, k) => {
    const negative = blob(k + 9);
    const map = blob(k).map((value, row) => value - (k % 2) * negative[row]);
    return { map, course: Array.from({ length: VOLUMES }, normal) };
  });
  const series = createSeriesMatrix(VOXELS, VOLUMES);
  for (let row = 0; row < VOXELS; row++) {
    const scale = 5 + 5 * uniform();
    for (let t = 0; t < VOLUMES; t++) {
      const signal = sources.reduce((sum, { map, course }) => sum + map[row] * course[t], 0);
      series.values[row * VOLUMES + t] = 1000 + scale * (3 * signal + normal());
    }
  }
  return { series, sources };
}

const run = (series, componentCount, { threadCount = 1, seed = 0 } = {}) =>
  withThreads(threadCount, (threads) => decompose(series, mask, { componentCount, seed, threads }));
const smooth = (series) => withThreads(2, (threads) => smoothSeries(series, mask, 6, threads));

afterEach(() => vi.unstubAllEnvs());

describe('decompose', () => {
  test('finds the number of sources, and each one-sided and two-sided source', async () => {
    const { series, sources } = simulate(7);
    const result = await run(series, 'auto');
    expect(result).toMatchObject({ converged: true, warnings: [], mixing: { length: 7 } });
    for (const [index, { map, course }] of sources.entries()) {
      const matches = result.mixing.map((found) => Math.abs(correlation(found, course)));
      const k = matches.indexOf(Math.max(...matches));
      expect(matches[k]).toBeGreaterThan(0.98);
      const r = correlation(column(result.zMaps, k), map);
      expect(index % 2 ? Math.abs(r) : r).toBeGreaterThan(0.9);
      const kept = column(result.thresholdedMaps, k);
      expect(kept.filter((z, row) => (z !== 0) !== (map[row] !== 0)).length).toBeLessThan(15);
      const background = column(result.zMaps, k).filter((_, row) => map[row] === 0);
      expect(Math.abs(mean(background))).toBeLessThan(0.1);
      expect(Math.abs(sd(background) - 1)).toBeLessThan(0.1);
    }
    const shares = [...result.varianceShares];
    expect(shares).toEqual(shares.toSorted((a, b) => b - a));
    expect(mean(shares) * 7).toBeLessThan(1);
  });

  test('gives the t of a regression on the time courses as z', async () => {
    const { series } = simulate(4);
    const { mixing, zMaps } = await run(series, 4);
    for (const course of mixing) expect(sd(course) ** 2).toBeCloseTo(1 - 1 / VOLUMES, 10);
    const design = new Matrix([...mixing, Array(VOLUMES).fill(1)]).transpose();
    const inverse = pseudoInverse(design);
    for (const row of [0, 1900, VOXELS - 1]) {
      const data = Matrix.columnVector([...rowOf(series, row)]);
      const betas = inverse.mmul(data);
      const noise = data.sub(design.mmul(betas)).norm() / Math.sqrt(VOLUMES - 5);
      rowOf(zMaps, row).forEach((z, k) =>
        expect(z).toBeCloseTo(betas.get(k, 0) / noise / inverse.getRowVector(k).norm(), 4),
      );
    }
  });

  test('does not take smooth noise for sources', async () => {
    for (const count of [0, 5]) {
      const { series } = simulate(count);
      await smooth(series);
      const { mixing, warnings } = await run(series, 'auto');
      expect(mixing).toHaveLength(count || 1);
      expect(/stands out/.test(warnings.join())).toBe(count === 0);
    }
  });

  test('converges on noise, with z near N(0, 1)', async () => {
    const { zMaps, converged } = await run(simulate(0).series, 20);
    expect(converged).toBe(true);
    expect(Math.abs(mean(zMaps.values))).toBeLessThan(0.02);
    // The leading components of noise have up to 1 + √(volumes / voxels) times its SD.
    expect(Math.abs(sd(zMaps.values) - 1)).toBeLessThan(0.12);
  });

  test('gives the same bytes on any threads and kernel, and others for another seed', async () => {
    const { series } = simulate(7);
    const first = await run(series, 18);
    const bytes = ({ mixing, zMaps, thresholdedMaps, varianceShares }) =>
      Buffer.concat(
        [...mixing, zMaps.values, thresholdedMaps.values, varianceShares].map(
          (values) => new Uint8Array(values.buffer),
        ),
      );
    expect(bytes(await run(series, 18, { seed: 1 })).equals(bytes(first))).toBe(false);
    for (const { name } of availableKernels()) {
      vi.stubEnv('BOLDHUB_KERNEL', name);
      expect(bytes(await run(series, 18, { threadCount: 3 })).equals(bytes(first))).toBe(true);
    }
  });

  test.each([
    ['auto', 1, 4],
    [5, 3, 5],
  ])('with %s components, reports %i failures to converge', async (wanted, failures, count) => {
    for (let failure = 0; failure < failures; failure++) {
      const unmixing = Float64Array.from(Matrix.eye(5).to1DArray());
      fastIca.mockResolvedValueOnce({ unmixing, converged: false });
    }
    const { mixing, converged, warnings } = await run(simulate(5).series, wanted);
    expect(mixing).toHaveLength(count);
    expect(converged).toBe(failures < 3);
    expect(warnings.filter((text) => text.includes('did not converge'))).toHaveLength(failures);
  });

  test('gives flat and non-finite voxels zeros', async () => {
    const { series } = simulate(3);
    rowOf(series, 0).fill(0.1);
    rowOf(series, 70)[3] = NaN;
    rowOf(series, 71)[0] = Infinity;
    const { mixing, zMaps, thresholdedMaps } = await run(series, 'auto');
    expect(mixing).toHaveLength(3);
    expect(zMaps.values.filter((z) => z === 0 || !Number.isFinite(z))).toHaveLength(9);
    for (const row of [0, 70, 71]) {
      expect([...rowOf(zMaps, row), ...rowOf(thresholdedMaps, row)]).toEqual(Array(6).fill(0));
    }
  });

  test('says when the data have too few dimensions, or none', async () => {
    const { series } = simulate(2);
    series.values.forEach(
      (_, at, all) => (all[at] = all[at - (at % VOLUMES) + ((at % VOLUMES) % 6)]),
    );
    const { mixing, warnings } = await run(series, 10);
    expect(mixing).toHaveLength(4);
    expect(warnings[0]).toMatch(/10 ICA components were asked for, but the data have 5 dim/);
    series.values.fill(7);
    await expect(run(series, 2)).rejects.toThrow(/0 of \d+ voxels are finite and vary/);
  });
});

describe('mixtureThreshold', () => {
  const { normal, uniform } = createRandom(2);
  const thresholdOf = (draw) => {
    const values = Float32Array.from({ length: 50_000 }, (_, i) => draw(i));
    const bins = new Float64Array(2 * BIN_COUNT);
    countInBins(
      values,
      Int32Array.from(values.keys()),
      bins,
      1,
      values.length,
      BIN_COUNT,
      BIN_REACH,
    );
    const [counts, sums] = [0, 1].map((part) => bins.filter((_, at) => at % 2 === part));
    return mixtureThreshold(counts, sums);
  };

  test.each([1, -1])('cuts where the true posterior is a half, on side %i', (sign) => {
    const gamma = () =>
      -0.5 * Math.log(Array.from({ length: 10 }, uniform).reduce((a, b) => a * b));
    const found = thresholdOf((i) => (i % 10 ? normal() : sign * gamma()));
    const tail = (z) => (0.1 * 2 ** 10 * z ** 9 * Math.exp(-2 * z)) / 362880;
    let cut = 1;
    while (tail(cut) < (0.9 * Math.exp((-cut * cut) / 2)) / Math.sqrt(2 * Math.PI)) cut += 0.001;
    expect(Math.abs((sign > 0 ? found.high : -found.low) - cut)).toBeLessThan(0.1);
    expect(Math.abs(found.mean)).toBeLessThan(0.03);
    expect(Math.abs(found.sd - 1)).toBeLessThan(0.03);
    expect(found.fallback).toBeUndefined();
  });

  test('fits Gaussian tails where Gamma ones leave too little background', () => {
    const { fallback, low, high } = thresholdOf((i) => normal() * (i % 10 < 3 ? 1 : 12));
    expect(fallback).toBe('gaussian-tails');
    // The narrow part is background, and most of the wide one is not.
    for (const cut of [-low, high]) expect(Math.abs(cut - 3.5)).toBeLessThan(1.5);
  });

  test('keeps the voxels at p < 0.01 where nothing fits', () => {
    const found = thresholdOf((i) => normal() * (i % 20 < 7 ? 0.3 : 12));
    expect(found.fallback).toBe('no-fit');
    expect((found.high - found.mean) / found.sd).toBeCloseTo(2.576, 3);
  });

  test('falls back to a Gaussian test where there are no tails', () => {
    const {
      fallback,
      high,
      mean: centre,
      sd: spread,
    } = thresholdOf(() => 2 * (uniform() + uniform() + uniform()));
    expect(fallback).toBe('no-tails');
    expect((high - centre) / spread).toBeCloseTo(1.96, 2);
  });
});

test('smoothSeries equals smootherWithin, without the flat and non-finite voxels', async () => {
  const { series } = simulate(1);
  rowOf(series, 0).fill(0);
  rowOf(series, 1)[2] = NaN;
  const untouched = series.values.slice(0, 2 * VOLUMES);
  const rest = { grid, voxels: mask.voxels.slice(2) };
  const volumes = [0, 13, VOLUMES - 1];
  const expected = volumes.map((t) => smootherWithin(rest, 6)(column(series, t).slice(2)));
  await smooth(series);
  volumes.forEach((t, i) => {
    const errors = expected[i].map(
      (value, row) => value / series.values[(row + 2) * VOLUMES + t] - 1,
    );
    expect(Math.max(...errors.map(Math.abs))).toBeLessThan(1e-7);
  });
  expect(series.values.slice(0, 2 * VOLUMES)).toEqual(untouched);
});
