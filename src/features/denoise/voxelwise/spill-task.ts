import { defineTask } from '../../../compute/task.js';
import type { ProgressListener, Threads } from '../../../compute/threads.js';
import { BoldhubError } from '../../../errors/boldhub-error.js';
import type { NiftiHeader } from '../../../formats/nifti/header.js';
import type { Mask } from '../../../geometry/mask.js';
import { createSlab, spillImage } from './spill.js';

interface Spill {
  headers: NiftiHeader[];
  mask: Mask;
  files: string[];
}

export const spillTask = defineTask(
  import.meta.url,
  'spillTask',
  ({ headers, mask, files }: Spill) => {
    const slab = createSlab(mask.voxels.length);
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

/** Spills the images, one to a thread, and fails as the first bad one does. */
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
