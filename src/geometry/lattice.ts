import { toShared } from '../compute/shared-array.js';
import type { Mask } from './mask.js';

/** A mask's grid with a border of one voxel, so that every voxel has all its neighbouring cells. */
export interface Lattice {
  /** The cell of each voxel of the mask. */
  cells: Int32Array;
  cellCount: number;
  /** From a cell to those that touch it. */
  steps: Int32Array;
  /** All cells have the same steps, unlike those of `Links`. */
  starts?: undefined;
}

/** Neighbours share a face (6), at least an edge (18), or at least a corner (26). */
export type Neighbors = 6 | 18 | 26;

export function latticeOf({ grid, voxels }: Mask, neighbors: Neighbors): Lattice {
  const [nx, ny, nz] = grid.shape;
  const row = nx + 2;
  const slice = row * (ny + 2);
  const cells = voxels.map((voxel) => {
    const j = Math.floor(voxel / nx) % ny;
    return (voxel % nx) + 1 + row * (j + 1) + slice * (Math.floor(voxel / (nx * ny)) + 1);
  });
  const steps = [-1, 1, -row, row, -slice, slice];
  for (const a of neighbors > 6 ? [-1, 1] : []) {
    for (const b of [-1, 1]) {
      steps.push(a + b * row, a + b * slice, a * row + b * slice);
      if (neighbors === 26) steps.push(a + b * row - slice, a + b * row + slice);
    }
  }
  return { cells: toShared(cells), cellCount: slice * (nz + 2), steps: Int32Array.from(steps) };
}

/** Whether a voxel's cell lies on one of the six faces of its grid. */
export function isOnBorder({ steps, cellCount }: Lattice, cell: number): boolean {
  // `latticeOf` lists the steps across faces first: steps[3] is one row, and steps[5] one slice.
  const strides = [1, steps[3], steps[5], cellCount];
  return [0, 1, 2].some((axis) => {
    const length = strides[axis + 1] / strides[axis];
    const index = Math.floor(cell / strides[axis]) % length;
    return index === 1 || index === length - 2;
  });
}
