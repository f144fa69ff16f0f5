// Householder reduction of a symmetric matrix: A = Q T Qᵀ (Golub and Van Loan, section 8.3.1).

import { currentKernel } from './kernel.js';
import { operand, productWidth } from './multiply.js';

/** Reduces matrices of one size, and allocates nothing after it is made. */
export class Tridiagonal {
  readonly size: number;
  readonly diagonal: Float64Array;
  /** Entry i couples i − 1 and i. Entry 0 is 0. */
  readonly offDiagonal: Float64Array;
  /** Once reduced, row i has i entries and length √2, or is zero: its reflection is I − v vᵀ. */
  readonly #space: Float64Array;
  readonly #stride: number;
  readonly #kernel = currentKernel();

  constructor(size: number) {
    const stride = (this.#stride = productWidth(size));
    this.size = size;
    this.#space = operand((size + 5) * stride);
    this.diagonal = this.#space.subarray(size * stride).subarray(0, size);
    this.offDiagonal = this.#space.subarray((size + 1) * stride).subarray(0, size);
  }

  /** Reads the lower triangle of a matrix whose entries are of order 1. */
  reduce(matrix: Float64Array, stride: number): void {
    const space = this.#space.fill(0);
    const width = this.#stride;
    for (let i = 0; i < this.size; i++) {
      for (let k = 0; k <= i; k++)
        space[i * width + k] = space[k * width + i] = matrix[i * stride + k];
    }
    this.#kernel.tridiagonalise(space, this.size, width);
  }

  /** Turns eigenvectors of T, one after another, into those of A. `vectors` has room for a multiple of 4. */
  restore(vectors: Float64Array, count: number): void {
    const { size } = this;
    vectors.fill(0, count * size, 4 * Math.ceil(count / 4) * size);
    for (let first = 0; first < count; first += 4) {
      reflectFour(this.#space, this.#stride, size, vectors, first * size);
    }
  }
}

/** Applies every reflection to four vectors. Each pass also takes the products with the next reflector. */
function reflectFour(
  reflectors: Float64Array,
  stride: number,
  size: number,
  z: Float64Array,
  a: number,
): void {
  // prettier-ignore
  const b = a + size, c = b + size, d = c + size;
  // prettier-ignore
  let wa = 0, wb = 0, wc = 0, wd = 0;
  for (let i = 0; i < size; i++) {
    const row = i * stride;
    const next = i + 1 < size ? row + stride : row;
    // prettier-ignore
    let sa = 0, sb = 0, sc = 0, sd = 0;
    for (let k = 0; k <= i; k++) {
      const v = reflectors[row + k];
      const following = reflectors[next + k];
      sa += following * (z[(a + k) | 0] -= wa * v);
      sb += following * (z[(b + k) | 0] -= wb * v);
      sc += following * (z[(c + k) | 0] -= wc * v);
      sd += following * (z[(d + k) | 0] -= wd * v);
    }
    wa = sa;
    wb = sb;
    wc = sc;
    wd = sd;
  }
}
