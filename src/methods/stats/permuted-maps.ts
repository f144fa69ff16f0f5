// Computes every draw's whole map, as TFCE, F tests and variance groups need.
import { fisherTest } from '../../compute/distributions.js';
import { defineTask } from '../../compute/task.js';
import type { ProgressListener, Threads } from '../../compute/threads.js';
import type { Adjacency } from '../../geometry/links.js';
import type { ContrastModel } from './model.js';
import { BATCH_DRAWS, LEAST_UNEXPLAINED, type PermutationTest } from './permutation-test.js';
import { PooledMaps } from './pooled-maps.js';
import { Enhancer } from './tfce.js';
import { WelchMaps } from './welch-maps.js';

export interface Enhancement {
  lattice: Adjacency;
  /** Receives each draw's largest |TFCE|. */
  maxima: Float64Array;
}

/** Enhanced values this close are a tie: they come from t rounded to float32. */
export const leastTiedEnhancement = (value: number) => value * (1 - 1e-6);

/** The low bits of a float32 that lie between two knots, which leaves 512 knots to a doubling. */
const KNOT_BITS = 14;

/**
 * Makes a function that turns a map of √(sF) into z, or 0 where z is negative, since the exponents
 * of TFCE suit that scale. It interpolates between knots that it works out as it meets them.
 */
function toDeviates({ tested: { length }, degreesOfFreedom }: ContrastModel) {
  const knots = new Float64Array(1 + 2 ** (31 - KNOT_BITS)).fill(NaN);
  const workOut = (knot: number) => {
    const [root] = new Float32Array(Int32Array.of(knot << KNOT_BITS).buffer);
    return (knots[knot] = fisherTest(root ** 2 / length, length, degreesOfFreedom).z);
  };
  const at = (knot: number) => (Number.isNaN(knots[knot]) ? workOut(knot) : knots[knot]);
  // The median of F is above 0.45.
  const least = Math.sqrt(0.45 * length);
  return (map: Float32Array) => {
    const bits = new Int32Array(map.buffer, map.byteOffset, map.length);
    for (let voxel = 0; voxel < map.length; voxel++) {
      const knot = (bits[voxel] & 0x7fffffff) >> KNOT_BITS;
      const step = (bits[voxel] & ((1 << KNOT_BITS) - 1)) / (1 << KNOT_BITS);
      const isLow = Math.abs(map[voxel]) < least;
      map[voxel] = isLow ? 0 : Math.max(0, at(knot) + step * (at(knot + 1) - at(knot)));
    }
    return map;
  };
}

const heightsOf = (model: ContrastModel) =>
  model.isF ? toDeviates(model) : (map: Float32Array) => map;

export const permutationTask = defineTask(
  import.meta.url,
  'permutationTask',
  ({ test, enhancement }: { test: PermutationTest; enhancement?: Enhancement }) => {
    const { model, maps, draws } = test;
    const permuted = model.variances ? new WelchMaps(test, model.variances) : new PooledMaps(test);
    const roots = new Float32Array(BATCH_DRAWS * maps.seriesCount);
    const enhancer = enhancement && new Enhancer(enhancement.lattice);
    const heights = heightsOf(model);
    return {
      run(batch) {
        const first = 1 + batch * BATCH_DRAWS;
        const count = Math.min(BATCH_DRAWS, draws.count - first);
        permuted.compute(first, count, roots);
        for (let lane = 0; enhancement && enhancer && lane < count; lane++) {
          const map = roots.subarray(lane * maps.seriesCount, (lane + 1) * maps.seriesCount);
          enhancement.maxima[first + lane] = enhancer.maximum(heights(map));
        }
      },
    };
  },
);

/** Records the largest share of every draw but the identity, and its largest |TFCE| if that is wanted. */
export async function recordMaxima(
  test: PermutationTest,
  enhancement: Enhancement | undefined,
  threads: Threads,
  onProgress: ProgressListener,
): Promise<void> {
  const batchCount = Math.ceil((test.draws.count - 1) / BATCH_DRAWS);
  await threads.run(permutationTask, { test, enhancement }, batchCount, onProgress);
}

/** |TFCE| of the data's own map. */
export function enhanceObserved(root: Float64Array, model: ContrastModel, lattice: Adjacency) {
  // No draw's t passes this, so a tie with the data would otherwise be missed.
  const limit = Math.sqrt(model.degreesOfFreedom / LEAST_UNEXPLAINED);
  const limited = new Float32Array(root.map((value) => Math.max(-limit, Math.min(value, limit))));
  return new Enhancer(lattice).enhance(heightsOf(model)(limited));
}
