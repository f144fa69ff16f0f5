import { READ_VOXELS } from './spill.js';
import { type ResolvedGroup, termCountOf } from '../../denoise/voxelwise/groups.js';
import { VOLUMES_PER_BLOCK } from '../../formats/nifti/volume-blocks.js';
import { denoiseBytes, MIB, type RunSize } from '../memory.js';

/** For each image that is being read. */
const readerBytes = ({ seriesCount, gridVoxelCount }: RunSize) =>
  8 * MIB + 4 * VOLUMES_PER_BLOCK * seriesCount + 16 * gridVoxelCount;

/** A thread's voxels of every image, its matrices and its compiled code. */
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
    denoiseBytes(size, true, threadCount) +
    threadCount * fitterBytes(size, groups) +
    readerBytes(size);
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
