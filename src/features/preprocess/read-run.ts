import type { ProgressListener } from '../../compute/threads.js';
import type { NiftiHeader } from '../../formats/nifti/header.js';
import { forEachVolume } from '../../formats/nifti/reader.js';
import { voxelCount } from '../../geometry/grid.js';
import { storeVolume, type StoredVolumes } from '../../geometry/volume-series.js';
import type { RawPlan } from './steps.js';

export interface RawImage {
  image: StoredVolumes;
  /** For each voxel, 1 if it changes over time. */
  varies: Uint8Array;
  /** For each voxel, 1 if it held NaN or infinity, which the image has as 0. */
  nonFinite: Uint8Array;
}

function inspectVolume(values: Float32Array, first: Float32Array, flags: RawImage): void {
  for (let voxel = 0; voxel < values.length; voxel++) {
    if (!Number.isFinite(values[voxel])) {
      flags.nonFinite[voxel] = 1;
      values[voxel] = 0;
    } else if (values[voxel] !== first[voxel]) flags.varies[voxel] = 1;
  }
}

/** Reads the volumes that truncation keeps, onto the scaled grid and into an open work file. */
export async function readRawImage(
  header: NiftiHeader,
  { grid, volumeCount, settings: { startTr } }: RawPlan,
  descriptor: number,
  onProgress: ProgressListener,
): Promise<RawImage> {
  const image = { grid, volumeCount, descriptor };
  const size = voxelCount(grid);
  const read = { image, varies: new Uint8Array(size), nonFinite: new Uint8Array(size) };
  const [first, later] = [new Float32Array(size), new Float32Array(size)];
  await forEachVolume(header, (values, volume) => {
    if (volume < startTr || volume >= startTr + volumeCount) return;
    const target = volume === startTr ? first : later;
    target.set(values);
    inspectVolume(target, first, read);
    storeVolume(image, volume - startTr, target);
    if (volume % 16 === 0) onProgress(volume / header.volumeCount);
  });
  return read;
}
