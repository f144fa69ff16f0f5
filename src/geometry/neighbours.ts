import type { Shape } from './grid.js';

/** Visits the voxels that share a face with one. */
export function forNeighbours(shape: Shape, voxel: number, visit: (other: number) => void): void {
  for (let axis = 0, stride = 1; axis < 3; stride *= shape[axis++]) {
    const index = ((voxel / stride) | 0) % shape[axis];
    if (index > 0) visit(voxel - stride);
    if (index < shape[axis] - 1) visit(voxel + stride);
  }
}
