/** A contrast's model when each group of rows has a variance of its own. */
export interface VarianceGroups {
  groups: Int32Array;
  /** Each group's residual degrees of freedom. */
  degrees: number[];
  /** An orthonormal basis of the design that ends with the tested directions. */
  basis: Float64Array[];
  testedCount: number;
}

/**
 * The G statistic of Winkler et al. (2014), which is Welch's t or F in their simple designs. With
 * W the inverse variances and U the basis, the estimates have the covariance (U′WU)⁻¹.
 */
export class Welch {
  readonly #model: VarianceGroups;
  readonly #size: number;
  readonly #counts: Float64Array;
  /** For each group, U′U over its rows. */
  readonly #grams: Float64Array[];
  readonly #weights: Float64Array;
  /** The Cholesky factor of U′WU, in its lower triangle. */
  readonly #factor: Float64Array;
  #imbalance = 0;

  constructor(model: VarianceGroups) {
    const { groups, degrees, basis } = model;
    const size = basis.length;
    this.#model = model;
    this.#size = size;
    this.#counts = new Float64Array(degrees.length);
    this.#grams = degrees.map(() => new Float64Array(size * size));
    this.#weights = new Float64Array(degrees.length);
    this.#factor = new Float64Array(size * size);
    groups.forEach((group, row) => {
      this.#counts[group]++;
      for (let i = 0; i < size; i++)
        for (let j = 0; j < size; j++)
          this.#grams[group][i * size + j] += basis[i][row] * basis[j][row];
    });
  }

  /**
   * The signed v for one tested direction, and √(sG) for s of them.
   * @param parts The data's parts along the tested directions.
   * @param squares Each group's residual sum of squares, above 0.
   */
  root(parts: Float64Array, squares: Float64Array): number {
    const { degrees, testedCount: s } = this.#model;
    const size = this.#size;
    const weights = this.#weights;
    const factor = this.#factor;
    const counts = this.#counts;
    let trace = 0;
    for (let group = 0; group < weights.length; group++) {
      weights[group] = degrees[group] / squares[group];
      trace += counts[group] * weights[group];
    }
    this.#factorise();
    if (s === 1) return parts[0] * factor[size * size - 1];
    let imbalance = 0;
    for (let group = 0; group < weights.length; group++) {
      const rest = 1 - (counts[group] * weights[group]) / trace;
      imbalance += (rest * rest) / degrees[group];
    }
    this.#imbalance = imbalance;
    let explained = 0;
    for (let j = size - s; j < size; j++) {
      let sum = 0;
      for (let i = j; i < size; i++) sum += factor[i * size + j] * parts[i - size + s];
      explained += sum * sum;
    }
    return Math.sqrt(explained / (1 + (2 * (s - 1) * imbalance) / (s * (s + 2))));
  }

  /**
   * The denominator's degrees of freedom for the last `root`. For v they are Satterthwaite's, from
   * each group's share of its variance: Winkler's formula gives far too few with many groups.
   */
  degreesOfFreedom(): number {
    const { degrees, testedCount: s } = this.#model;
    if (s > 1) return (s * (s + 2)) / (3 * this.#imbalance);
    const [size, factor] = [this.#size, this.#factor];
    const x = new Float64Array(size);
    for (let i = size - 1; i >= 0; i--) {
      let rest = Number(i === size - 1);
      for (let j = i + 1; j < size; j++) rest -= factor[j * size + i] * x[j];
      x[i] = rest / factor[i * size + i];
    }
    let sum = 0;
    this.#grams.forEach((gram, group) => {
      const form = gram.reduce(
        (total, cell, at) => total + cell * x[at % size] * x[(at / size) | 0],
        0,
      );
      sum += (this.#weights[group] * form) ** 2 / degrees[group];
    });
    return 1 / sum;
  }

  #factorise(): void {
    const size = this.#size;
    const factor = this.#factor;
    const weights = this.#weights;
    const grams = this.#grams;
    for (let i = 0; i < size; i++) {
      for (let j = 0; j <= i; j++) {
        const at = i * size + j;
        let rest = 0;
        for (let group = 0; group < weights.length; group++)
          rest += weights[group] * grams[group][at];
        for (let k = 0; k < j; k++) rest -= factor[i * size + k] * factor[j * size + k];
        factor[at] = i === j ? Math.sqrt(rest) : rest / factor[j * size + j];
      }
    }
  }
}
