import { sumRows } from '../../compute/multiply.js';
import { createSeriesMatrix } from '../../compute/series-matrix.js';
import type { SeriesMatrix, SeriesShape } from '../../compute/series-matrix.js';
import { blockReader, storeRows, type SeriesSource } from '../../compute/series-source.js';
import { sharedArray, toShared } from '../../compute/shared-array.js';
import { defineTask } from '../../compute/task.js';
import type { ProgressListener, Threads } from '../../compute/threads.js';
import { createBlockDenoiser, type OwnFit, type UnusableCounts } from './block.js';
import type { DenoisingPlan } from './plan.js';
import type { DenoisingModel } from './projector.js';

export interface DenoisingOptions {
  threads: Threads;
  saveRemoved: boolean;
  onProgress?: ProgressListener;
}

export interface DenoisingTotals extends UnusableCounts {
  /** DVARS in the image's units, for each volume after the dummy ones. The first is 0. */
  dvarsBefore: Float64Array;
  /** DVARS of `denoised`, for each output volume. The first is 0. */
  dvarsAfter: Float64Array;
}

export interface Outputs<Series> {
  /** The output volumes, with zero mean. */
  denoised: Series;
  /** The input at those volumes, less `denoised`. */
  removed?: Series;
}

export type DenoisingResult = DenoisingTotals & Outputs<SeriesMatrix>;

/** Fixed, so that the blocks' sums, and so DVARS, do not depend on the number of threads. */
export const BLOCK_SERIES = 256;

/** What the threads share while they denoise a run. */
export interface Workspace extends Outputs<SeriesSource> {
  model: DenoisingModel;
  input: SeriesSource;
  blockCount: number;
  /** A row of `Changes` for each block, so that no thread waits for its turn to add. */
  changesBefore: Float64Array;
  changesAfter: Float64Array;
}

export const outputShapeOf = (
  { seriesCount }: SeriesShape,
  { model }: DenoisingPlan,
): SeriesShape => ({ seriesCount, volumeCount: model.output.length });

export function createWorkspace(
  input: SeriesSource,
  { model, volumeCount }: DenoisingPlan,
  outputs: Outputs<SeriesSource>,
): Workspace {
  if (input.volumeCount !== volumeCount) {
    throw new RangeError(
      `The plan is for ${volumeCount} volumes, but the series have ${input.volumeCount}.`,
    );
  }
  const blockCount = Math.ceil(input.seriesCount / BLOCK_SERIES);
  return {
    model,
    input,
    ...outputs,
    blockCount,
    changesBefore: sharedArray(Float64Array, blockCount * model.length),
    changesAfter: sharedArray(Float64Array, blockCount * model.output.length),
  };
}

/** One thread's share of the blocks. `ownFitFor` is told each block's first series and their values. */
export function denoisingRunner(
  workspace: Workspace,
  ownFitFor?: (first: number, input: Float32Array) => OwnFit,
) {
  const { model, denoised, removed } = workspace;
  const counts = { nonFiniteCount: 0, flatCount: 0 };
  const denoiseRows = createBlockDenoiser(model, counts);
  const read = blockReader(workspace.input, BLOCK_SERIES);
  const buffers = [denoised, removed].map(
    (output) => output && new Float32Array(BLOCK_SERIES * output.volumeCount),
  );
  return {
    run(block: number) {
      const first = block * BLOCK_SERIES;
      const { values: input, seriesCount } = read(block);
      const [own, lost] = buffers.map((buffer) =>
        buffer?.subarray(0, seriesCount * denoised.volumeCount),
      );
      const rows = { input, denoised: own as Float32Array, removed: lost };
      const rowOf = (totals: Float64Array, length: number) =>
        totals.subarray(block * length, (block + 1) * length);
      const changes = {
        before: rowOf(workspace.changesBefore, model.length),
        after: rowOf(workspace.changesAfter, model.output.length),
      };
      denoiseRows(rows, changes, ownFitFor?.(first, input));
      storeRows(denoised, first, rows.denoised);
      if (removed && lost) storeRows(removed, first, lost);
    },
    finish: () => counts,
  };
}

export const denoisingTask = defineTask(import.meta.url, 'denoisingTask', (workspace: Workspace) =>
  denoisingRunner(workspace),
);

/** Once every block is done, from each thread's counts. */
export function totalsOf(workspace: Workspace, counts: UnusableCounts[]): DenoisingTotals {
  const nonFiniteCount = counts.reduce((sum, count) => sum + count.nonFiniteCount, 0);
  const finiteCount = Math.max(1, workspace.input.seriesCount - nonFiniteCount);
  const dvars = (changes: Float64Array, length: number) =>
    sumRows(changes, new Float64Array(length)).map((total) => Math.sqrt(total / finiteCount));
  return {
    dvarsBefore: dvars(workspace.changesBefore, workspace.model.length),
    dvarsAfter: dvars(workspace.changesAfter, workspace.model.output.length),
    nonFiniteCount,
    flatCount: counts.reduce((sum, count) => sum + count.flatCount, 0),
  };
}

/** Denoises every series as planned, a block at a time. Any thread count gives the same bits. */
export async function denoiseInto(
  input: SeriesSource,
  plan: DenoisingPlan,
  outputs: Outputs<SeriesSource>,
  { threads, onProgress }: Omit<DenoisingOptions, 'saveRemoved'>,
): Promise<DenoisingTotals> {
  if (plan.degreesOfFreedom.voxelwise > 0)
    throw new RangeError('The plan has voxelwise regressors, which denoiseSeries does not fit.');
  const workspace = createWorkspace(input, plan, outputs);
  return totalsOf(
    workspace,
    await threads.run(denoisingTask, workspace, workspace.blockCount, onProgress),
  );
}

/** The same in memory. The input is left as it is. */
export async function denoiseSeries(
  { values, seriesCount, volumeCount }: SeriesMatrix,
  plan: DenoisingPlan,
  options: DenoisingOptions,
): Promise<DenoisingResult> {
  const input = { values: toShared(values), seriesCount, volumeCount };
  const createOutput = () => createSeriesMatrix(seriesCount, plan.model.output.length);
  const outputs = {
    denoised: createOutput(),
    removed: options.saveRemoved ? createOutput() : undefined,
  };
  return { ...outputs, ...(await denoiseInto(input, plan, outputs, options)) };
}
