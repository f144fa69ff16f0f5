// Multiplies every series by a fixed matrix, a block of series and a panel of columns at a time.
import { currentKernel } from '../../compute/kernel.js';
import { orthonormalBasis, projectOut } from '../../compute/linear-algebra.js';
import { multiply, operand } from '../../compute/multiply.js';
import { blockReader, type SeriesSource } from '../../compute/series-source.js';

export const PANEL_COLUMNS = 64;
export const BLOCK_SERIES = 64;

const panelCountOf = (columnCount: number) => Math.ceil(columnCount / PANEL_COLUMNS);

/** The memory of a square matrix, and of each thread's block in its several forms. */
export const projectionBytes = (volumeCount: number, threadCount: number) =>
  8 * volumeCount * (volumeCount + PANEL_COLUMNS) + threadCount * 24 * BLOCK_SERIES * volumeCount;

/** Lays the columns out in panels, each with a row for every volume. Spare columns are 0. */
export function createPanels(
  volumeCount: number,
  columnCount: number,
  columnAt: (column: number) => Float64Array,
): Float64Array {
  const panels = operand(panelCountOf(columnCount) * volumeCount * PANEL_COLUMNS);
  for (let column = 0; column < columnCount; column++) {
    const lane = column % PANEL_COLUMNS;
    const start = (column - lane) * volumeCount + lane;
    columnAt(column).forEach((value, t) => (panels[start + t * PANEL_COLUMNS] = value));
  }
  return panels;
}

/** An orthonormal basis of the polynomials up to this degree, at these times. */
export function polynomialsAt(times: ArrayLike<number>, degree: number): Float64Array[] {
  const last = times[times.length - 1] || 1;
  const power = (exponent: number) =>
    Float64Array.from(times, (time) => ((2 * time) / last - 1) ** exponent);
  return orthonormalBasis(Array.from({ length: degree + 1 }, (_, exponent) => power(exponent)))
    .vectors;
}

export function without(vector: Float64Array, basis: Float64Array[]): Float64Array {
  projectOut(vector, basis);
  return vector;
}

/**
 * Makes a function that centres a block of series, and calls `take` with its products with each
 * panel: `PANEL_COLUMNS` for each series. It returns each series' sum of squares.
 */
export function blockProjector(series: SeriesSource, panels: Float64Array) {
  const { volumeCount } = series;
  const read = blockReader(series, BLOCK_SERIES);
  const centred = operand(BLOCK_SERIES * volumeCount);
  const products = operand(BLOCK_SERIES * PANEL_COLUMNS);
  const [means, squares] = [0, 1].map(() => new Float64Array(BLOCK_SERIES));
  return (
    block: number,
    take: (products: Float64Array, firstColumn: number, count: number) => void,
  ) => {
    const { values, seriesCount } = read(block);
    currentKernel().rowMoments(values, means, squares, volumeCount, seriesCount);
    for (let row = 0, at = 0; row < seriesCount; row++)
      for (const end = at + volumeCount, mean = means[row]; at < end; at++)
        centred[at] = values[at] - mean;
    for (let start = 0; start < panels.length; start += volumeCount * PANEL_COLUMNS) {
      multiply(centred, panels.subarray(start), products, seriesCount, volumeCount, PANEL_COLUMNS);
      take(products, start / volumeCount, seriesCount);
    }
    return squares.subarray(0, seriesCount);
  };
}
