import type { Affine } from '../../geometry/affine.js';
import type { Grid } from '../../geometry/grid.js';
import { maskWhere } from '../../geometry/mask.js';
import { pointsOf, sampleAt } from '../../geometry/points.js';
import { samplingAt, type Distortion } from '../preprocess/distortion.js';
import type { Volume } from '../preprocess/registration/pyramid.js';

const placesOf = (grid: Grid, transform?: Affine) =>
  pointsOf(
    maskWhere(grid, () => true),
    transform,
  );

/** @param transform Takes a point of the grid to the volume. */
export const laidOn = (grid: Grid, volume: Volume, transform?: Affine) =>
  sampleAt(volume, placesOf(grid, transform));

/** Corrects values on the distortion's grid. Linear interpolation is enough for images to align by. */
export function undistort(values: Float32Array, distortion: Distortion): Volume {
  const { grid, axis, shiftsVoxels } = distortion;
  const points = placesOf(grid);
  const gains = samplingAt(points, distortion).distortion?.gains;
  for (let at = 0; at < points.length; at++)
    points[at] += grid.affine[at % 3][axis] * shiftsVoxels[(at / 3) | 0];
  return {
    grid,
    values: sampleAt({ grid, values }, points).map((value, voxel) => value * (gains?.[voxel] ?? 1)),
  };
}
