import { projectOut } from '../../compute/linear-algebra.js';
import { multiply } from '../../compute/multiply.js';
import { withNegation, writeDraw } from './draws.js';
import { BATCH_DRAWS, LEAST_UNEXPLAINED } from './permutation-test.js';
import type { PermutationTest, PermutedMaps } from './permutation-test.js';
import { blockCountOf, VoxelBlock } from './voxel-block.js';

/** The draws' maps when all rows have one variance. */
export class PooledMaps implements PermutedMaps {
  readonly #test: PermutationTest;
  readonly #voxels: VoxelBlock;
  readonly #vectors: Float64Array[];
  readonly #rows: Int32Array;
  readonly #moved: Float64Array;
  /** For each vector, participants × draws. */
  readonly #weights: Float64Array[];
  /** These are voxels × draws. */
  readonly #parts: Float64Array;
  readonly #spent: Float64Array;
  readonly #explained: Float64Array;

  constructor(test: PermutationTest) {
    const { maps, model } = test;
    this.#test = test;
    this.#voxels = new VoxelBlock(maps);
    this.#vectors = model.refitted.map(withNegation);
    this.#rows = new Int32Array(maps.volumeCount);
    this.#moved = new Float64Array(maps.volumeCount);
    this.#weights = model.refitted.map(() => new Float64Array(maps.volumeCount * BATCH_DRAWS));
    this.#parts = new Float64Array(this.#voxels.capacity * BATCH_DRAWS);
    this.#spent = new Float64Array(this.#parts.length);
    this.#explained = new Float64Array(this.#parts.length);
  }

  compute(firstDraw: number, drawCount: number, roots: Float32Array): void {
    const { maps, model } = this.#test;
    const voxels = this.#voxels;
    const testedCount = model.tested.length;
    for (let lane = 0; lane < drawCount; lane++) this.#writeWeights(firstDraw + lane, lane);
    for (let block = 0; block < blockCountOf(maps); block++) {
      voxels.load(block);
      this.#sumSquares(testedCount, this.#weights.length, this.#spent);
      if (model.isF) {
        const lengths = this.#sumSquares(0, testedCount, this.#explained);
        for (let at = 0; at < lengths.length; at++) this.#parts[at] = Math.sqrt(lengths[at]);
      } else {
        this.#multiply(0);
      }
      for (let lane = 0; lane < drawCount; lane++) this.#writeRoots(firstDraw, lane, roots);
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

  #multiply(vector: number): void {
    const { values, count } = this.#voxels;
    multiply(values, this.#weights[vector], this.#parts, count, this.#rows.length, BATCH_DRAWS);
  }

  /** Sums the squared parts along the vectors from `first` up to `end`. */
  #sumSquares(first: number, end: number, sums: Float64Array): Float64Array {
    const parts = this.#parts;
    const length = this.#voxels.count * BATCH_DRAWS;
    sums.fill(0);
    for (let vector = end - 1; vector >= first; vector--) {
      this.#multiply(vector);
      for (let at = 0; at < length; at++) sums[at] += parts[at] * parts[at];
    }
    return sums;
  }

  #writeRoots(firstDraw: number, lane: number, roots: Float32Array): void {
    const { scales, model, maps, largestShares } = this.#test;
    const { degreesOfFreedom } = model;
    const { first, count } = this.#voxels;
    const parts = this.#parts;
    const spent = this.#spent;
    const start = lane * maps.seriesCount + first;
    let largest = largestShares[firstDraw + lane];
    for (let row = 0, at = lane; row < count; row++, at += BATCH_DRAWS) {
      const scale = scales[first + row];
      const part = parts[at] * scale;
      const explained = part * part;
      let left = 1 - spent[at] * scale * scale;
      if (left < LEAST_UNEXPLAINED) left = LEAST_UNEXPLAINED;
      if (explained > largest * left) largest = explained / left;
      left -= explained;
      if (left < LEAST_UNEXPLAINED) left = LEAST_UNEXPLAINED;
      roots[start + row] = part * Math.sqrt(degreesOfFreedom / left);
    }
    largestShares[firstDraw + lane] = largest;
  }
}
