/**
 * Twice the relative error of storing a value as float32. What is left of a column below this share
 * of its image's values is rounding.
 */
export const IMAGE_ROUNDING = 2 ** -23;

/** A voxel's regressors, each of which is a weighted sum of its terms. */
export interface Mixture {
  count: number;
  /** A row for each regressor, and a column for each term. */
  weights: Float64Array;
  stride: number;
  /** The sum of squares against which each regressor's float64 rounding is judged. */
  sizes: Float64Array;
}

/** Makes a group's regressors for one voxel at a time, in two steps. Its terms start at index `first`. */
export interface TermSource {
  readonly termCount: number;
  /**
   * Writes the terms one after another, centred and without the dummy volumes, and in `noise` the
   * sum of squares of each one's rounding.
   * @param images The voxel's series in each of the group's images, with every volume, as `bold` has.
   */
  writeTerms(
    images: readonly Float32Array[],
    bold: Float32Array,
    first: number,
    terms: Float64Array,
    noise: Float64Array,
  ): void;
  /** Adds rows to a mixture, which is zero there, given the products of all the terms at its stride. */
  mix(gram: Float64Array, noise: Float64Array, first: number, mixture: Mixture): void;
}

/** Writes the transpose of `source`, which is rows × columns. */
export function transpose(
  source: Float64Array,
  target: Float64Array,
  rows: number,
  columns: number,
): void {
  let row = 0;
  for (; row + 4 <= rows; row += 4) {
    const end = (row + 1) * columns;
    for (let from = row * columns, to = row; from < end; from++, to += rows) {
      target[to] = source[from];
      target[to + 1] = source[from + columns];
      target[to + 2] = source[from + 2 * columns];
      target[to + 3] = source[from + 3 * columns];
    }
  }
  for (; row < rows; row++) {
    for (let k = 0; k < columns; k++) target[k * rows + row] = source[row * columns + k];
  }
}
