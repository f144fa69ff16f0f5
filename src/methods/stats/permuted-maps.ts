// TFCE needs every draw's whole map of t, which gives the maximum statistic on the way.
import { projectOut } from '../../compute/linear-algebra.js';
import { multiply } from '../../compute/multiply.js';
import { defineTask } from '../../compute/task.js';
import type { ProgressListener, Threads } from '../../compute/threads.js';
import type { Lattice } from '../../geometry/lattice.js';
import { withNegation, writeDraw } from './draws.js';
import { createExceedances, recordMaximum, type Exceedances } from './exceedances.js';
import { LEAST_UNEXPLAINED, type PermutationTest } from './permutation-test.js';
import { Enhancer } from './tfce.js';
import { blockCountOf, VoxelBlock } from './voxel-block.js';

/** The draws whose maps a thread holds. */
export const BATCH_DRAWS = 32;
/** Enhanced values in this ratio are a tie: they come from t rounded to float32. */
const TIE = 1 - 1e-6;

interface Enhancement {
  test: PermutationTest;
  lattice: Lattice;
  enhanced: Exceedances;
}

/** The maps of t for a batch of draws. */
class PermutedMaps {
  readonly largestShares = new Float64Array(BATCH_DRAWS);
  readonly #test: PermutationTest;
  readonly #t: Float32Array;
  readonly #voxels: VoxelBlock;
  readonly #vectors: Float64Array[];
  readonly #rows: Int32Array;
  readonly #moved: Float64Array;
  /** For each vector, participants × draws. */
  readonly #weights: Float64Array[];
  /** Both are voxels × draws. */
  readonly #parts: Float64Array;
  readonly #spent: Float64Array;

  constructor(test: PermutationTest) {
    const { maps, model } = test;
    this.#test = test;
    this.#t = new Float32Array(BATCH_DRAWS * maps.seriesCount);
    this.#voxels = new VoxelBlock(maps);
    this.#vectors = model.refitted.map(withNegation);
    this.#rows = new Int32Array(maps.volumeCount);
    this.#moved = new Float64Array(maps.volumeCount);
    this.#weights = model.refitted.map(() => new Float64Array(maps.volumeCount * BATCH_DRAWS));
    this.#parts = new Float64Array(this.#voxels.capacity * BATCH_DRAWS);
    this.#spent = new Float64Array(this.#parts.length);
  }

  map(lane: number): Float32Array {
    const { seriesCount } = this.#test.maps;
    return this.#t.subarray(lane * seriesCount, (lane + 1) * seriesCount);
  }

  compute(firstDraw: number, drawCount: number): void {
    const { maps } = this.#test;
    const voxels = this.#voxels;
    for (let lane = 0; lane < drawCount; lane++) this.#writeWeights(firstDraw + lane, lane);
    this.largestShares.fill(0);
    for (let block = 0; block < blockCountOf(maps); block++) {
      voxels.load(block);
      this.#spent.fill(0);
      for (let k = this.#weights.length - 1; k >= 0; k--) {
        const weights = this.#weights[k];
        multiply(voxels.values, weights, this.#parts, voxels.count, maps.volumeCount, BATCH_DRAWS);
        if (k > 0) this.#spend();
      }
      for (let lane = 0; lane < drawCount; lane++) this.#writeT(lane);
    }
  }

  /** Taking the reduced model out of the weights spares taking it out of the maps. */
  #writeWeights(draw: number, lane: number): void {
    const { model, draws } = this.#test;
    const rows = this.#rows;
    const moved = this.#moved;
    writeDraw(draws, draw, rows);
    this.#vectors.forEach((vector, k) => {
      for (let i = 0; i < rows.length; i++) moved[i] = vector[rows[i]];
      projectOut(moved, model.reduced);
      for (let i = 0; i < rows.length; i++) this.#weights[k][i * BATCH_DRAWS + lane] = moved[i];
    });
  }

  #spend(): void {
    const parts = this.#parts;
    const spent = this.#spent;
    const end = this.#voxels.count * BATCH_DRAWS;
    for (let at = 0; at < end; at++) spent[at] += parts[at] * parts[at];
  }

  #writeT(lane: number): void {
    const { scales, degreesOfFreedom, maps } = this.#test;
    const { first, count } = this.#voxels;
    const parts = this.#parts;
    const spent = this.#spent;
    const t = this.#t;
    const start = lane * maps.seriesCount + first;
    let largest = this.largestShares[lane];
    for (let row = 0, at = lane; row < count; row++, at += BATCH_DRAWS) {
      const scale = scales[first + row];
      const part = parts[at] * scale;
      const explained = part * part;
      let left = 1 - spent[at] * scale * scale;
      if (left < LEAST_UNEXPLAINED) left = LEAST_UNEXPLAINED;
      if (explained > largest * left) largest = explained / left;
      left -= explained;
      if (left < LEAST_UNEXPLAINED) left = LEAST_UNEXPLAINED;
      t[start + row] = part * Math.sqrt(degreesOfFreedom / left);
    }
    this.largestShares[lane] = largest;
  }
}

export const enhancementTask = defineTask(
  import.meta.url,
  'enhancementTask',
  ({ test, lattice, enhanced }: Enhancement) => {
    const permuted = new PermutedMaps(test);
    const enhancer = new Enhancer(lattice);
    return {
      run(batch) {
        const first = 1 + batch * BATCH_DRAWS;
        const count = Math.min(BATCH_DRAWS, test.draws.count - first);
        permuted.compute(first, count);
        for (let lane = 0; lane < count; lane++) {
          recordMaximum(test.shares, permuted.largestShares[lane]);
          recordMaximum(enhanced, enhancer.maximum(permuted.map(lane)));
        }
      },
    };
  },
);

/** Records the largest share of every draw but the identity, and returns the tally for TFCE. */
export async function recordEnhancedMaxima(
  test: PermutationTest,
  t: Float64Array,
  lattice: Lattice,
  threads: Threads,
  onProgress: ProgressListener,
): Promise<Exceedances> {
  // No draw's t passes this, so a tie with the data would otherwise be missed.
  const limit = Math.sqrt(test.degreesOfFreedom / LEAST_UNEXPLAINED);
  const limited = new Float32Array(t.map((value) => Math.max(-limit, Math.min(value, limit))));
  const observed = new Enhancer(lattice).enhance(limited);
  const enhanced = createExceedances(observed.map((value) => value * TIE));
  const batchCount = Math.ceil((test.draws.count - 1) / BATCH_DRAWS);
  await threads.run(enhancementTask, { test, lattice, enhanced }, batchCount, onProgress);
  return enhanced;
}
