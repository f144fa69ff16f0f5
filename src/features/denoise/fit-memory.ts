import type { SeriesShape } from '../../compute/series-matrix.js';
import { SLAB_VOLUMES } from '../../compute/series-source.js';
import { termCountOf, type ResolvedGroup } from '../../methods/denoise/voxelwise/groups.js';
import { MIB, processBytes, type RunSize } from '../../pipeline/memory.js';

/** Each thread holds a block of the series: before, after, and the removed part if that is saved. */
export const fitBytes = (
  { seriesCount, volumeCount }: SeriesShape,
  saveRemoved: boolean,
  threadCount: number,
) =>
  processBytes(threadCount) +
  (8000 + seriesCount / 16 + threadCount * (saveRemoved ? 4500 : 3500)) * volumeCount;

/** How many voxels of a regressor's image are read back at once. Fewer would cost more system calls. */
export const READ_VOXELS = 128;

/** The buffers for reading one image of a voxelwise regressor. */
const readerBytes = ({ seriesCount, gridVoxelCount }: RunSize) =>
  8 * MIB + 4 * SLAB_VOLUMES * seriesCount + 16 * gridVoxelCount;

/** What each thread of a voxelwise fit holds: some voxels of every image, its matrices and its code. */
function fitterBytes({ volumeCount }: RunSize, groups: readonly ResolvedGroup[]): number {
  const imageCount = groups.reduce((sum, { files }) => sum + files.length, 0);
  const width = groups.reduce((sum, each) => sum + termCountOf(each), 8);
  return 6 * MIB + volumeCount * (4 * READ_VOXELS * imageCount + 64 * width) + 128 * width ** 2;
}

/** Denoising cannot run in less than `leastBytes`. With `bestBytes`, each thread reads an image. */
export function voxelwiseBytes(
  size: RunSize,
  groups: readonly ResolvedGroup[],
  threadCount: number,
): { leastBytes: number; bestBytes: number } {
  const leastBytes =
    fitBytes(size, true, threadCount) + threadCount * fitterBytes(size, groups) + readerBytes(size);
  return { leastBytes, bestBytes: leastBytes + (threadCount - 1) * readerBytes(size) };
}

/** How many images may be read at once. */
export function readerCount(
  size: RunSize,
  groups: readonly ResolvedGroup[],
  { threadCount, memoryBytes }: { threadCount: number; memoryBytes: number },
): number {
  const spareBytes = memoryBytes - voxelwiseBytes(size, groups, threadCount).leastBytes;
  return Math.min(threadCount, 1 + Math.max(0, Math.floor(spareBytes / readerBytes(size))));
}
