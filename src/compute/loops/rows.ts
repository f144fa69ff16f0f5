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
    let s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0, s5 = 0, s6 = 0, s7 = 0, x;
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

/**
 * With M the series at mean 0 and length 1, and a last column of ones: sets `projections` to
 * M · course, and adds Mᵀ · projections to `total`.
 */
export function projectRows(
  values: Float32Array,
  means: Float64Array,
  squares: Float64Array,
  course: Float64Array,
  projections: Float64Array,
  total: Float64Array,
  length: number,
  count: number,
): void {
  for (let n = 0, start = 0; n < count; n++, start += length) {
    const mean = means[n];
    const scale = 1 / Math.sqrt(squares[n]);
    let t = 0;
    // prettier-ignore
    let s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0, s5 = 0, s6 = 0, s7 = 0;
    for (; t + 8 <= length; t += 8) {
      s0 += course[t] * (values[start + t] - mean);
      s1 += course[t + 1] * (values[start + t + 1] - mean);
      s2 += course[t + 2] * (values[start + t + 2] - mean);
      s3 += course[t + 3] * (values[start + t + 3] - mean);
      s4 += course[t + 4] * (values[start + t + 4] - mean);
      s5 += course[t + 5] * (values[start + t + 5] - mean);
      s6 += course[t + 6] * (values[start + t + 6] - mean);
      s7 += course[t + 7] * (values[start + t + 7] - mean);
    }
    let sum = s0 + s1 + (s2 + s3) + (s4 + s5 + (s6 + s7));
    for (; t < length; t++) sum += course[t] * (values[start + t] - mean);
    projections[n] = sum * scale + course[length];
    total[length] += projections[n];
    const factor = projections[n] * scale;
    for (t = 0; t < length; t++) total[t] += factor * (values[start + t] - mean);
  }
}

/** Adds to `totals` the squared change from the previous volume, of each series that is `counted`. */
export function addSquaredChanges(
  values: Float32Array,
  counted: Uint8Array,
  totals: Float64Array,
  stride: number,
  length: number,
  count: number,
): void {
  for (let n = 0; n < count; n++) {
    if (!counted[n]) continue;
    for (let t = 1, at = n * stride, previous = values[at]; t < length; t++) {
      const value = values[at + t];
      totals[t] += (value - previous) * (value - previous);
      previous = value;
    }
  }
}

/** Transposes `source`, which is rows × columns. It is fast only if one of the two is small. */
export function transposeValues(
  source: Float32Array,
  target: Float32Array,
  rows: number,
  columns: number,
  stride: number,
  targetStride: number,
): void {
  if (rows > columns) {
    for (let i = 0; i < rows; i++) {
      for (let j = 0; j < columns; j++) target[j * targetStride + i] = source[i * stride + j];
    }
  } else {
    for (let j = 0; j < columns; j++) {
      for (let i = 0; i < rows; i++) target[j * targetStride + i] = source[i * stride + j];
    }
  }
}

/** Copies `count` stretches of `length` values. */
export function copyStretches(
  source: Float32Array,
  target: Float32Array,
  stride: number,
  targetStride: number,
  length: number,
  count: number,
): void {
  for (let n = 0; n < count; n++) {
    for (let from = n * stride, to = n * targetStride, end = from + length; from < end;)
      target[to++] = source[from++];
  }
}
