import { applyAffine, type Point } from './affine.js';
import { voxelIndices, type Grid } from './grid.js';
import { maskWhere } from './mask.js';
import { geometryOf } from './of-mask.js';

/** Makes a function that gives the place of a grid's voxel or row in mm. A vertex without a mesh has NaN. */
export function placesOf(grid: Grid): (voxel: number) => Point {
  if (!grid.surface) return (voxel) => applyAffine(grid.affine, voxelIndices(grid, voxel));
  const geometry = geometryOf(maskWhere(grid, () => true));
  return (row) => geometry.coordinatesMm(row);
}

export function meanPlace(placeOf: (voxel: number) => Point, voxels: Int32Array | number[]): Point {
  const total: Point = [0, 0, 0];
  for (const voxel of voxels) placeOf(voxel).forEach((mm, axis) => (total[axis] += mm));
  return total.map((mm) => mm / voxels.length) as Point;
}
