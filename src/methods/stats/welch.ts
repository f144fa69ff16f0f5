/** Rows in groups that each have a variance of their own. */
export interface VarianceGroups {
  groups: Int32Array;
  /** Each group's residual degrees of freedom. */
  degrees: number[];
}

/**
 * Welch's t and F for any design: the least-squares estimates against their covariance when each
 * group has its own variance. In one-way designs this is the G of Winkler et al. (2014). Elsewhere G
 * takes the covariance of weighted least squares, which is too small for these estimates.
 */
export class Welch {
  readonly #degrees: number[];
  readonly #size: number;
  /** For each group, the products of the tested directions over its rows, per degree of freedom. */
  readonly #grams: Float64Array[];
  readonly #precision: Float64Array;

  constructor({ groups, degrees }: VarianceGroups, tested: Float64Array[]) {
    const size = tested.length;
    this.#degrees = degrees;
    this.#size = size;
    this.#grams = degrees.map(() => new Float64Array(size * size));
    this.#precision = new Float64Array(size * size);
    groups.forEach((group, row) => {
      for (let at = 0; at < size * size; at++)
        this.#grams[group][at] +=
          (tested[at % size][row] * tested[(at / size) | 0][row]) / degrees[group];
    });
  }

  /**
   * The signed t for one tested direction, and √(sF) for s of them.
   * @param parts The data's parts along the tested directions.
   * @param squares Each group's residual sum of squares, above 0.
   */
  root(parts: Float64Array, squares: Float64Array): number {
    const s = this.#size;
    const precision = this.#precisionFor(squares);
    if (s === 1) return parts[0] * Math.sqrt(precision[0]);
    let explained = 0;
    for (let i = 0; i < s; i++)
      for (let j = 0; j < s; j++) explained += parts[i] * precision[i * s + j] * parts[j];
    const imbalance = this.#imbalance(precision, squares);
    return Math.sqrt(Math.max(explained, 0) / (1 + (2 * (s - 1) * imbalance) / (s * (s + 2))));
  }

  /** Those of the denominator. For t they are Satterthwaite's. */
  degreesOfFreedom(squares: Float64Array): number {
    const s = this.#size;
    return (s * (s + 2)) / (3 * this.#imbalance(this.#precisionFor(squares), squares));
  }

  /** The sum over the groups of their squared share in the covariance, per degree of freedom. */
  #imbalance(precision: Float64Array, squares: Float64Array): number {
    let sum = 0;
    for (let group = 0; group < squares.length; group++) {
      const gram = this.#grams[group];
      let share = 0;
      for (let at = 0; at < gram.length; at++) share += precision[at] * gram[at] * squares[group];
      sum += (share * share) / this.#degrees[group];
    }
    return sum;
  }

  /** The inverse of the estimates' covariance, by Gauss-Jordan elimination in place. */
  #precisionFor(squares: Float64Array): Float64Array {
    const s = this.#size;
    const matrix = this.#precision;
    for (let at = 0; at < matrix.length; at++) {
      let sum = 0;
      for (let group = 0; group < squares.length; group++)
        sum += squares[group] * this.#grams[group][at];
      matrix[at] = sum;
    }
    for (let k = 0; k < s; k++) {
      const scale = 1 / matrix[k * s + k];
      matrix[k * s + k] = 1;
      for (let j = 0; j < s; j++) matrix[k * s + j] *= scale;
      for (let i = 0; i < s; i++) {
        if (i === k) continue;
        const weight = matrix[i * s + k];
        matrix[i * s + k] = 0;
        for (let j = 0; j < s; j++) matrix[i * s + j] -= weight * matrix[k * s + j];
      }
    }
    return matrix;
  }
}
