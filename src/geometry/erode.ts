import { maskVolume, type Mask } from './mask.js';

/**
 * Each pass keeps the voxels whose six face neighbours are all inside. Beyond the grid counts as
 * inside, as in AFNI's 3dcalc.
 */
export function erodeMask(mask: Mask, passes: number): Mask {
  const { grid } = mask;
  const [nx, ny, nz] = grid.shape;
  let { voxels } = mask;
  for (let pass = 0; pass < passes && voxels.length > 0; pass++) {
    const inside = maskVolume({ grid, voxels });
    const enclosed = (voxel: number, stride: number, length: number) => {
      const index = Math.floor(voxel / stride) % length;
      return (
        (index === 0 || inside[voxel - stride]) && (index === length - 1 || inside[voxel + stride])
      );
    };
    voxels = voxels.filter(
      (voxel) => enclosed(voxel, 1, nx) && enclosed(voxel, nx, ny) && enclosed(voxel, nx * ny, nz),
    );
  }
  return { grid, voxels };
}
