import { maskVolume, maskWhere, type Mask } from '../../geometry/mask.js';
import { FWHM_PER_SIGMA, smootherWithin } from '../../geometry/smooth.js';
import { forNeighbours } from '../../geometry/neighbours.js';

const SMOOTHING_SD_MM = 2;

/** The phase at the head's surface is noisy. The grid's own faces are no surface, so a thin slab stays. */
function withoutRim(mask: Mask): Mask {
  const inside = maskVolume(mask);
  const voxels = mask.voxels.filter((voxel) => {
    let outside = 0;
    forNeighbours(mask.grid.shape, voxel, (other) => (outside += 1 - inside[other]));
    return outside === 0;
  });
  return voxels.length > 0 ? { grid: mask.grid, voxels } : mask;
}

/** Carries a field from within a mask over its whole grid, a layer at a time, and smooths it. */
export function extendField(measured: Float32Array, mask: Mask): Float32Array {
  const { grid, voxels } = withoutRim(mask);
  const values = measured.slice();
  const depths = new Int32Array(values.length).fill(-1);
  const queue = new Int32Array(values.length);
  queue.set(voxels);
  for (const voxel of voxels) depths[voxel] = 0;
  for (let next = 0, end = voxels.length; next < end; next++) {
    const voxel = queue[next];
    let [total, count] = [0, 0];
    forNeighbours(grid.shape, voxel, (other) => {
      if (depths[other] < 0) {
        depths[other] = depths[voxel] + 1;
        queue[end++] = other;
      } else if (depths[other] < depths[voxel]) {
        total += values[other];
        count++;
      }
    });
    if (count > 0) values[voxel] = total / count;
  }
  const smooth = smootherWithin(
    maskWhere(grid, () => true),
    SMOOTHING_SD_MM * FWHM_PER_SIGMA,
  );
  return Float32Array.from(smooth(values));
}
