// Work along time on a 4D image in a file, a few whole slices at a time.
import { copyRows, storeRows } from '../../compute/series-source.js';
import { sharedArray } from '../../compute/shared-array.js';
import type { ProgressListener } from '../../compute/threads.js';
import { voxelCount, type Shape } from '../../geometry/grid.js';
import { storedRows, volumeOf } from '../../geometry/volume-series.js';
import type { StoredVolumes, VolumeSeries, VolumeSource } from '../../geometry/volume-series.js';

/** A block has as many slices as fit in this, and at least one. */
const BLOCK_BYTES = 16 * 2 ** 20;

type ImageShape = Omit<VolumeSeries, 'values'>;

export interface SliceBlocks {
  /** By default the last, whose slices are each in one piece. */
  axis?: number;
  /** The volumes before this one are left out. */
  firstVolume?: number;
  /** Whether the work's changes are kept. */
  edits?: boolean;
  onProgress?: ProgressListener;
}

const sliceBytes = ({ grid, volumeCount }: ImageShape, axis: number) =>
  (4 * volumeCount * voxelCount(grid)) / grid.shape[axis];

const slicesPerBlock = (image: ImageShape, axis: number) =>
  Math.min(image.grid.shape[axis], Math.max(1, Math.floor(BLOCK_BYTES / sliceBytes(image, axis))));

export const sliceBlockBytes = (image: ImageShape, axis = 2): number =>
  slicesPerBlock(image, axis) * sliceBytes(image, axis);

/** Makes the functions that move one volume's share of a block from the file, and back to it. */
function createMover(image: StoredVolumes, axis: number) {
  const { shape } = image.grid;
  const size = voxelCount(image.grid);
  const stride = [1, shape[0], shape[0] * shape[1]][axis];
  const rows = storedRows(image, stride);
  if (axis === 2) {
    return {
      load: (volume: number, slice: number, part: Float32Array) =>
        copyRows(rows, volume * shape[2] + slice, part.length / stride, part),
      store: (volume: number, slice: number, part: Float32Array) =>
        storeRows(rows, volume * shape[2] + slice, part),
    };
  }
  // Other slices are scattered through their volume, so that is moved whole.
  const [volumes, whole] = [storedRows(image), new Float32Array(size)];
  const period = stride * shape[axis];
  function exchange(volume: number, slice: number, part: Float32Array, isStoring: boolean): void {
    copyRows(volumes, volume, 1, whole);
    const length = (part.length * period) / size;
    for (let start = slice * stride, at = 0; at < part.length; start += period) {
      for (let voxel = start; voxel < start + length; voxel++, at++) {
        if (isStoring) whole[voxel] = part[at];
        else part[at] = whole[voxel];
      }
    }
    if (isStoring) storeRows(volumes, volume, whole);
  }
  return {
    load: (volume: number, slice: number, part: Float32Array) => exchange(volume, slice, part, false),
    store: (volume: number, slice: number, part: Float32Array) => exchange(volume, slice, part, true),
  };
}

/**
 * Gives `work` each block as an image in shared memory, of which only the shape has a meaning. An
 * image that is in memory already is one block.
 */
export async function forEachSliceBlock(
  image: VolumeSource,
  { axis = 2, firstVolume = 0, edits = false, onProgress }: SliceBlocks,
  work: (block: VolumeSeries, firstSlice: number) => Promise<unknown>,
): Promise<void> {
  const { grid } = image;
  const volumeCount = image.volumeCount - firstVolume;
  if ('values' in image) {
    const values = image.values.subarray(firstVolume * voxelCount(grid));
    await work({ grid, volumeCount, values }, 0);
    return;
  }
  const [sliceCount, step] = [grid.shape[axis], slicesPerBlock(image, axis)];
  const buffer = sharedArray(Float32Array, sliceBlockBytes(image, axis) / 4);
  const { load, store } = createMover(image, axis);
  for (let slice = 0; slice < sliceCount; slice += step) {
    const shape = grid.shape.with(axis, Math.min(step, sliceCount - slice)) as Shape;
    const own = { shape, affine: grid.affine };
    const values = buffer.subarray(0, volumeCount * voxelCount(own));
    const block = { grid: own, volumeCount, values };
    for (let t = 0; t < volumeCount; t++) load(firstVolume + t, slice, volumeOf(block, t));
    await work(block, slice);
    for (let t = 0; edits && t < volumeCount; t++) store(firstVolume + t, slice, volumeOf(block, t));
    onProgress?.((slice + shape[axis]) / sliceCount);
  }
}
