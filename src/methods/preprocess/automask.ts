import { assertLength, voxelCount, type Grid } from '../../geometry/grid.js';
import { maskWhere, type Mask } from '../../geometry/mask.js';
import { fillGaps, fillHoles, keepLargestCluster, peel } from '../../geometry/morphology.js';
import { aboveClipLevel } from './clip-level.js';

/** The reach of gap filling, as a share of the longest axis. */
const GAP_SHARE = 0.016;

/**
 * A brain mask by the method of AFNI's 3dAutomask, from each voxel's mean absolute value. It may
 * come out empty. Voxels that are not finite are outside, even where the brain encloses them.
 */
export function automask(grid: Grid, meanAbsolute: Float32Array): Mask {
  assertLength(meanAbsolute, voxelCount(grid));
  const { shape } = grid;
  const inside = aboveClipLevel(shape, meanAbsolute);
  keepLargestCluster(shape, inside);
  peel(shape, inside);
  keepLargestCluster(shape, inside);

  for (let pass = 0; pass < 3; pass++) if (!fillGaps(shape, inside, 1)) break;
  const widest = Math.round(GAP_SHARE * Math.max(...shape));
  for (let reach = 2; reach < widest; reach++) fillGaps(shape, inside, reach);
  for (let growing = widest > 0; growing;) growing = fillGaps(shape, inside, widest);

  peel(shape, inside);
  keepLargestCluster(shape, inside);
  fillHoles(shape, inside);
  return maskWhere(grid, (voxel) => inside[voxel] === 1 && Number.isFinite(meanAbsolute[voxel]));
}
