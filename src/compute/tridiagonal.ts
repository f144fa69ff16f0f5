// Householder reduction of a symmetric matrix: A = Q T Qᵀ (Golub and Van Loan, section 8.3.1).

/** Reduces matrices of one size, and allocates nothing after it is made. */
export class Tridiagonal {
  readonly size: number;
  readonly diagonal: Float64Array;
  /** Entry i couples i − 1 and i. Entry 0 is 0. */
  readonly offDiagonal: Float64Array;
  /** Row i has i entries and length √2, or is zero: its reflection is I − v vᵀ. */
  readonly #reflectors: Float64Array;
  /** Four values an index, side by side: the pending update's u and w, the reflector v, and A v. */
  readonly #work: Float64Array;

  constructor(size: number) {
    this.size = size;
    this.diagonal = new Float64Array(size);
    this.offDiagonal = new Float64Array(size);
    this.#reflectors = new Float64Array(size * size);
    this.#work = new Float64Array(4 * size);
  }

  /** Reads, and overwrites, the lower triangle of a matrix whose entries are of order 1. */
  reduce(matrix: Float64Array, stride: number): void {
    const { size, diagonal, offDiagonal } = this;
    const work = this.#work.fill(0);
    for (let i = size - 1; i >= 0; i--) {
      const row = i * stride;
      const u = work[4 * i];
      const w = work[4 * i + 1];
      diagonal[i] = matrix[row + i] - 2 * u * w;
      if (i === 0) break;
      let squares = 0;
      for (let k = 0; k < i; k++) {
        const value = matrix[row + k] - u * work[4 * k + 1] - w * work[4 * k];
        work[4 * k + 2] = value;
        squares += value * value;
      }
      const last = work[4 * i - 2];
      const length = last < 0 ? -Math.sqrt(squares) : Math.sqrt(squares);
      const scale = squares > 1e-200 ? 1 / Math.sqrt(squares + length * last) : 0;
      offDiagonal[i] = -length;
      work[4 * i - 2] += length;
      for (let k = 0; k < i; k++) this.#reflectors[i * size + k] = work[4 * k + 2] *= scale;

      updateAndMultiply(matrix, stride, i, work);
      let product = 0;
      for (let k = 0; k < 4 * i; k += 4) product += work[k + 2] * work[k + 3];
      for (let k = 0; k < 4 * i; k += 4) {
        work[k] = work[k + 2];
        work[k + 1] = work[k + 3] - 0.5 * product * work[k + 2];
      }
    }
  }

  /** Turns eigenvectors of T, one after another, into those of A. `vectors` has room for a multiple of 4. */
  restore(vectors: Float64Array, count: number): void {
    const { size } = this;
    vectors.fill(0, count * size, 4 * Math.ceil(count / 4) * size);
    for (let first = 0; first < count; first += 4) {
      reflectFour(this.#reflectors, size, vectors, first * size);
    }
  }
}

/** In one pass over the leading triangle, two rows at a time: A −= u wᵀ + w uᵀ, and then A v. */
function updateAndMultiply(
  matrix: Float64Array,
  stride: number,
  size: number,
  work: Float64Array,
): void {
  if (size % 2 === 1) work[3] = (matrix[0] -= 2 * work[0] * work[1]) * work[2];
  for (let j = size % 2; j < size; j += 2) {
    const end = 4 * j;
    // prettier-ignore
    const u0 = work[end], w0 = work[end + 1], v0 = work[end + 2],
      u1 = work[end + 4], w1 = work[end + 5], v1 = work[end + 6];
    let sum0 = 0;
    let sum1 = 0;
    let at = j * stride;
    for (let k = 0; k < end; k = (k + 4) | 0, at = (at + 1) | 0) {
      const below = (at + stride) | 0;
      // prettier-ignore
      const u = work[k], w = work[k + 1], v = work[k + 2];
      const a0 = matrix[at] - (u0 * w + w0 * u);
      const a1 = matrix[below] - (u1 * w + w1 * u);
      matrix[at] = a0;
      matrix[below] = a1;
      sum0 += a0 * v;
      sum1 += a1 * v;
      work[k + 3] += a0 * v0 + a1 * v1;
    }
    const first = (matrix[at] -= 2 * u0 * w0);
    const between = (matrix[at + stride] -= u1 * w0 + w1 * u0);
    const second = (matrix[at + stride + 1] -= 2 * u1 * w1);
    work[end + 3] = sum0 + first * v0 + between * v1;
    work[end + 7] = sum1 + between * v0 + second * v1;
  }
}

/** Applies every reflection to four vectors. Each pass also takes the products with the next reflector. */
function reflectFour(reflectors: Float64Array, size: number, z: Float64Array, a: number): void {
  // prettier-ignore
  const b = a + size, c = b + size, d = c + size;
  // prettier-ignore
  let wa = 0, wb = 0, wc = 0, wd = 0;
  for (let i = 0; i < size; i++) {
    const row = i * size;
    const next = i + 1 < size ? row + size : row;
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
