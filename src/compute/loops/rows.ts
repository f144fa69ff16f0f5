// Loops along float32 series that lie one after another. Each has a twin in ../native/loops.h, which
// gives the same bits: a long sum is kept as eight partial sums.

/** Σ (xᵢ − meanᵢ)(xⱼ − meanⱼ) for `count` pairs (i, j). */
export function centredProducts(
  values: Float32Array,
  means: Float64Array,
  pairs: Int32Array,
  products: Float64Array,
  volumeCount: number,
  count: number,
): void {
  for (let pair = 0; pair < count; pair++) {
    const xMean = means[pairs[2 * pair]];
    const yMean = means[pairs[2 * pair + 1]];
    let x = pairs[2 * pair] * volumeCount;
    let y = pairs[2 * pair + 1] * volumeCount;
    const end = x + volumeCount;
    // prettier-ignore
    let s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0, s5 = 0, s6 = 0, s7 = 0;
    for (; x + 8 <= end; x += 8, y += 8) {
      s0 += (values[x] - xMean) * (values[y] - yMean);
      s1 += (values[x + 1] - xMean) * (values[y + 1] - yMean);
      s2 += (values[x + 2] - xMean) * (values[y + 2] - yMean);
      s3 += (values[x + 3] - xMean) * (values[y + 3] - yMean);
      s4 += (values[x + 4] - xMean) * (values[y + 4] - yMean);
      s5 += (values[x + 5] - xMean) * (values[y + 5] - yMean);
      s6 += (values[x + 6] - xMean) * (values[y + 6] - yMean);
      s7 += (values[x + 7] - xMean) * (values[y + 7] - yMean);
    }
    let sum = s0 + s1 + (s2 + s3) + (s4 + s5 + (s6 + s7));
    for (; x < end; x++, y++) sum += (values[x] - xMean) * (values[y] - yMean);
    products[pair] = sum;
  }
}

/**
 * Each series' mean, and its Σ (x − mean)² as `centredProducts` gives it, so that equal series have
 * r = 1 exactly. That sum is 0 only for a flat series, and finite only for a finite one.
 */
export function rowMoments(
  values: Float32Array,
  means: Float64Array,
  squares: Float64Array,
  length: number,
  count: number,
): void {
  const pairs = new Int32Array(2 * count);
  for (let n = 0, at = 0; n < count; n++) {
    const end = at + length;
    // prettier-ignore
    let s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0, s5 = 0, s6 = 0, s7 = 0;
    for (; at + 8 <= end; at += 8) {
      s0 += values[at];
      s1 += values[at + 1];
      s2 += values[at + 2];
      s3 += values[at + 3];
      s4 += values[at + 4];
      s5 += values[at + 5];
      s6 += values[at + 6];
      s7 += values[at + 7];
    }
    let sum = s0 + s1 + (s2 + s3) + (s4 + s5 + (s6 + s7));
    for (; at < end; at++) sum += values[at];
    means[n] = sum / length;
    pairs[2 * n] = pairs[2 * n + 1] = n;
  }
  centredProducts(values, means, pairs, squares, length, count);
}

/**
 * Sets row n of `target` to the first `length` values of series `rows[n]`, less `means[n]` and times
 * `scales[n]`, rounded to float32, and `squares[n]` to its sum of squares.
 */
export function scaleRows(
  values: Float32Array,
  rows: Int32Array,
  means: Float64Array,
  scales: Float64Array,
  target: Float64Array,
  squares: Float64Array,
  stride: number,
  length: number,
  targetStride: number,
  count: number,
): void {
  for (let n = 0; n < count; n++) {
    const mean = means[n];
    const scale = scales[n];
    let from = rows[n] * stride;
    let to = n * targetStride;
    const end = to + length;
    // prettier-ignore
    let s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0, s5 = 0, s6 = 0, s7 = 0, x = 0;
    for (; to + 8 <= end; from += 8, to += 8) {
      s0 += (x = target[to] = Math.fround((values[from] - mean) * scale)) * x;
      s1 += (x = target[to + 1] = Math.fround((values[from + 1] - mean) * scale)) * x;
      s2 += (x = target[to + 2] = Math.fround((values[from + 2] - mean) * scale)) * x;
      s3 += (x = target[to + 3] = Math.fround((values[from + 3] - mean) * scale)) * x;
      s4 += (x = target[to + 4] = Math.fround((values[from + 4] - mean) * scale)) * x;
      s5 += (x = target[to + 5] = Math.fround((values[from + 5] - mean) * scale)) * x;
      s6 += (x = target[to + 6] = Math.fround((values[from + 6] - mean) * scale)) * x;
      s7 += (x = target[to + 7] = Math.fround((values[from + 7] - mean) * scale)) * x;
    }
    let sum = s0 + s1 + (s2 + s3) + (s4 + s5 + (s6 + s7));
    for (; to < end; from++, to++)
      sum += (x = target[to] = Math.fround((values[from] - mean) * scale)) * x;
    squares[n] = sum;
  }
}
