import { applyAffine, invertAffine, type Point } from './affine.js';
import { voxelCount, voxelIndices } from './grid.js';
import type { Mask } from './mask.js';

export interface Mirror {
  /** For each row, the row at its mirror image; −1 if that is the row itself, or is none. */
  rows: Int32Array;
  /** The furthest that such a row lies from the true mirror image. */
  errorMm: number;
}

/** An image halfway between two voxels goes to the right one, whatever the storage order. */
const NUDGE_MM = 0.005;

/** Mirrors a mask's voxels in the plane x = 0, to the nearest voxel. */
export function mirrorOf({ grid, voxels }: Mask): Mirror {
  const { shape, affine } = grid;
  const toVoxel = invertAffine(affine);
  const rowAt = new Int32Array(voxelCount(grid)).fill(-1);
  voxels.forEach((voxel, row) => (rowAt[voxel] = row));
  let errorMm = 0;
  const rows = Int32Array.from(voxels, (voxel, row) => {
    const [x, y, z] = applyAffine(affine, voxelIndices(grid, voxel));
    const nearest = applyAffine(toVoxel, [NUDGE_MM - x, y, z]).map(Math.round) as Point;
    if (nearest.some((index, axis) => index < 0 || index >= shape[axis])) return -1;
    const other = rowAt[nearest[0] + shape[0] * (nearest[1] + shape[1] * nearest[2])];
    if (other < 0 || other === row) return -1;
    const centre = applyAffine(affine, nearest);
    errorMm = Math.max(errorMm, Math.hypot(centre[0] + x, centre[1] - y, centre[2] - z));
    return other;
  });
  return { rows, errorMm };
}
