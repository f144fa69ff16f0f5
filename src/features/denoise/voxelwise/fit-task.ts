import { copyRows, type StoredSeries } from '../../../compute/series-source.js';
import { defineTask } from '../../../compute/task.js';
import { denoisingRunner, type Workspace } from '../../../methods/denoise/apply.js';
import type { OwnFit } from '../../../methods/denoise/block.js';
import type { ResolvedGroup } from '../../../methods/denoise/voxelwise/groups.js';
import { createVoxelFit } from '../../../methods/denoise/voxelwise/voxel-fit.js';
import { READ_VOXELS } from '../fit-memory.js';

export interface FitArguments {
  workspace: Workspace;
  groups: readonly ResolvedGroup[];
  /** The series of each of the groups' images, in order. */
  spilled: StoredSeries[];
}

/** One thread's counts. All are whole numbers, so their sums do not depend on the threads. */
export interface FitCounts {
  nonFiniteCount: number;
  flatCount: number;
  /** The voxels whose own series is finite and varies. The counts below are of these. */
  fittedCount: number;
  rankSum: number;
  mostRank: number;
  /** For each image, the voxels at which it holds NaN or infinity, and those at which it varies. */
  nonFinite: number[];
  varying: number[];
}

function stateOf(series: Float32Array): 'nonFinite' | 'constant' | 'varying' {
  const first = series[0];
  let spread = 0;
  for (let t = 0; t < series.length; t++) spread += Math.abs(series[t] - first);
  if (!Number.isFinite(spread)) return 'nonFinite';
  return spread > 0 ? 'varying' : 'constant';
}

export const voxelwiseTask = defineTask(
  import.meta.url,
  'voxelwiseTask',
  ({ workspace, groups, spilled }: FitArguments) => {
    const { model } = workspace;
    const { seriesCount, volumeCount } = workspace.input;
    const fitVoxel = createVoxelFit(groups, model);
    const images = spilled.map(() => new Float32Array(READ_VOXELS * volumeCount));
    const rowOf = (values: Float32Array, row: number) =>
      values.subarray(row * volumeCount, (row + 1) * volumeCount);
    const seriesByLane = Array.from({ length: READ_VOXELS }, (_, lane) =>
      images.map((values) => rowOf(values, lane)),
    );
    const counts: FitCounts = {
      nonFiniteCount: 0,
      flatCount: 0,
      fittedCount: 0,
      rankSum: 0,
      mostRank: 0,
      nonFinite: spilled.map(() => 0),
      varying: spilled.map(() => 0),
    };

    const fitterOf =
      (blockStart: number, input: Float32Array): OwnFit =>
      (residual, row, count) => {
        const first = blockStart + row;
        // A block's voxels come in order, and a block is a whole number of reads.
        const offset = first % READ_VOXELS;
        if (offset === 0) {
          const readCount = Math.min(READ_VOXELS, seriesCount - first);
          spilled.forEach((source, image) => copyRows(source, first, readCount, images[image]));
        }
        for (let lane = 0; lane < count; lane++) {
          const bold = rowOf(input, row + lane);
          if (stateOf(bold.subarray(model.dummyCount)) !== 'varying') continue;
          seriesByLane[offset + lane].forEach((series, image) => {
            const state = stateOf(series);
            if (state !== 'constant') counts[state][image]++;
            if (state === 'nonFinite') series.fill(0);
          });
          const rank = fitVoxel(residual, lane, seriesByLane[offset + lane], bold);
          counts.fittedCount++;
          counts.rankSum += rank;
          counts.mostRank = Math.max(counts.mostRank, rank);
        }
      };

    const runner = denoisingRunner(workspace, fitterOf);
    return { ...runner, finish: () => ({ ...counts, ...runner.finish() }) };
  },
);
