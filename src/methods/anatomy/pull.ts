import { composeAffines, invertAffine } from '../../geometry/affine.js';
import { voxelCount, type Grid } from '../../geometry/grid.js';
import type { Volume } from '../preprocess/registration/pyramid.js';

/** A displacement along each axis of a grid, in its voxels. */
export type Field = [Float32Array, Float32Array, Float32Array];

export const createField = (grid: Grid) =>
  [0, 1, 2].map(() => new Float32Array(voxelCount(grid))) as Field;

/** Keeps a position just short of the last voxel, so that it always has a next one. */
export const within = (position: number, length: number): number =>
  position > 0 ? (position < length - 1.000001 ? position : length - 1.000001) : 0;

/** Linear interpolation in the cell whose first corner is `at`. */
export function blend(
  values: Float32Array,
  at: number,
  row: number,
  slice: number,
  u: number,
  v: number,
  w: number,
): number {
  const up = at + slice;
  const a = values[at] + u * (values[at + 1] - values[at]);
  const b = values[at + row] + u * (values[at + row + 1] - values[at + row]);
  const c = values[up] + u * (values[up + 1] - values[up]);
  const d = values[up + row] + u * (values[up + row + 1] - values[up + row]);
  const below = a + v * (b - a);
  return below + w * (c + v * (d - c) - below);
}

/**
 * A volume's values at the voxels of `grid`, after any displacement of them. Beyond the volume, the
 * nearest value holds. Unlike `sampleAt`, this needs no list of points.
 */
export function pull(
  { grid: from, values }: Volume,
  grid: Grid,
  field?: Field,
  pulled: Float32Array = new Float32Array(voxelCount(grid)),
): Float32Array {
  const [[xi, xj, xk, x0], [yi, yj, yk, y0], [zi, zj, zk, z0]] = composeAffines(
    invertAffine(from.affine),
    grid.affine,
  );
  const [nx, ny, nz] = from.shape;
  const [width, height, depth] = grid.shape;
  for (let k = 0, at = 0; k < depth; k++) {
    for (let j = 0; j < height; j++) {
      for (let i = 0; i < width; i++, at++) {
        const a = field ? i + field[0][at] : i;
        const b = field ? j + field[1][at] : j;
        const c = field ? k + field[2][at] : k;
        const x = within(xi * a + xj * b + xk * c + x0, nx);
        const y = within(yi * a + yj * b + yk * c + y0, ny);
        const z = within(zi * a + zj * b + zk * c + z0, nz);
        const cell = (x | 0) + nx * ((y | 0) + ny * (z | 0));
        pulled[at] = blend(values, cell, nx, nx * ny, x - (x | 0), y - (y | 0), z - (z | 0));
      }
    }
  }
  return pulled;
}
