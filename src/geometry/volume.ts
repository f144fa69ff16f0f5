import { affineDeterminant, applyAffine } from './affine.js';
import type { Geometry } from './geometry.js';
import { voxelIndices } from './grid.js';
import { latticeOf } from './lattice.js';
import { maskOfRows, type Mask } from './mask.js';
import { mirrorOf } from './mirror.js';
import { smootherWithin } from './smooth.js';

/** The geometry of a mask's voxels. */
export function volumeGeometry(mask: Mask): Geometry {
  const { grid, voxels } = mask;
  return {
    count: voxels.length,
    sizeOf: (rows) => ({ volumeMm3: rows.length * Math.abs(affineDeterminant(grid.affine)) }),
    placeOf: () => ({}),
    neighbours: (neighbors) => latticeOf(mask, neighbors),
    coordinatesMm: (row) => applyAffine(grid.affine, voxelIndices(grid, voxels[row])),
    mirror: () => mirrorOf(mask),
    smoother: (fwhmMm) => smootherWithin(mask, fwhmMm),
    subset: (rows) => volumeGeometry(maskOfRows(mask, rows)),
  };
}
