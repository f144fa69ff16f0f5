import { createSeriesMatrix, type SeriesMatrix } from '../compute/series-matrix.js';
import { sharedArray, toShared } from '../compute/shared-array.js';
import { defineTask } from '../compute/task.js';
import type { ProgressListener, Threads } from '../compute/threads.js';
import { createBlockDenoiser, type Rows, type Tally } from './block.js';
import type { DenoisingPlan } from './plan.js';
import type { DenoisingModel } from './projector.js';

export interface DenoisingOptions {
  threads: Threads;
  saveRemoved: boolean;
  onProgress?: ProgressListener;
}

export interface DenoisingResult {
  /** The output volumes, with zero mean. */
  denoised: SeriesMatrix;
  /** The input at those volumes, less `denoised`. */
  removed?: SeriesMatrix;
  /** DVARS in the image's units, for each volume after the dummy ones. The first is 0. */
  dvarsBefore: Float64Array;
  /** DVARS of `denoised`, for each output volume. The first is 0. */
  dvarsAfter: Float64Array;
  /** Series set to 0 because they hold NaN or infinity. DVARS leaves them out. */
  nonFiniteCount: number;
  /** Series set to 0 because nothing but rounding was left of them. */
  flatCount: number;
}

/** Fixed, so that the blocks' sums, and so DVARS, do not depend on the number of threads. */
export const BLOCK_SERIES = 512;

/** What the threads share while they denoise a run. */
export interface Workspace extends Rows {
  model: DenoisingModel;
  seriesCount: number;
  blockCount: number;
  /** A row of `Tally` totals for each block. */
  changesBefore: Float64Array;
  changesAfter: Float64Array;
}

type UnusableCounts = Pick<Tally, 'nonFiniteCount' | 'flatCount'>;

export function createWorkspace(
  series: SeriesMatrix,
  { model, volumeCount }: DenoisingPlan,
  saveRemoved: boolean,
): Workspace {
  if (series.volumeCount !== volumeCount) {
    throw new RangeError(
      `The plan is for ${volumeCount} volumes, but the series have ${series.volumeCount}.`,
    );
  }
  const { seriesCount } = series;
  const blockCount = Math.ceil(seriesCount / BLOCK_SERIES);
  const createOutput = () => createSeriesMatrix(seriesCount, model.output.length).values;
  return {
    model,
    seriesCount,
    blockCount,
    input: toShared(series.values.subarray(0, seriesCount * volumeCount)),
    denoised: createOutput(),
    removed: saveRemoved ? createOutput() : undefined,
    changesBefore: sharedArray(Float64Array, blockCount * model.length),
    changesAfter: sharedArray(Float64Array, blockCount * model.output.length),
  };
}

/** One block's share of a workspace: the series from `block × BLOCK_SERIES` on. */
export function blockOf(workspace: Workspace, block: number): { rows: Rows; tally: Tally } {
  const { model, input, denoised, removed, changesBefore, changesAfter } = workspace;
  const { length } = model;
  const outputCount = model.output.length;
  const rowsOf = (values: Float32Array, volumeCount: number) =>
    values.subarray(block * BLOCK_SERIES * volumeCount, (block + 1) * BLOCK_SERIES * volumeCount);
  return {
    rows: {
      input: rowsOf(input, model.dummyCount + length),
      denoised: rowsOf(denoised, outputCount),
      removed: removed && rowsOf(removed, outputCount),
    },
    tally: {
      changeBefore: changesBefore.subarray(block * length, (block + 1) * length),
      changeAfter: changesAfter.subarray(block * outputCount, (block + 1) * outputCount),
      nonFiniteCount: 0,
      flatCount: 0,
    },
  };
}

export const denoisingTask = defineTask(
  import.meta.url,
  'denoisingTask',
  (workspace: Workspace) => {
    const denoiseRows = createBlockDenoiser(workspace.model);
    const counts = { nonFiniteCount: 0, flatCount: 0 };
    return {
      run(block) {
        const { rows, tally } = blockOf(workspace, block);
        denoiseRows(rows, tally);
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

/** The result once every block is done, from each thread's counts. */
export function resultOf(workspace: Workspace, counts: UnusableCounts[]): DenoisingResult {
  const { model, seriesCount, denoised, removed } = workspace;
  const volumeCount = model.output.length;
  const nonFiniteCount = counts.reduce((sum, count) => sum + count.nonFiniteCount, 0);
  return {
    denoised: { values: denoised, seriesCount, volumeCount },
    removed: removed && { values: removed, seriesCount, volumeCount },
    dvarsBefore: dvars(workspace.changesBefore, model.length, seriesCount - nonFiniteCount),
    dvarsAfter: dvars(workspace.changesAfter, volumeCount, seriesCount - nonFiniteCount),
    nonFiniteCount,
    flatCount: counts.reduce((sum, count) => sum + count.flatCount, 0),
  };
}

/** Denoises every series as planned. The input is left as it is; any thread count gives the same bits. */
export async function denoiseSeries(
  series: SeriesMatrix,
  plan: DenoisingPlan,
  { threads, saveRemoved, onProgress }: DenoisingOptions,
): Promise<DenoisingResult> {
  if (plan.degreesOfFreedom.voxelwise > 0) {
    throw new RangeError('The plan has voxelwise regressors, which denoiseSeries does not fit.');
  }
  const workspace = createWorkspace(series, plan, saveRemoved);
  const counts = await threads.run(denoisingTask, workspace, workspace.blockCount, onProgress);
  return resultOf(workspace, counts);
}
