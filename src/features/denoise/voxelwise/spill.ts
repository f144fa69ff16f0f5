// An image holds volume after volume, and the fit needs voxel after voxel. A spill file holds its
// in-mask values as float32, in slabs of a few volumes, each of which is voxel after voxel.
import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';
import type { SeriesMatrix, SeriesShape } from '../../../compute/series-matrix.js';
import { writeAtomically } from '../../../formats/atomic-file.js';
import { damagedFile } from '../../../formats/file-chunks.js';
import type { NiftiHeader } from '../../../formats/nifti/header.js';
import { forEachVolume } from '../../../formats/nifti/reader.js';
import { VOLUMES_PER_BLOCK } from '../../../formats/nifti/volume-blocks.js';
import type { Mask } from '../../../geometry/mask.js';

function gather(values: Float64Array, voxels: Int32Array, slab: Float32Array, slot: number): void {
  for (let row = 0, at = slot; row < voxels.length; row++, at += VOLUMES_PER_BLOCK) {
    slab[at] = values[voxels[row]];
  }
}

/** Room for `seriesCount` voxels of one slab. */
export const createSlab = (seriesCount: number) =>
  new Float32Array(VOLUMES_PER_BLOCK * seriesCount);

/** Streams an image into a spill file, through a slab for the whole mask. */
export function spillImage(
  header: NiftiHeader,
  { voxels }: Mask,
  file: string,
  slab: Float32Array,
): Promise<void> {
  return writeAtomically(file, async (temporaryFile) => {
    const descriptor = openSync(temporaryFile, 'w');
    try {
      await forEachVolume(header, (values, volume) => {
        const slot = volume % VOLUMES_PER_BLOCK;
        gather(values, voxels, slab, slot);
        if (slot === VOLUMES_PER_BLOCK - 1 || volume === header.volumeCount - 1) {
          writeFileSync(descriptor, slab);
        }
      });
    } finally {
      closeSync(descriptor);
    }
  });
}

/** Fills `target` with the series from row `first` on. `slab` has room for as many. */
export function readSpilled(
  file: string,
  { seriesCount, volumeCount }: SeriesShape,
  first: number,
  target: SeriesMatrix,
  slab: Float32Array,
): void {
  const { values, seriesCount: count } = target;
  const byteCount = 4 * VOLUMES_PER_BLOCK * count;
  const descriptor = openSync(file, 'r');
  try {
    for (let start = 0; start < volumeCount; start += VOLUMES_PER_BLOCK) {
      const position = 4 * (start * seriesCount + first * VOLUMES_PER_BLOCK);
      for (let at = 0; at < byteCount;) {
        const length = readSync(descriptor, slab, at, byteCount - at, position + at);
        if (length === 0) throw damagedFile(file, 'The file shrank while it was being read.');
        at += length;
      }
      const slots = Math.min(VOLUMES_PER_BLOCK, volumeCount - start);
      for (let row = 0; row < count; row++) {
        const [from, to] = [row * VOLUMES_PER_BLOCK, row * volumeCount + start];
        for (let slot = 0; slot < slots; slot++) values[to + slot] = slab[from + slot];
      }
    }
  } finally {
    closeSync(descriptor);
  }
}

/** How many voxels are read back at once. Fewer would spend more time in system calls. */
export const READ_VOXELS = 128;
