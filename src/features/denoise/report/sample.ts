import { multiply } from '../../../compute/multiply.js';
import type { SeriesMatrix } from '../../../compute/series-matrix.js';

/** Series with mean 0 and variance 1, laid out as in a `SeriesMatrix`. */
export interface StandardSeries {
  values: Float64Array;
  volumeCount: number;
  /** For each series, false if it is flat or not finite; its values are then 0. */
  varies: boolean[];
}

/** Scales each series by its mean and deviation from volume `first` on. */
export function standardise(series: SeriesMatrix, first = 0): StandardSeries {
  const { seriesCount, volumeCount } = series;
  const values = new Float64Array(series.values.subarray(0, seriesCount * volumeCount));
  const varies = Array.from({ length: seriesCount }, (_, row) => {
    const [start, end] = [row * volumeCount, (row + 1) * volumeCount];
    let [sum, squares] = [0, 0];
    for (let at = start + first; at < end; at++) sum += values[at];
    const mean = sum / (volumeCount - first);
    for (let at = start + first; at < end; at++) squares += (values[at] - mean) ** 2;
    const scale = Math.sqrt((volumeCount - first) / squares);
    const usable = Number.isFinite(scale);
    for (let at = start; at < end; at++) values[at] = usable ? (values[at] - mean) * scale : 0;
    return usable;
  });
  return { values, volumeCount, varies };
}

/** Pearson's r of each pair of `rows`, over the volumes from `first` on, as they were scaled. */
export function pairCorrelations(
  { values, volumeCount }: StandardSeries,
  rows: readonly number[],
  first = 0,
): Float64Array {
  const [count, length] = [rows.length, volumeCount - first];
  if (count < 2) return new Float64Array();
  const series = new Float64Array(count * length);
  const transposed = new Float64Array(count * length);
  rows.forEach((row, at) => {
    for (let time = 0; time < length; time++) {
      const value = values[row * volumeCount + first + time];
      series[at * length + time] = value;
      transposed[time * count + at] = value / length;
    }
  });
  const matrix = new Float64Array(count * count);
  multiply(series, transposed, matrix, count, length, count);
  const pairs = new Float64Array((count * (count - 1)) / 2);
  for (let row = 1; row < count; row++) {
    pairs.set(matrix.subarray(row * count, row * count + row), (row * (row - 1)) / 2);
  }
  return pairs;
}
