import { createSeriesMatrix, type SeriesMatrix } from '../compute/series-matrix.js';
import { sharedArray, toShared } from '../compute/shared-array.js';
import { defineTask } from '../compute/task.js';
import type { ProgressListener, Threads } from '../compute/threads.js';
import { createBlockDenoiser, type DenoisingModel, type Rows } from './block.js';
import type { DenoisingPlan } from './plan.js';

export interface DenoisingOptions {
  threads: Threads;
  saveRemoved: boolean;
  onProgress?: ProgressListener;
}

export interface DenoisingResult {
  /** The kept volumes, with zero mean. */
  denoised: SeriesMatrix;
  /** The input's kept volumes less `denoised`. */
  removed?: SeriesMatrix;
  /** DVARS in the image's units, for each volume after the dummy ones. The first is 0. */
  dvarsBefore: Float64Array;
  /** DVARS of `denoised`, for each kept volume. The first is 0. */
  dvarsAfter: Float64Array;
  /** Series set to 0 because they hold NaN or infinity. DVARS leaves them out. */
  nonFiniteCount: number;
  /** Series set to 0 because nothing but rounding was left of them. */
  flatCount: number;
}

/** Fixed, so that the blocks' sums, and so DVARS, do not depend on the number of threads. */
const BLOCK_SERIES = 512;

interface TaskArguments extends Rows {
  model: DenoisingModel;
  /** A row of `Tally` totals for each block. */
  changesBefore: Float64Array;
  changesAfter: Float64Array;
}

export const denoisingTask = defineTask(
  import.meta.url,
  'denoisingTask',
  ({ model, input, denoised, removed, changesBefore, changesAfter }: TaskArguments) => {
    const denoiseRows = createBlockDenoiser(model);
    const { length, kept } = model.conditioning;
    const counts = { nonFiniteCount: 0, flatCount: 0 };
    return {
      run(block) {
        const rowsOf = (values: Float32Array, volumeCount: number) =>
          values.subarray(
            block * BLOCK_SERIES * volumeCount,
            (block + 1) * BLOCK_SERIES * volumeCount,
          );
        const tally = {
          changeBefore: changesBefore.subarray(block * length, (block + 1) * length),
          changeAfter: changesAfter.subarray(block * kept.length, (block + 1) * kept.length),
          nonFiniteCount: 0,
          flatCount: 0,
        };
        denoiseRows(
          {
            input: rowsOf(input, model.dummyCount + length),
            denoised: rowsOf(denoised, kept.length),
            removed: removed && rowsOf(removed, kept.length),
          },
          tally,
        );
        counts.nonFiniteCount += tally.nonFiniteCount;
        counts.flatCount += tally.flatCount;
      },
      finish: () => counts,
    };
  },
);

function dvars(blockTotals: Float64Array, length: number, seriesCount: number): Float64Array {
  const totals = new Float64Array(length);
  for (let at = 0; at < blockTotals.length; at++) totals[at % length] += blockTotals[at];
  return totals.map((total) => Math.sqrt(total / Math.max(1, seriesCount)));
}

/** Denoises every series as planned. The input is left as it is; any thread count gives the same bits. */
export async function denoiseSeries(
  series: SeriesMatrix,
  { model, volumeCount }: DenoisingPlan,
  { threads, saveRemoved, onProgress }: DenoisingOptions,
): Promise<DenoisingResult> {
  if (series.volumeCount !== volumeCount) {
    throw new RangeError(
      `The plan is for ${volumeCount} volumes, but the series have ${series.volumeCount}.`,
    );
  }
  const { seriesCount } = series;
  const { length, kept } = model.conditioning;
  const blockCount = Math.ceil(seriesCount / BLOCK_SERIES);
  const denoised = createSeriesMatrix(seriesCount, kept.length);
  const removed = saveRemoved ? createSeriesMatrix(seriesCount, kept.length) : undefined;
  const args: TaskArguments = {
    model,
    input: toShared(series.values.subarray(0, seriesCount * volumeCount)),
    denoised: denoised.values,
    removed: removed?.values,
    changesBefore: sharedArray(Float64Array, blockCount * length),
    changesAfter: sharedArray(Float64Array, blockCount * kept.length),
  };
  const counts = await threads.run(denoisingTask, args, blockCount, onProgress);
  const nonFiniteCount = counts.reduce((sum, count) => sum + count.nonFiniteCount, 0);
  return {
    denoised,
    removed,
    dvarsBefore: dvars(args.changesBefore, length, seriesCount - nonFiniteCount),
    dvarsAfter: dvars(args.changesAfter, kept.length, seriesCount - nonFiniteCount),
    nonFiniteCount,
    flatCount: counts.reduce((sum, count) => sum + count.flatCount, 0),
  };
}
