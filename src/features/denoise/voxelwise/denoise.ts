import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { releaseMemory } from '../../../compute/release-memory.js';
import { withThreads } from '../../../compute/threads.js';
import { BoldhubError } from '../../../errors/boldhub-error.js';
import type { NiftiHeader } from '../../../formats/nifti/header.js';
import { readSeriesShape, withSeriesFiles } from '../../../formats/series-file.js';
import { voxelCount } from '../../../geometry/grid.js';
import type { Mask } from '../../../geometry/mask.js';
import { createWorkspace, totalsOf } from '../../../methods/denoise/apply.js';
import type { DenoisingTotals, Outputs } from '../../../methods/denoise/apply.js';
import type { RunContext } from '../../../workflow/interface.js';
import { fitIntoFiles, type FitInputs } from '../denoised-files.js';
import { readerCount } from '../fit-memory.js';
import { voxelwiseHeaders, type VoxelwiseGroup } from './check.js';
import { voxelwiseTask, type FitCounts } from './fit-task.js';
import { spillAll } from './spill-task.js';

export interface VoxelwiseInputs extends FitInputs {
  mask: Mask;
  groups: readonly VoxelwiseGroup[];
}

/** The paths of the denoised and removed series files, and what the fit found. */
export interface VoxelwiseResult extends DenoisingTotals, Outputs<string> {
  /** The degrees of freedom that a voxel's own regressors took, over the voxels that were fitted. */
  voxelwiseRank: { mean: number; most: number };
  warnings: string[];
}

/** The rough share of the time that reading the images takes. */
const READING_SHARE = 0.3;

function summarise(headers: NiftiHeader[], counts: FitCounts[]) {
  const total = (read: (each: FitCounts) => number) =>
    counts.reduce((sum, each) => sum + read(each), 0);
  const fittedCount = total((each) => each.fittedCount);
  const warnings = headers.flatMap(({ file }, image) => {
    const nonFiniteCount = total((each) => each.nonFinite[image]);
    if (nonFiniteCount > 0 && nonFiniteCount === fittedCount) {
      throw new BoldhubError(
        'invalid-data',
        'This voxelwise regressor holds NaN or infinity at every voxel of the mask.',
        { file, remedy: 'Give it a finite value in every volume, the first one included.' },
      );
    }
    if (nonFiniteCount > 0)
      return `The voxelwise regressor ${file} holds NaN or infinity at ${nonFiniteCount} of ${fittedCount} voxels. Those were denoised without it.`;
    if (fittedCount === 0 || total((each) => each.varying[image]) > 0) return [];
    return `The voxelwise regressor ${file} does not change over time at any voxel of the mask.`;
  });
  const mean = total((each) => each.rankSum) / Math.max(1, fittedCount);
  const most = Math.max(...counts.map((each) => each.mostRank));
  return { voxelwiseRank: { mean, most }, warnings };
}

/**
 * Denoises a run with one joint fit per voxel. The regressors' images pass through files in the
 * step's folder, so none is ever held whole. Any memory and thread count give the same bytes.
 */
export async function denoiseWithVoxelwise(
  inputs: VoxelwiseInputs,
  context: RunContext,
): Promise<VoxelwiseResult> {
  const { seriesFile, mask, groups, plan } = inputs;
  const { directory, threadCount, onProgress } = context;
  const size = { ...(await readSeriesShape(seriesFile)), gridVoxelCount: voxelCount(mask.grid) };
  if (size.seriesCount !== mask.voxels.length)
    throw new RangeError('The mask and the series do not belong together.');
  const headers = await voxelwiseHeaders(groups, { ...size, grid: mask.grid });
  const spillFiles = headers.map((_, index) => join(directory, `regressor-${index}.spill`));
  try {
    await withThreads(readerCount(size, groups, context), (threads) =>
      spillAll({ headers, mask, files: spillFiles }, threads, (fraction) =>
        onProgress(READING_SHARE * fraction),
      ),
    );
    await releaseMemory();
    const report = (fraction: number) => onProgress(READING_SHARE + (1 - READING_SHARE) * fraction);
    return await fitIntoFiles(inputs, directory, (input, outputs) =>
      withSeriesFiles(spillFiles, async (spilled) => {
        const workspace = createWorkspace(input, plan, outputs);
        const counts = await withThreads(threadCount, (threads) =>
          threads
            .expectLongWork()
            .run(voxelwiseTask, { workspace, groups, spilled }, workspace.blockCount, report),
        );
        return { ...totalsOf(workspace, counts), ...summarise(headers, counts) };
      }),
    );
  } finally {
    await Promise.all(spillFiles.map((file) => rm(file, { force: true })));
  }
}
