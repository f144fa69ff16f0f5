/**
 * The share of a vector's length below which what is left of it counts as float64 rounding. Real
 * regressors stay well above it: a squared tissue mean differs from a line by 1e-8 or more.
 */
export const RANK_TOLERANCE = 1e-11;

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export const norm = (vector: Float64Array): number => Math.sqrt(dot(vector, vector));

/** Removes from `vector`, in place, its part along each of the orthonormal vectors. */
export function projectOut(vector: Float64Array, basis: readonly Float64Array[]): void {
  for (const direction of basis) {
    const weight = dot(direction, vector);
    for (let i = 0; i < vector.length; i++) vector[i] -= weight * direction[i];
  }
}

export interface Basis {
  vectors: Float64Array[];
  /** The columns that span it, in ascending order. The others add nothing to them. */
  independent: number[];
}

/**
 * An orthonormal basis of the columns' span, by pivoted Gram-Schmidt with reorthogonalisation.
 * @param scales The length against which each column's rounding is judged. For a column that has
 * been filtered or detrended, give its length before that.
 */
export function orthonormalBasis(
  columns: readonly Float64Array[],
  scales: readonly number[] = columns.map(norm),
): Basis {
  const candidates = columns
    .map((column, index) => ({ index, rest: column.map((value) => value / scales[index]) }))
    .filter(({ index }) => scales[index] > 0);
  const vectors: Float64Array[] = [];
  const independent: number[] = [];
  while (candidates.length > 0) {
    const lengths = candidates.map(({ rest }) => norm(rest));
    const longest = Math.max(...lengths);
    if (!(longest > RANK_TOLERANCE)) break;
    const [{ index, rest }] = candidates.splice(lengths.indexOf(longest), 1);
    projectOut(rest, vectors);
    const length = norm(rest);
    const direction = rest.map((value) => value / length);
    for (const candidate of candidates) projectOut(candidate.rest, [direction]);
    vectors.push(direction);
    independent.push(index);
  }
  return { vectors, independent: independent.sort((a, b) => a - b) };
}
