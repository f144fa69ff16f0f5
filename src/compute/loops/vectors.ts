// Loops along long vectors. Each has a twin in ../native/loops.h, which gives the same bits.

export function innerProduct(x: Float64Array, y: Float64Array, length: number): number {
  let t = 0;
  // prettier-ignore
  let s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0, s5 = 0, s6 = 0, s7 = 0;
  for (; t + 8 <= length; t += 8) {
    s0 += x[t] * y[t];
    s1 += x[t + 1] * y[t + 1];
    s2 += x[t + 2] * y[t + 2];
    s3 += x[t + 3] * y[t + 3];
    s4 += x[t + 4] * y[t + 4];
    s5 += x[t + 5] * y[t + 5];
    s6 += x[t + 6] * y[t + 6];
    s7 += x[t + 7] * y[t + 7];
  }
  let sum = s0 + s1 + (s2 + s3) + (s4 + s5 + (s6 + s7));
  for (; t < length; t++) sum += x[t] * y[t];
  return sum;
}

/** target += factor · x */
export function addMultiple(
  target: Float64Array,
  x: Float64Array,
  factor: number,
  length: number,
): void {
  for (let t = 0; t < length; t++) target[t] += factor * x[t];
}

/**
 * Adds to y the product of x with the symmetric matrix of edges `start` to `end − 1`. An edge counts
 * as offset + slope × its weight. Adding and subtracting `rounder` rounds each term,
 * which must make the sums exact.
 */
export function addEdges(
  first: Int32Array,
  second: Int32Array,
  weights: Int32Array,
  x: Float64Array,
  y: Float64Array,
  start: number,
  end: number,
  offset: number,
  slope: number,
  rounder: number,
): void {
  for (let n = start; n < end; n++) {
    const i = first[n];
    const j = second[n];
    const value = offset + slope * weights[n];
    y[i] += value * x[j] + rounder - rounder;
    y[j] += value * x[i] + rounder - rounder;
  }
}

export function scatterValues(
  values: Float32Array,
  places: Int32Array,
  target: Float32Array,
  count: number,
): void {
  for (let n = 0; n < count; n++) target[places[n]] = values[n];
}
