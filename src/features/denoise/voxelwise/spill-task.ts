import { SLAB_VOLUMES, storeSlab, type StoredSeries } from '../../../compute/series-source.js';
import { defineTask } from '../../../compute/task.js';
import type { ProgressListener, Threads } from '../../../compute/threads.js';
import { BoldhubError } from '../../../errors/boldhub-error.js';
import type { NiftiHeader } from '../../../formats/nifti/header.js';
import { forEachVolume } from '../../../formats/nifti/reader.js';
import { createSeriesFile } from '../../../formats/series-file.js';
import type { Mask } from '../../../geometry/mask.js';

interface Spill {
  headers: NiftiHeader[];
  mask: Mask;
  files: string[];
}

/** Streams an image's in-mask values into a series file. All images of a thread share one `slab`. */
function spillImage(header: NiftiHeader, { voxels }: Mask, file: string, slab: Float32Array) {
  const shape = { seriesCount: voxels.length, volumeCount: header.volumeCount };
  const fill = (target: StoredSeries) =>
    forEachVolume(header, (values, volume) => {
      const slot = volume % SLAB_VOLUMES;
      const length = Math.min(SLAB_VOLUMES, shape.volumeCount - volume + slot);
      for (let row = 0; row < voxels.length; row++) slab[row * length + slot] = values[voxels[row]];
      if (slot < length - 1) return;
      storeSlab(target, volume - slot, {
        ...shape,
        values: slab.subarray(0, length * voxels.length),
      });
    });
  return createSeriesFile(file, shape, fill, 'slabs');
}

export const spillTask = defineTask(
  import.meta.url,
  'spillTask',
  ({ headers, mask, files }: Spill) => {
    const slab = new Float32Array(SLAB_VOLUMES * mask.voxels.length);
    // An error loses its class on the way from a thread, so it travels as data.
    const failures: (Pick<BoldhubError, 'code' | 'message'> & { image: number })[] = [];
    return {
      async run(image) {
        if (failures.length > 0) return;
        try {
          await spillImage(headers[image], mask, files[image], slab);
        } catch (error) {
          if (!(error instanceof BoldhubError)) throw error;
          failures.push({ image, code: error.code, message: error.message });
        }
      },
      finish: () => failures,
    };
  },
);

/** Copies the images into series files, one to a thread, and fails as the first bad one does. */
export async function spillAll(
  spill: Spill,
  threads: Threads,
  onProgress: ProgressListener,
): Promise<void> {
  const failures = (
    await threads.expectLongWork().run(spillTask, spill, spill.headers.length, onProgress)
  ).flat();
  const [first] = failures.sort((a, b) => a.image - b.image);
  if (first) throw new BoldhubError(first.code, first.message);
}
