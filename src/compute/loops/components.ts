// ICA's loops over rows of components, whose `width` is a multiple of 8. Each has a twin in
// ../native/components.h, which gives the same bits.

/**
 * Replaces each y by a y³ + b y², rounded to float32.
 * @param coefficients A row of a, then a row of b.
 * @param moments A row to which Σ y³ is added, then one for Σ y⁴.
 */
export function applyContrast(
  maps: Float64Array,
  coefficients: Float64Array,
  moments: Float64Array,
  width: number,
  count: number,
): void {
  for (let k = 0; k < width; k++) {
    const a = coefficients[k];
    const b = coefficients[width + k];
    let cubes = 0;
    let fourths = 0;
    for (let at = k, end = count * width; at < end; at += width) {
      const y = maps[at];
      const square = y * y;
      maps[at] = Math.fround(square * (a * y + b));
      cubes += square * y;
      fourths += square * square;
    }
    moments[k] += cubes;
    moments[width + k] += fourths;
  }
}

/** Sets each column of `target` to that of `source` times its factor, less its centre, rounded to float32. */
export function standardiseColumns(
  source: Float64Array,
  factors: Float64Array,
  centres: Float64Array,
  target: Float64Array,
  width: number,
  count: number,
): void {
  for (let at = 0, end = count * width; at < end;) {
    for (let k = 0; k < width; k++, at++)
      target[at] = Math.fround(source[at] * factors[k] - centres[k]);
  }
}

/** Takes from each of `squares` those of its row's squares that reach their column's limit. */
export function removeStrongScores(
  scores: Float64Array,
  limits: Float64Array,
  squares: Float64Array,
  width: number,
  count: number,
): void {
  for (let n = 0, at = 0; n < count; n++) {
    let left = squares[n];
    for (let k = 0; k < width; k++, at++) {
      const square = scores[at] * scores[at];
      if (square >= limits[k]) left -= square;
    }
    squares[n] = left;
  }
}

/** Sets row `rows[n]` of `target`, which is `size` wide, to row n of `maps` plus `means`, over `sds[n]`. */
export function storeScaled(
  maps: Float64Array,
  means: Float64Array,
  sds: Float64Array,
  rows: Int32Array,
  target: Float32Array,
  width: number,
  size: number,
  count: number,
): void {
  for (let n = 0; n < count; n++) {
    const scale = 1 / sds[n];
    for (let k = 0, from = n * width, to = rows[n] * size; k < size; k++)
      target[to + k] = (maps[from + k] + means[k]) * scale;
  }
}

/**
 * Adds the finite values of some rows to each column's `binCount` bins, which hold a count and a sum.
 * The bins widen outwards, and half of them lie within `reach` of 0.
 */
export function countInBins(
  values: Float32Array,
  rows: Int32Array,
  bins: Float64Array,
  size: number,
  count: number,
  binCount: number,
  reach: number,
): void {
  for (let n = 0; n < count; n++) {
    for (let k = 0, at = rows[n] * size; k < size; k++, at++) {
      const z = values[at];
      const place = (binCount / 2) * (1 + z / (reach + Math.abs(z)));
      if (!(place >= 0)) continue;
      const bin = 2 * (k * binCount + Math.min(binCount - 1, place | 0));
      bins[bin]++;
      bins[bin + 1] += z;
    }
  }
}

/** @param limits For each column: values up to the first and from the second on are kept, less the third and over the fourth. */
export function keepTails(
  values: Float32Array,
  rows: Int32Array,
  limits: Float64Array,
  kept: Float32Array,
  size: number,
  count: number,
): void {
  for (let n = 0; n < count; n++) {
    for (let k = 0, at = rows[n] * size; k < 4 * size; k += 4, at++) {
      const z = values[at];
      if (z <= limits[k] || z >= limits[k + 1]) kept[at] = (z - limits[k + 2]) / limits[k + 3];
    }
  }
}
