import type { NiftiSpace } from '../../formats/nifti/header.js';
import { readVolume } from '../../formats/nifti/reader.js';
import { maskWhere, type Mask } from '../../image/mask.js';

/** Reads a mask that an earlier step wrote. */
export async function readWorkMask(file: string): Promise<{ mask: Mask; space: NiftiSpace }> {
  const { header, values } = await readVolume(file);
  return { mask: maskWhere(header.grid, (voxel) => values[voxel] !== 0), space: header.space };
}
