import { toShared } from '../compute/shared-array.js';
import type { Mask } from '../image/mask.js';

/** A mask's grid with a border of one voxel, so that every voxel has six neighbouring cells. */
export interface Lattice {
  /** For each voxel of the mask. */
  cells: Int32Array;
  cellCount: number;
  /** From a cell to those that share a face with it. */
  steps: Int32Array;
}

export function faceLattice({ grid, voxels }: Mask): Lattice {
  const [nx, ny, nz] = grid.shape;
  const row = nx + 2;
  const slice = row * (ny + 2);
  const cells = voxels.map((voxel) => {
    const j = Math.floor(voxel / nx) % ny;
    return (voxel % nx) + 1 + row * (j + 1) + slice * (Math.floor(voxel / (nx * ny)) + 1);
  });
  return {
    cells: toShared(cells),
    cellCount: slice * (nz + 2),
    steps: Int32Array.of(-1, 1, -row, row, -slice, slice),
  };
}
