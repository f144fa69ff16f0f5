import type { Lanes } from '../../signal/lanes.js';

/**
 * Twice the relative error of storing a value as float32. What is left of a column below this share
 * of its image's values is rounding.
 */
export const IMAGE_ROUNDING = 2 ** -23;

/** Makes a group's columns for one voxel at a time. */
export interface ColumnSource {
  /**
   * Returns how many columns the voxel has.
   * @param images The voxel's series in each of the group's images, with every volume. All are finite.
   * @param bold Its series in the run, with every volume.
   */
  prepare(images: readonly Float32Array[], bold: Float32Array): number;
  /**
   * Puts those columns, less the dummy volumes, in the lanes from `first` on, and in `noise` the sum
   * of squares of each one's rounding. The lanes before `first` stay as they are.
   */
  write(lanes: Lanes, first: number, noise: Float64Array): void;
}

/** The next width at which `multiply` has no slow remainder. */
export const productWidth = (count: number): number => 8 * Math.ceil(count / 8);

/** `source` is rows × columns. */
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
