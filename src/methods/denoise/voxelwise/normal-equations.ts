import { ANY_OPERANDS, currentKernel } from '../../../compute/kernel.js';
import { operand } from '../../../compute/multiply.js';

/** A column that keeps less than this share of its size is spanned by the others. */
const DEPENDENT_SHARE = 1e-12;

/**
 * The normal equations of a few columns, by a pivoted Cholesky factorisation. Columns that are zero,
 * or that the others span up to rounding, get no weight.
 */
export class NormalEquations {
  /** The least share of its size that a pivot kept. Errors grow as its inverse. */
  smallestShare = 1;
  readonly #stride: number;
  /** Row j holds column j's coordinates along the pivots so far. */
  readonly #factor: Float64Array;
  readonly #rows: Float64Array[];
  /** The factor transposed. Entries of columns that are pivots already are stale, and not used. */
  readonly #byPivot: Float64Array;
  readonly #kernel = currentKernel();
  /** What is left of each column's sum of squares, and the inverse of the least that counts. */
  readonly #left: Float64Array;
  readonly #inverseFloors: Float64Array;
  readonly #order: Int32Array;
  readonly #work: Float64Array;
  #rank = 0;

  constructor(mostCount: number) {
    this.#stride = mostCount;
    this.#factor = new Float64Array(mostCount * mostCount);
    this.#rows = Array.from({ length: mostCount }, (_, j) => this.#factor.subarray(j * mostCount));
    this.#byPivot = operand(mostCount * mostCount);
    this.#left = new Float64Array(mostCount);
    this.#inverseFloors = new Float64Array(mostCount);
    this.#order = new Int32Array(mostCount);
    this.#work = new Float64Array(mostCount);
  }

  /**
   * Returns the rank. Each pivot is the column that stands highest above its own rounding.
   * @param sizes The sums of squares from which each column's products were computed.
   * @param noise The sums of squares up to which each column is only its images' rounding.
   */
  factorise(
    gram: Float64Array,
    width: number,
    { count, sizes }: { count: number; sizes: Float64Array },
    noise: Float64Array,
  ): number {
    const left = this.#left;
    const inverseFloors = this.#inverseFloors;
    const order = this.#order;
    for (let j = 0; j < count; j++) {
      order[j] = j;
      left[j] = gram[j * width + j];
      inverseFloors[j] = 1 / Math.max(noise[j], DEPENDENT_SHARE * sizes[j], 1e-300);
    }
    this.smallestShare = 1;
    let rank = 0;
    for (; rank < count; rank++) {
      let best = -1;
      for (let i = rank, highest = 1; i < count; i++) {
        const height = left[order[i]] * inverseFloors[order[i]];
        if (height <= highest) continue;
        highest = height;
        best = i;
      }
      if (best < 0) break;
      const pivot = order[best];
      order[best] = order[rank];
      order[rank] = pivot;
      this.smallestShare = Math.min(this.smallestShare, left[pivot] / sizes[pivot]);
      this.#eliminate(gram, width, rank, count);
    }
    return (this.#rank = rank);
  }

  /** Gives each later column its coordinate along a pivot. */
  #eliminate(gram: Float64Array, width: number, rank: number, count: number): void {
    const factor = this.#factor;
    const order = this.#order;
    const sums = this.#work;
    const stride = this.#stride;
    const pivot = order[rank];
    const row = pivot * stride;
    this.#kernel.multiply(this.#rows[pivot], this.#byPivot, sums, 1, rank, stride, ANY_OPERANDS);
    const inverse = 1 / (factor[row + rank] = Math.sqrt(this.#left[pivot]));
    for (let i = rank + 1; i < count; i++) {
      const j = order[i];
      const coordinate = (gram[pivot * width + j] - sums[j]) * inverse;
      factor[j * stride + rank] = this.#byPivot[rank * stride + j] = coordinate;
      this.#left[j] -= coordinate * coordinate;
    }
  }

  /** From the columns' products with a series to their least-squares weights. */
  solve(products: Float64Array, weights: Float64Array): void {
    const factor = this.#factor;
    const order = this.#order;
    const coordinates = this.#work;
    const rank = this.#rank;
    weights.fill(0);
    for (let i = 0; i < rank; i++) {
      const row = order[i] * this.#stride;
      let sum = products[order[i]];
      for (let k = 0; k < i; k++) sum -= factor[row + k] * coordinates[k];
      coordinates[i] = sum / factor[row + i];
    }
    for (let i = rank - 1; i >= 0; i--) {
      const row = order[i] * this.#stride;
      const weight = (weights[order[i]] = coordinates[i] / factor[row + i]);
      for (let k = 0; k < i; k++) coordinates[k] -= weight * factor[row + k];
    }
  }
}
