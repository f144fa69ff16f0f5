import { assertLength, sameGrid, voxelCount, type Grid } from './grid.js';

/** A set of voxels. In-mask vectors and series matrices follow the order of `voxels`. */
export interface Mask {
  grid: Grid;
  /** Storage indices, ascending. */
  voxels: Int32Array;
}

/** How far scaling and interpolation leave a value from the whole number that was meant. */
const WHOLE_TOLERANCE = 1e-4;

/** The voxels whose storage index passes a test. */
export function maskWhere(grid: Grid, isInside: (voxel: number) => boolean): Mask {
  const voxels = new Int32Array(voxelCount(grid));
  let count = 0;
  for (let voxel = 0; voxel < voxels.length; voxel++) if (isInside(voxel)) voxels[count++] = voxel;
  return { grid, voxels: voxels.slice(0, count) };
}

/** The mask of some of a mask's voxels, given by their ascending positions in it. */
export const maskOfRows = ({ grid, voxels }: Mask, rows: Int32Array): Mask => ({
  grid,
  voxels: rows.map((row) => voxels[row]),
});

/**
 * Reads an image as a mask, which may come out empty. Non-zero is inside; NaN and infinity are
 * outside. Probabilities, and masks blurred by interpolation, are cut at a half instead: that keeps
 * their volume, where "non-zero" would add a rim. Anything but a binary image gives a warning.
 */
export function maskFromValues(
  grid: Grid,
  values: ArrayLike<number>,
): { mask: Mask; warnings: string[] } {
  assertLength(values, voxelCount(grid));
  let [least, most, whole] = [Infinity, -Infinity, true];
  for (let voxel = 0; voxel < values.length; voxel++) {
    const value = values[voxel];
    if (value === 0 || !Number.isFinite(value)) continue;
    least = Math.min(least, value);
    most = Math.max(most, value);
    whole &&= Math.abs(value - Math.round(value)) <= WHOLE_TOLERANCE;
  }
  const where = (test: (value: number) => boolean) =>
    maskWhere(grid, (voxel) => Number.isFinite(values[voxel]) && test(values[voxel]));
  if (least >= most) return { mask: where((value) => value !== 0), warnings: [] };

  // The margins allow for the overshoot of splines.
  const fractional = least > -0.5 && most < 1.5;
  const mask = fractional
    ? where((value) => value > 0.5)
    : where((value) => (whole ? Math.round(value) : value) !== 0);
  const range = [least, most].map((value) => Number(value.toPrecision(3))).join(' to ');
  const warning =
    `The mask is not binary: its non-zero values run from ${range}. ` +
    `The ${mask.voxels.length} voxels ${fractional ? 'above 0.5' : 'that are not zero'} were taken.`;
  return { mask, warnings: fractional && whole ? [] : [warning] };
}

/** Spreads an in-mask vector over the grid. */
export function fillGrid(
  { grid, voxels }: Mask,
  values: ArrayLike<number>,
  outside = 0,
): Float32Array {
  assertLength(values, voxels.length);
  const volume = new Float32Array(voxelCount(grid));
  if (outside !== 0) volume.fill(outside);
  for (let row = 0; row < voxels.length; row++) volume[voxels[row]] = values[row];
  return volume;
}

/** The reverse of `fillGrid`. */
export function valuesWithin({ voxels }: Mask, volume: ArrayLike<number>): Float64Array {
  const values = new Float64Array(voxels.length);
  for (let row = 0; row < voxels.length; row++) values[row] = volume[voxels[row]];
  return values;
}

/** The whole grid, with 1 inside and 0 outside. */
export function maskVolume({ grid, voxels }: Mask): Uint8Array {
  const volume = new Uint8Array(voxelCount(grid));
  for (let row = 0; row < voxels.length; row++) volume[voxels[row]] = 1;
  return volume;
}

function assertSameGrid(a: Mask, b: Mask): void {
  if (!sameGrid(a.grid, b.grid)) throw new RangeError('The masks are on different grids.');
}

/** The voxels in both masks, which must share a grid. */
export function intersectMasks(a: Mask, b: Mask): Mask {
  assertSameGrid(a, b);
  const inB = maskVolume(b);
  return { grid: a.grid, voxels: a.voxels.filter((voxel) => inB[voxel] === 1) };
}

/** The position in `outer.voxels` of each voxel of `inner`, which must lie within `outer`. */
export function rowsWithin(outer: Mask, inner: Mask): Int32Array {
  assertSameGrid(outer, inner);
  let row = 0;
  return inner.voxels.map((voxel) => {
    while (outer.voxels[row] < voxel) row++;
    if (outer.voxels[row] !== voxel) throw new RangeError(`Voxel ${voxel} is outside the mask.`);
    return row;
  });
}
