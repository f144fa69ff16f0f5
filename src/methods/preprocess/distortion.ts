import { voxelIndices, type Grid } from '../../geometry/grid.js';
import { sampleAt } from '../../geometry/points.js';
import type { Sampling } from './registration/resample-volumes.js';

/** A run's distortion: the signal of the true place x lies at x + d(x) along an axis of its grid. */
export interface Distortion {
  grid: Grid;
  axis: number;
  /** d at each voxel. */
  shiftsVoxels: Float32Array;
}

/** 1 + ∂d/∂axis, which undoes the piling up of signal. It is 0 where the signal has folded. */
function gainsOf({ grid, axis, shiftsVoxels }: Distortion): Float32Array {
  const stride = grid.shape.slice(0, axis).reduce((a, b) => a * b, 1);
  return shiftsVoxels.map((_, voxel) => {
    const index = voxelIndices(grid, voxel)[axis];
    const [back, ahead] = [Number(index > 0), Number(index < grid.shape[axis] - 1)];
    const change = shiftsVoxels[voxel + ahead * stride] - shiftsVoxels[voxel - back * stride];
    return Math.max(0, 1 + change / (back + ahead || 1));
  });
}

/** How to sample a run at some true places in its reference. */
export function samplingAt(pointsMm: Float64Array, distortion?: Distortion): Sampling {
  if (!distortion) return { pointsMm };
  const { grid, axis } = distortion;
  const [shiftsVoxels, gains] = [distortion.shiftsVoxels, gainsOf(distortion)].map((values) =>
    sampleAt({ grid, values }, pointsMm),
  );
  return { pointsMm, distortion: { axis, shiftsVoxels, gains } };
}
