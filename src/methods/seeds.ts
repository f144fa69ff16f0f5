import { currentKernel } from '../compute/kernel.js';
import { createSeriesMatrix, type SeriesShape } from '../compute/series-matrix.js';
import { copyRows } from '../compute/series-source.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import type { PlacedSeed } from '../geometry/seeds.js';
import { centred } from '../signal/averages.js';
import type { Nodes } from './centrality/nodes.js';

export type SeedStatistic = 'fisherZ' | 'pearsoncorrelation';

/** Fisher's z is infinite at r = ±1, as in a seed of one voxel. This keeps it within ±8.41. */
export const LARGEST_R = 0.9999999;

/** One pass over the series makes this many maps, which are all that are held. */
const SEEDS_PER_PASS = 32;
const BLOCK_ROWS = 128;
/** A mean has cancelled if it has less than this share of the variance that unrelated series would give it. */
const LEAST_VARIANCE = 1e-4;

/** The maps and the block of one pass, twice over, since the last pass's may not be freed yet. */
export const seedPassBytes = ({ seriesCount, volumeCount }: SeriesShape, seedCount: number) =>
  8 * Math.min(seedCount, SEEDS_PER_PASS) * (seriesCount + volumeCount) +
  8 * BLOCK_ROWS * volumeCount;

/** The mean series of a seed's nodes. */
export function seedSeries(nodes: Nodes, { name, rows }: PlacedSeed): Float64Array {
  const { series, volumeCount } = nodes;
  const values = new Float32Array(volumeCount);
  const sums = new Float64Array(volumeCount);
  let ownSquares = 0;
  for (const row of rows) {
    copyRows(series, row, 1, values);
    for (let t = 0; t < volumeCount; t++) sums[t] += values[t];
    ownSquares += nodes.squares[row];
  }
  if (centred(sums).reduce((sum, value) => sum + value ** 2, 0) > LEAST_VARIANCE * ownSquares)
    return sums.map((sum) => sum / rows.length);
  throw new BoldhubError(
    'invalid-data',
    `The ${rows.length} series of the seed ${name} cancel, so their mean is flat and its map would be noise.`,
    { remedy: 'Take another seed, or a strategy that does not regress out its signal.' },
  );
}

function scaled(r: number, statistic: SeedStatistic): number {
  const largest = statistic === 'fisherZ' ? LARGEST_R : 1;
  const held = Math.max(-largest, Math.min(largest, r));
  return statistic === 'fisherZ' ? Math.atanh(held) : held;
}

function mapsOfPass(nodes: Nodes, seeds: Float64Array[], statistic: SeedStatistic) {
  const { series, seriesCount, volumeCount } = nodes;
  const kernel = currentKernel();
  // The kernel pairs the rows of one matrix: here a block of nodes, and after it the seeds.
  const { values } = createSeriesMatrix(BLOCK_ROWS + seeds.length, volumeCount);
  const [means, squares] = [0, 1].map(() => new Float64Array(BLOCK_ROWS + seeds.length));
  // Centred first, so that rounding to float32 costs nothing if the mean is large.
  seeds.forEach((seed, at) => values.set(centred(seed), (BLOCK_ROWS + at) * volumeCount));
  kernel.rowMoments(values, means, squares, volumeCount, means.length);
  const pairs = Int32Array.from({ length: 2 * BLOCK_ROWS }, (_, at) => at >> 1);
  const products = new Float64Array(BLOCK_ROWS);
  const maps = seeds.map(() => new Float32Array(seriesCount));
  for (let first = 0; first < seriesCount; first += BLOCK_ROWS) {
    const count = Math.min(BLOCK_ROWS, seriesCount - first);
    copyRows(series, first, count, values);
    means.set(nodes.means.subarray(first, first + count));
    maps.forEach((map, at) => {
      for (let n = 0; n < count; n++) pairs[2 * n + 1] = BLOCK_ROWS + at;
      kernel.centredProducts(values, means, pairs, products, volumeCount, count);
      for (let n = 0; n < count; n++) {
        const r = products[n] / Math.sqrt(nodes.squares[first + n] * squares[BLOCK_ROWS + at]);
        map[first + n] = scaled(r, statistic);
      }
    });
  }
  return maps;
}

/** For each of the seeds' series in turn, its correlation with every node. */
export function* correlateSeeds(nodes: Nodes, seeds: Float64Array[], statistic: SeedStatistic) {
  for (let first = 0; first < seeds.length; first += SEEDS_PER_PASS)
    yield* mapsOfPass(nodes, seeds.slice(first, first + SEEDS_PER_PASS), statistic);
}
