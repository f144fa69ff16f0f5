// Lists of points in RAS+ millimetres, as x, y and z of one after another.
import { sharedArray } from '../compute/shared-array.js';
import { composeAffines, invertAffine, type Affine } from './affine.js';
import { voxelIndices, type Grid, type GridValues } from './grid.js';
import type { Mask } from './mask.js';

/** A dense transform, any affine part included: a point p of `grid` goes to p + u(p). */
export interface Warp {
  grid: Grid;
  /** The x, y and z of u at each voxel, in RAS+ millimetres. */
  displacementMm: [Float32Array, Float32Array, Float32Array];
}

/** Moves the points in place. */
export function movePoints([x, y, z]: Affine, points: Float64Array): Float64Array {
  for (let at = 0; at < points.length; at += 3) {
    const a = points[at];
    const b = points[at + 1];
    const c = points[at + 2];
    points[at] = x[0] * a + x[1] * b + x[2] * c + x[3];
    points[at + 1] = y[0] * a + y[1] * b + y[2] * c + y[3];
    points[at + 2] = z[0] * a + z[1] * b + z[2] * c + z[3];
  }
  return points;
}

/** The centres of a mask's voxels, in shared memory, after any transform. */
export function pointsOf({ grid, voxels }: Mask, transform?: Affine): Float64Array {
  const points = sharedArray(Float64Array, 3 * voxels.length);
  voxels.forEach((voxel, row) => points.set(voxelIndices(grid, voxel), 3 * row));
  return movePoints(transform ? composeAffines(transform, grid.affine) : grid.affine, points);
}

/** A volume's values at the points, by linear interpolation. Beyond the grid, the nearest value holds. */
export function sampleAt({ grid, values }: GridValues, points: Float64Array): Float32Array {
  const [nx, ny, nz] = grid.shape;
  const places = movePoints(invertAffine(grid.affine), points.slice());
  const sampled = sharedArray(Float32Array, points.length / 3);
  for (let point = 0; point < sampled.length; point++) {
    const x = Math.min(Math.max(places[3 * point], 0), nx - 1);
    const y = Math.min(Math.max(places[3 * point + 1], 0), ny - 1);
    const z = Math.min(Math.max(places[3 * point + 2], 0), nz - 1);
    const u = x - (x | 0);
    const v = y - (y | 0);
    const w = z - (z | 0);
    const right = u > 0 ? 1 : 0;
    const ahead = v > 0 ? nx : 0;
    let total = 0;
    for (let layer = 0; layer < (w > 0 ? 2 : 1); layer++) {
      const at = (x | 0) + nx * ((y | 0) + ny * ((z | 0) + layer));
      const near = (1 - u) * values[at] + u * values[at + right];
      const far = (1 - u) * values[at + ahead] + u * values[at + ahead + right];
      total += (layer ? w : 1 - w) * ((1 - v) * near + v * far);
    }
    sampled[point] = total;
  }
  return sampled;
}

/** Moves the points in place. */
export function warpPoints({ grid, displacementMm }: Warp, points: Float64Array): Float64Array {
  const steps = displacementMm.map((values) => sampleAt({ grid, values }, points));
  for (let at = 0; at < points.length; at++) points[at] += steps[at % 3][(at / 3) | 0];
  return points;
}
