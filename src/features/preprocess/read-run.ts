import type { ProgressListener } from '../../compute/threads.js';
import type { NiftiHeader } from '../../formats/nifti/header.js';
import { forEachVolume } from '../../formats/nifti/reader.js';
import { voxelCount } from '../../geometry/grid.js';
import { createVolumeSeries, volumeOf, type VolumeSeries } from '../../geometry/volume-series.js';
import type { RawPlan } from './steps.js';

export interface RawImage {
  image: VolumeSeries;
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

/** Reads the volumes that truncation keeps, onto the scaled grid. */
export async function readRawImage(
  header: NiftiHeader,
  { grid, volumeCount, settings: { startTr } }: RawPlan,
  onProgress: ProgressListener,
): Promise<RawImage> {
  const image = createVolumeSeries(grid, volumeCount);
  const size = voxelCount(grid);
  const read = { image, varies: new Uint8Array(size), nonFinite: new Uint8Array(size) };
  await forEachVolume(header, (values, volume) => {
    if (volume < startTr || volume >= startTr + volumeCount) return;
    const target = volumeOf(image, volume - startTr);
    target.set(values);
    inspectVolume(target, volumeOf(image, 0), read);
    if (volume % 16 === 0) onProgress(volume / header.volumeCount);
  });
  return read;
}
