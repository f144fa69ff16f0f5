import { multiply, productWidth } from '../../compute/multiply.js';
import type { SeriesMatrix } from '../../compute/series-matrix.js';

/** The most values in a block, so that a thread's memory does not grow with the participants. */
const BLOCK_VALUES = 1 << 16;
const MOST_BLOCK_VOXELS = 256;

/** The number of voxels in a block, which is a multiple of 8. */
export const blockVoxelsOf = (participantCount: number) =>
  Math.min(MOST_BLOCK_VOXELS, 8 * Math.max(1, Math.floor(BLOCK_VALUES / 8 / participantCount)));

export const blockCountOf = ({ seriesCount, volumeCount }: SeriesMatrix) =>
  Math.ceil(seriesCount / blockVoxelsOf(volumeCount));

/** A few voxels' values in float64, one voxel after another. */
export class VoxelBlock {
  readonly capacity: number;
  readonly values: Float64Array;
  first = 0;
  count = 0;
  readonly #maps: SeriesMatrix;

  constructor(maps: SeriesMatrix) {
    this.#maps = maps;
    this.capacity = blockVoxelsOf(maps.volumeCount);
    this.values = new Float64Array(this.capacity * maps.volumeCount);
  }

  load(block: number): void {
    const { values, seriesCount, volumeCount } = this.#maps;
    this.first = block * this.capacity;
    this.count = Math.min(this.capacity, seriesCount - this.first);
    const start = this.first * volumeCount;
    this.values.set(values.subarray(start, start + this.count * volumeCount));
  }
}

/** Least squares on an orthonormal basis, for each voxel of a block. */
export class BlockFit {
  /** `width` for each voxel: its part along each vector of the basis, then zeros. */
  readonly weights: Float64Array;
  readonly width: number;
  /** Laid out like the block's values. */
  readonly fitted: Float64Array;
  readonly #block: VoxelBlock;
  readonly #length: number;
  readonly #byVector: Float64Array;
  readonly #byParticipant: Float64Array;

  constructor(block: VoxelBlock, basis: readonly Float64Array[]) {
    const length = block.values.length / block.capacity;
    // `multiply` is vectorised from 8 columns on.
    const width = productWidth(basis.length);
    this.#block = block;
    this.#length = length;
    this.width = width;
    this.weights = new Float64Array(block.capacity * width);
    this.fitted = new Float64Array(block.values.length);
    this.#byVector = new Float64Array(width * length);
    this.#byParticipant = new Float64Array(length * width);
    basis.forEach((vector, k) => {
      this.#byVector.set(vector, k * length);
      vector.forEach((value, i) => (this.#byParticipant[i * width + k] = value));
    });
  }

  update(): void {
    const { values, count } = this.#block;
    if (this.width === 0) return;
    multiply(values, this.#byParticipant, this.weights, count, this.#length, this.width);
    multiply(this.weights, this.#byVector, this.fitted, count, this.width, this.#length);
  }

  writeResiduals(row: number, residuals: Float64Array): void {
    const { values } = this.#block;
    for (let i = 0, at = row * this.#length; i < this.#length; i++, at++)
      residuals[i] = values[at] - this.fitted[at];
  }
}
