import { multiply } from '../../compute/multiply.js';
import type { Lanes } from '../../signal/lanes.js';
import { transpose } from './columns.js';

/** A column that keeps less than this share of its sum of squares is spanned by the others. */
const DEPENDENT_SHARE = 1e-12;
/** Below this share, the normal equations lose digits that float32 would show, so the fit is refined. */
const REFINE_SHARE = 1e-5;
const REFINEMENTS = 2;

/**
 * Least squares on a few columns, by a pivoted Cholesky factorisation of their Gram matrix. Columns
 * that are zero, or that the others span up to rounding, are left out.
 */
export class SmallFit {
  readonly #mostWidth: number;
  readonly #byColumn: Float64Array;
  readonly #gram: Float64Array;
  /** Row j holds column j's coordinates along the pivots so far. */
  readonly #factor: Float64Array;
  /** What is left of each column's sum of squares, and the least that counts. */
  readonly #left: Float64Array;
  readonly #floors: Float64Array;
  readonly #order: Int32Array;
  readonly #products: Float64Array;
  readonly #coordinates: Float64Array;
  readonly #weights: Float64Array;
  readonly #fit: Float64Array;
  #smallestShare = 1;

  constructor(mostWidth: number, length: number) {
    this.#mostWidth = mostWidth;
    this.#byColumn = new Float64Array(mostWidth * length);
    this.#gram = new Float64Array(mostWidth * mostWidth);
    this.#factor = new Float64Array(mostWidth * mostWidth);
    this.#left = new Float64Array(mostWidth);
    this.#floors = new Float64Array(mostWidth);
    this.#order = new Int32Array(mostWidth);
    this.#products = new Float64Array(mostWidth);
    this.#coordinates = new Float64Array(mostWidth);
    this.#weights = new Float64Array(mostWidth);
    this.#fit = new Float64Array(length);
  }

  /**
   * Takes the first `count` lanes out of `series`, in place, and returns their rank.
   * @param noise For each lane, the sum of squares up to which it is only rounding.
   */
  remove(columns: Lanes, count: number, noise: Float64Array, series: Float64Array): number {
    const { values, width, length } = columns;
    const fit = this.#fit;
    transpose(values, this.#byColumn, length, width);
    multiply(this.#byColumn, values, this.#gram, count, length, width);
    const rank = this.#factorise(count, width, noise);
    const passCount = this.#smallestShare < REFINE_SHARE ? 1 + REFINEMENTS : 1;
    for (let pass = 0; rank > 0 && pass < passCount; pass++) {
      multiply(series, values, this.#products, 1, length, width);
      this.#solve(rank);
      multiply(this.#weights, this.#byColumn, fit, 1, count, length);
      for (let t = 0; t < length; t++) series[t] -= fit[t];
    }
    return rank;
  }

  /** Each pivot is the column that stands highest above its own rounding. */
  #factorise(count: number, width: number, noise: Float64Array): number {
    const gram = this.#gram;
    const factor = this.#factor;
    const left = this.#left;
    const floors = this.#floors;
    const order = this.#order;
    const stride = this.#mostWidth;
    for (let j = 0; j < count; j++) {
      order[j] = j;
      left[j] = gram[j * width + j];
      floors[j] = Math.max(noise[j], DEPENDENT_SHARE * left[j], Number.MIN_VALUE);
    }
    this.#smallestShare = 1;
    for (let rank = 0; rank < count; rank++) {
      let best = -1;
      for (let i = rank, highest = 1; i < count; i++) {
        const height = left[order[i]] / floors[order[i]];
        if (height <= highest) continue;
        highest = height;
        best = i;
      }
      if (best < 0) return rank;
      const pivot = order[best];
      order[best] = order[rank];
      order[rank] = pivot;
      const share = left[pivot] / gram[pivot * width + pivot];
      this.#smallestShare = Math.min(this.#smallestShare, share);
      const pivotRow = pivot * stride;
      const inverse = 1 / (factor[pivotRow + rank] = Math.sqrt(left[pivot]));
      for (let i = rank + 1; i < count; i++) {
        const j = order[i];
        const row = j * stride;
        let sum = gram[pivot * width + j];
        for (let k = 0; k < rank; k++) sum -= factor[row + k] * factor[pivotRow + k];
        const coordinate = (factor[row + rank] = sum * inverse);
        left[j] -= coordinate * coordinate;
      }
    }
    return count;
  }

  #solve(rank: number): void {
    const factor = this.#factor;
    const order = this.#order;
    const coordinates = this.#coordinates;
    const weights = this.#weights.fill(0);
    for (let i = 0; i < rank; i++) {
      const row = order[i] * this.#mostWidth;
      let sum = this.#products[order[i]];
      for (let k = 0; k < i; k++) sum -= factor[row + k] * coordinates[k];
      coordinates[i] = sum / factor[row + i];
    }
    for (let i = rank - 1; i >= 0; i--) {
      const row = order[i] * this.#mostWidth;
      const weight = (weights[order[i]] = coordinates[i] / factor[row + i]);
      for (let k = 0; k < i; k++) coordinates[k] -= weight * factor[row + k];
    }
  }
}
