import { copyVolumes } from '../../compute/copy-series.js';
import { currentKernel } from '../../compute/kernel.js';
import { releaseMemory } from '../../compute/release-memory.js';
import { createSeriesMatrix, reshaped, type SeriesMatrix } from '../../compute/series-matrix.js';
import { isStored, type SeriesSource } from '../../compute/series-source.js';
import { toShared } from '../../compute/shared-array.js';
import { defineTask } from '../../compute/task.js';
import type { ProgressListener, Threads } from '../../compute/threads.js';
import { sameGrid, voxelCount } from '../../geometry/grid.js';
import type { Mask } from '../../geometry/mask.js';
import { StreamPart, type OutputStream } from '../gzip/writer.js';
import { encodeHeader } from './header-bytes.js';
import type { NiftiSpace } from './space.js';
import { seriesToBlock, VOLUMES_PER_BLOCK } from './volume-blocks.js';
import { bytesOf, writeImage } from './writer.js';

export interface SeriesOptions {
  repetitionTimeSeconds: number;
  threads: Threads;
  /** For series on disk, how many volumes to hold at a time: all, or a multiple of VOLUMES_PER_BLOCK. */
  slabVolumes?: number;
  onProgress?: ProgressListener;
}

/** Smaller volumes are compressed a block at a time, since each call has a cost of its own. */
const SMALL_GRID_VOXELS = 2 ** 14;

export const volumesTask = defineTask(
  import.meta.url,
  'volumesTask',
  ({ slab, mask, stream }: { slab: SeriesMatrix; mask: Mask; stream: OutputStream }) => {
    const { seriesCount, volumeCount } = slab;
    const size = voxelCount(mask.grid);
    const { scatterValues } = currentKernel();
    const together = size < SMALL_GRID_VOXELS ? VOLUMES_PER_BLOCK : 1;
    const inMask = new Float32Array(Math.min(VOLUMES_PER_BLOCK, volumeCount) * seriesCount);
    const volumes = new Float32Array(together * size);
    const part = new StreamPart(stream, inMask.byteLength + size);
    return {
      run(block) {
        const first = block * VOLUMES_PER_BLOCK;
        const count = Math.min(VOLUMES_PER_BLOCK, volumeCount - first);
        seriesToBlock(inMask, slab, first, count);
        for (let slot = 0; slot < count; slot++) {
          const at = (slot % together) * size;
          scatterValues(
            inMask.subarray(slot * seriesCount),
            mask.voxels,
            volumes.subarray(at),
            seriesCount,
          );
          if (at + size === volumes.length || slot === count - 1)
            part.add(bytesOf(volumes.subarray(0, at + size)));
        }
      },
      commit: () => part.write(),
    };
  },
);

/**
 * Streams in-mask series into a float32 4D image that is zero outside the mask. The file is the same
 * whatever the threads and the slabs.
 */
export async function writeSeries(
  file: string,
  space: NiftiSpace,
  { grid, voxels }: Mask,
  source: SeriesSource,
  { repetitionTimeSeconds, threads, slabVolumes, onProgress }: SeriesOptions,
): Promise<void> {
  const { seriesCount, volumeCount } = source;
  if (
    !sameGrid(space.grid, grid) ||
    seriesCount !== voxels.length ||
    volumeCount === 0 ||
    voxels[seriesCount - 1] >= voxelCount(grid)
  )
    throw new RangeError('The space, the mask and the series do not belong together.');
  const mask = { grid, voxels: toShared(voxels) };
  const memory = isStored(source)
    ? createSeriesMatrix(seriesCount, slabVolumes ?? volumeCount)
    : { ...source, values: toShared(source.values) };
  await writeImage(file, async (stream) => {
    const header = new StreamPart(stream);
    header.add(encodeHeader(space, 'float32', { volumeCount, repetitionTimeSeconds }));
    header.write();
    for (let firstVolume = 0; firstVolume < volumeCount; firstVolume += memory.volumeCount) {
      if (firstVolume > 0) await releaseMemory(threads);
      const slab = reshaped(
        memory,
        seriesCount,
        Math.min(memory.volumeCount, volumeCount - firstVolume),
      );
      if (isStored(source)) await copyVolumes(source, firstVolume, slab, threads);
      const blockCount = Math.ceil(slab.volumeCount / VOLUMES_PER_BLOCK);
      await threads.run(volumesTask, { slab, mask, stream }, blockCount, (fraction) =>
        onProgress?.((firstVolume + fraction * slab.volumeCount) / volumeCount),
      );
    }
  });
}
