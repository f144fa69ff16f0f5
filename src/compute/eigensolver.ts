import { createRandom } from './random.js';
import { Tridiagonal } from './tridiagonal.js';

/** Eigenvalues this close, as a share of the largest, need their vectors made orthogonal. */
const CLUSTER_GAP = 1e-6;
const MOST_SWEEPS = 100;

/** Replaces `d` by the eigenvalues, by Pal, Walker and Kahan's QL without square roots. `e2[i]` is the squared coupling of i and i + 1. */
function findEigenvalues(d: Float64Array, e2: Float64Array, negligible: number): void {
  const size = d.length;
  for (let l = 0; l < size; l++) {
    for (let sweep = 0; ; sweep++) {
      let m = l;
      while (m < size - 1 && e2[m] > negligible) m++;
      if (m === l) break;
      if (sweep === MOST_SWEEPS) throw new RangeError('The eigenvalues did not converge.');
      const coupling = Math.sqrt(e2[l]);
      const ratio = (d[l + 1] - d[l]) / (2 * coupling);
      const root = Math.sqrt(ratio * ratio + 1);
      const shift = d[l] - coupling / (ratio < 0 ? ratio - root : ratio + root);
      let c = 1;
      let s = 0;
      let gamma = d[m] - shift;
      let p = gamma * gamma;
      for (let i = m - 1; i >= l; i--) {
        const b = e2[i];
        const r = p + b;
        e2[i + 1] = s * r;
        const previousC = c;
        const previousGamma = gamma;
        const inverseC = r / p;
        c = p / r;
        s = b / r;
        gamma = c * (d[i] - shift) - s * previousGamma;
        d[i + 1] = previousGamma + (d[i] - gamma);
        p = c > 1e-200 ? gamma * gamma * inverseC : previousC * b;
      }
      e2[l] = s * p;
      d[l] = shift + gamma;
    }
  }
}

/**
 * All the eigenvalues of a symmetric matrix whose entries are of order 1, and then only as many
 * eigenvectors as are asked for, by inverse iteration. Allocates nothing after it is made.
 */
export class Eigensolver {
  /** The eigenvalues, in descending order. */
  readonly values: Float64Array;
  /** One after another, each of length 1. */
  readonly vectors: Float64Array;
  readonly #reduced: Tridiagonal;
  readonly #squares: Float64Array;
  readonly #starts: Float64Array;
  /** Five values a row: 1 / pivot, the two entries right of it, the multiplier, and whether rows were swapped. */
  readonly #factors: Float64Array;
  #norm = 0;

  constructor(size: number) {
    const random = createRandom(0);
    this.values = new Float64Array(size);
    this.vectors = new Float64Array((size + 3) * size);
    this.#reduced = new Tridiagonal(size);
    this.#squares = new Float64Array(size);
    this.#starts = Float64Array.from({ length: size * size }, () => random.uniform() - 0.5);
    this.#factors = new Float64Array(5 * size);
  }

  /** Reads the matrix's lower triangle. */
  findValues(matrix: Float64Array, stride: number): void {
    this.#reduced.reduce(matrix, stride);
    const { size, diagonal, offDiagonal } = this.#reduced;
    let norm = 0;
    for (let i = 0; i < size; i++) {
      norm = Math.max(norm, Math.abs(diagonal[i]), Math.abs(offDiagonal[i]));
      if (i > 0) this.#squares[i - 1] = offDiagonal[i] * offDiagonal[i];
    }
    this.#norm = norm || 1;
    this.values.set(diagonal);
    findEigenvalues(this.values, this.#squares, (Number.EPSILON * norm) ** 2);
    this.values.sort().reverse();
  }

  /** The vectors of the `count` largest values after the first `skipped`. */
  findVectors(count: number, skipped = 0): void {
    const { values, vectors } = this;
    const size = values.length;
    const gap = CLUSTER_GAP * this.#norm;
    let clusterStart = 0;
    for (let j = 0; j < count; j++) {
      const value = values[skipped + j];
      if (j > 0 && values[skipped + j - 1] - value > gap) clusterStart = j;
      const at = j * size;
      for (let i = at; i < at + size; i++) vectors[i] = this.#starts[i];
      // Off the eigenvalue by a little more than its rounding, equal ones are all amplified alike.
      this.#factor(value + (clusterStart < j ? 32 * Number.EPSILON * this.#norm : 0));
      for (let pass = clusterStart < j ? 3 : 2; pass > 0; pass--) {
        this.#solve(at);
        if (clusterStart < j) this.#orthogonalise(clusterStart * size, at);
      }
      let squares = 0;
      for (let i = at; i < at + size; i++) squares += vectors[i] * vectors[i];
      const scale = 1 / Math.sqrt(squares);
      for (let i = at; i < at + size; i++) vectors[i] *= scale;
    }
    this.#reduced.restore(vectors, count);
  }

  /** Gaussian elimination of T − shift · I, with row swaps. */
  #factor(shift: number): void {
    const { size, diagonal, offDiagonal } = this.#reduced;
    const factors = this.#factors;
    const tiny = Number.EPSILON * this.#norm;
    let pivot = diagonal[0] - shift;
    let right = size > 1 ? offDiagonal[1] : 0;
    for (let i = 1, at = 0; i <= size; i++, at += 5) {
      const below = i < size ? offDiagonal[i] : 0;
      const next = i < size ? diagonal[i] - shift : 0;
      const beyond = i + 1 < size ? offDiagonal[i + 1] : 0;
      if (Math.abs(pivot) < tiny) pivot = tiny;
      const swaps = Math.abs(below) > Math.abs(pivot);
      const inverse = 1 / (swaps ? below : pivot);
      const multiplier = (swaps ? pivot : below) * inverse;
      factors[at] = inverse;
      factors[at + 1] = swaps ? next : right;
      factors[at + 2] = swaps ? beyond : 0;
      factors[at + 3] = multiplier;
      factors[at + 4] = swaps ? 1 : 0;
      pivot = swaps ? right - multiplier * next : next - multiplier * right;
      right = swaps ? -multiplier * beyond : beyond;
    }
  }

  #solve(start: number): void {
    const { vectors } = this;
    const factors = this.#factors;
    const last = start + this.values.length - 1;
    let carried = vectors[start];
    let at = 0;
    for (let i = start; i < last; i++, at += 5) {
      const next = vectors[i + 1];
      if (factors[at + 4] === 1) {
        vectors[i] = next;
        carried -= factors[at + 3] * next;
      } else {
        vectors[i] = carried;
        carried = next - factors[at + 3] * carried;
      }
    }
    vectors[last] = carried;
    for (let i = last, near = 0, far = 0; i >= start; i--, at -= 5) {
      const value = (vectors[i] - factors[at + 2] * far - factors[at + 1] * near) * factors[at];
      far = near;
      vectors[i] = near = value;
    }
  }

  /** Takes the vectors from `from` up to `at` out of the one at `at`, twice for the rounding. */
  #orthogonalise(from: number, at: number): void {
    const { vectors } = this;
    const size = this.values.length;
    for (let pass = 0; pass < 2; pass++) {
      for (let other = from; other < at; other += size) {
        let weight = 0;
        for (let i = 0; i < size; i++) weight += vectors[other + i] * vectors[at + i];
        for (let i = 0; i < size; i++) vectors[at + i] -= weight * vectors[other + i];
      }
    }
  }
}
