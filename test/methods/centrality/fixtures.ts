import { createRandom } from '../../../src/compute/random.js';
import { createSeriesMatrix } from '../../../src/compute/series-matrix.js';
import { withThreads } from '../../../src/compute/threads.js';
import { volumeGeometry } from '../../../src/geometry/volume.js';
import { computeCentrality } from '../../../src/methods/centrality/centrality.js';
import { parseThreshold } from '../../../src/methods/centrality/threshold.js';

/** Noisy mixtures of three signals, on a large offset; a share of them repeat an earlier series. */
export function networkSeries(seriesCount, volumeCount, seed, duplicateShare = 0) {
  const random = createRandom(seed);
  const signals = [0, 1, 2].map(() => Array.from({ length: volumeCount }, random.normal));
  const series = createSeriesMatrix(seriesCount, volumeCount);
  for (let i = 0; i < seriesCount; i++) {
    const [signal, strength] = [signals[random.integer(3)], 2 * random.uniform()];
    const values = signal.map((value) => 1000 + strength * value + random.normal());
    series.values.set(values, i * volumeCount);
    if (i > 0 && random.uniform() < duplicateShare) {
      const start = random.integer(i) * volumeCount;
      series.values.copyWithin(i * volumeCount, start, start + volumeCount);
    }
  }
  return series;
}

/** Balanced ±1 series of 16 volumes: every r is an exact multiple of 0.25, so ties abound. */
export function tiedSeries(seriesCount, seed) {
  const random = createRandom(seed);
  const series = createSeriesMatrix(seriesCount, 16);
  for (let i = 0; i < seriesCount; i++) {
    const signs = [];
    for (let t = 0; t < 16; t++) signs.splice(random.integer(t + 1), 0, t % 2 ? 1 : -1);
    series.values.set(signs, i * 16);
  }
  return series;
}

/** `count` voxels scattered over a small grid, its faces included. */
export function scatteredMask(count, seed) {
  const random = createRandom(seed, 1);
  const shape = [5, 4, Math.ceil(count / 16)];
  const voxels = Array.from({ length: 20 * shape[2] }, (_, voxel) => voxel);
  while (voxels.length > count) voxels.splice(random.integer(voxels.length), 1);
  const affine = [
    [1, 0, 0, 0],
    [0, 1, 0, 0],
    [0, 0, 1, 0],
  ];
  return { grid: { shape, affine }, voxels: Int32Array.from(voxels) };
}

/** The maps by measure, with one threshold for all families unless `options` gives lFCD its own. */
export async function mapsOf(series, measures, threshold, options = {}) {
  const {
    mask,
    kernel,
    threadCount = 1,
    spareBytes = 2 ** 27,
    lfcd = threshold,
    heldCount,
    ...rest
  } = options;
  const settings = {
    measures,
    degreeThreshold: parseThreshold(threshold),
    eigenvectorThreshold: parseThreshold(threshold),
    lfcdThreshold: parseThreshold(lfcd),
    pTails: 1,
    lfcdNeighbors: 26,
    ...rest,
  };
  const maps = await withThreads(threadCount, (threads) =>
    computeCentrality(series, mask && volumeGeometry(mask), settings, {
      threads,
      spareBytes,
      kernel,
      heldCount,
    }),
  );
  return Object.fromEntries(maps.map((map) => [map.measure, map]));
}
