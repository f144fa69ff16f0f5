import { sharedArray } from '../../compute/shared-array.js';
import { defineTask } from '../../compute/task.js';
import type { Threads } from '../../compute/threads.js';
import { voxelCount } from '../../geometry/grid.js';
import { volumeReader, type VolumeSource } from '../../geometry/volume-series.js';
import { medianInPlace } from '../../signal/averages.js';
import { createLanes } from '../../signal/lanes.js';
import {
  BLOCK_WIDTH,
  copyLane,
  loadLanes,
  seriesOfBlock,
  seriesOfVolumes,
  type StridedSeries,
} from './series-block.js';
import { forEachSliceBlock } from './slice-blocks.js';

function requireVolume({ volumeCount }: VolumeSource, first: number): void {
  if (!(Number.isInteger(first) && first >= 0 && first < volumeCount))
    throw new RangeError(`There is no volume ${first} among ${volumeCount}.`);
}

function addTo(sums: Float64Array, values: Float32Array): void {
  for (let voxel = 0; voxel < sums.length; voxel++) sums[voxel] += values[voxel];
}

/** Each voxel's mean from `firstVolume` on, in shared memory. Not finite if any sample is not. */
export function meanVolume(image: VolumeSource, firstVolume = 0): Float32Array {
  requireVolume(image, firstVolume);
  const [read, count] = [volumeReader(image), image.volumeCount - firstVolume];
  const sums = new Float64Array(voxelCount(image.grid));
  for (let volume = firstVolume; volume < image.volumeCount; volume++) addTo(sums, read(volume));
  const means = sharedArray(Float32Array, sums.length);
  for (let voxel = 0; voxel < sums.length; voxel++) means[voxel] = sums[voxel] / count;
  return means;
}

export const medianTask = defineTask(
  import.meta.url,
  'medianTask',
  ({ source, medians }: { source: StridedSeries; medians: Float32Array }) => {
    const lanes = createLanes(BLOCK_WIDTH, source.volumeCount);
    const series = new Float64Array(source.volumeCount);
    const buffer = new Int32Array(BLOCK_WIDTH);
    return {
      run(block) {
        const voxels = seriesOfBlock(block, source.seriesCount, buffer);
        loadLanes(source, voxels, lanes);
        voxels.forEach((voxel, lane) => {
          medians[voxel] = copyLane(lanes, lane, series) ? medianInPlace(series) : NaN;
        });
      },
    };
  },
);

/** Each voxel's median from `firstVolume` on, in shared memory. NaN if any sample is not finite. */
export async function medianVolume(
  image: VolumeSource,
  firstVolume: number,
  threads: Threads,
): Promise<Float32Array> {
  requireVolume(image, firstVolume);
  const all = sharedArray(Float32Array, voxelCount(image.grid));
  await forEachSliceBlock(image, { firstVolume }, (block, slice) => {
    const source = seriesOfVolumes(block);
    const medians = all.subarray(slice * image.grid.shape[0] * image.grid.shape[1]);
    return threads.run(medianTask, { source, medians }, Math.ceil(source.seriesCount / BLOCK_WIDTH));
  });
  return all;
}
