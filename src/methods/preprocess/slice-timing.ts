import { defineTask } from '../../compute/task.js';
import type { VolumeSeries, VolumeSource } from '../../geometry/volume-series.js';
import { removeLinearTrend } from '../../signal/detrend.js';
import { createLanes, type Lanes } from '../../signal/lanes.js';
import { createFourierShift } from './fourier-shift.js';
import {
  assertShared,
  BLOCK_WIDTH,
  loadLanes,
  seriesOfBlock,
  seriesOfVolumes,
  type StepOptions,
} from './series-block.js';
import { forEachSliceBlock } from './slice-blocks.js';
import type { SliceAxis, SliceTimes } from './slice-times.js';

/** In volumes. As in AFNI, a slice that is this near the target is left alone. */
const LEAST_SHIFT = 0.001;

interface Range {
  least: Float64Array;
  most: Float64Array;
}

function measureRange({ values, width }: Lanes, { least, most }: Range): void {
  least.fill(Infinity);
  most.fill(-Infinity);
  for (let row = 0; row < values.length; row += width) {
    for (let lane = 0; lane < width; lane++) {
      const value = values[row + lane];
      if (value < least[lane]) least[lane] = value;
      if (value > most[lane]) most[lane] = value;
    }
  }
}

function clamp(value: number, { least, most }: Range, lane: number): number {
  return value < least[lane] ? least[lane] : value > most[lane] ? most[lane] : value;
}

function blocksPerSlice({ grid: { shape } }: VolumeSeries, axis: SliceAxis): number {
  return Math.ceil((shape[(axis + 1) % 3] * shape[(axis + 2) % 3]) / BLOCK_WIDTH);
}

export const sliceTimingTask = defineTask(
  import.meta.url,
  'sliceTimingTask',
  ({ image, axis, shifts }: { image: VolumeSeries; axis: SliceAxis; shifts: number[] }) => {
    const source = seriesOfVolumes(image);
    const { values, volumeCount, volumeStride } = source;
    const { shape } = image.grid;
    const sliceStride = [1, shape[0], shape[0] * shape[1]][axis];
    const blockCount = blocksPerSlice(image, axis);
    const [original, detrended, shifted] = [0, 1, 2].map(() =>
      createLanes(BLOCK_WIDTH, volumeCount),
    );
    const [originalRange, detrendedRange] = [0, 1].map(() => ({
      least: new Float64Array(BLOCK_WIDTH),
      most: new Float64Array(BLOCK_WIDTH),
    }));
    const buffer = new Int32Array(BLOCK_WIDTH);
    const shiftLanes = createFourierShift(volumeCount);

    function store(voxels: Int32Array, usable: number[]): void {
      for (let t = 0; t < volumeCount; t++) {
        for (const lane of usable) {
          const at = t * BLOCK_WIDTH + lane;
          const trend = original.values[at] - detrended.values[at];
          const value = trend + clamp(shifted.values[at], detrendedRange, lane);
          values[t * volumeStride + voxels[lane]] = clamp(value, originalRange, lane);
        }
      }
    }

    return {
      run(block) {
        const slice = Math.floor(block / blockCount);
        if (Math.abs(shifts[slice]) < LEAST_SHIFT) return;
        const voxels = seriesOfBlock(block % blockCount, source.seriesCount / shape[axis], buffer);
        voxels.forEach((inSlice, lane) => {
          const layer = Math.floor(inSlice / sliceStride) * shape[axis] + slice;
          voxels[lane] = layer * sliceStride + (inSlice % sliceStride);
        });
        loadLanes(source, voxels, original);
        measureRange(original, originalRange);
        detrended.values.set(original.values);
        removeLinearTrend(detrended);
        // A sample that is not finite spoils the trend, and so every detrended sample.
        const usable = [...voxels.keys()].filter(
          (lane) =>
            originalRange.least[lane] < originalRange.most[lane] &&
            Number.isFinite(detrended.values[lane]),
        );
        if (usable.length === 0) return;
        measureRange(detrended, detrendedRange);
        shiftLanes(detrended, shifts[slice], shifted);
        store(voxels, usable);
      },
    };
  },
);

/**
 * AFNI's `3dTshift -Fourier`, in place: each voxel is resampled at `tzeroSeconds`, apart from its
 * linear trend and within the range that it had. Flat and non-finite voxels stay as they are,
 * as do the volumes before `firstVolume`.
 */
export async function correctSliceTiming(
  image: VolumeSource,
  { axis, timesSeconds, tzeroSeconds }: Omit<SliceTimes, 'notes'>,
  repetitionTimeSeconds: number,
  { threads, onProgress, firstVolume }: StepOptions & { firstVolume?: number },
): Promise<void> {
  const sliceCount = image.grid.shape[axis];
  const shifts = timesSeconds.map((time) => (tzeroSeconds - time) / repetitionTimeSeconds);
  if (shifts.length !== sliceCount || !shifts.every((shift) => Math.abs(shift) <= 1))
    throw new RangeError(`Expected a time within the TR for each of ${sliceCount} slices.`);
  await forEachSliceBlock(image, { axis, firstVolume, edits: true, onProgress }, (block, slice) => {
    assertShared(block);
    const blockCount = block.grid.shape[axis] * blocksPerSlice(block, axis);
    return threads.run(sliceTimingTask, { image: block, axis, shifts: shifts.slice(slice) }, blockCount);
  });
}
