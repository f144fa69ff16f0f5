import { join } from 'node:path';
import type { SeriesSource } from '../../compute/series-source.js';
import { createSeriesFile, withSeriesFile } from '../../formats/series-file.js';
import { outputShapeOf, type Outputs } from '../../methods/denoise/apply.js';
import type { DenoisingPlan } from '../../methods/denoise/plan.js';

export interface FitInputs {
  /** The run's series at the mask's voxels. */
  seriesFile: string;
  plan: DenoisingPlan;
  saveRemoved: boolean;
}

/** Has `fit` turn a file of series into the step's denoised and removed ones. */
export function fitIntoFiles<Result>(
  { seriesFile, plan, saveRemoved }: FitInputs,
  directory: string,
  fit: (input: SeriesSource, outputs: Outputs<SeriesSource>) => Promise<Result>,
): Promise<Result & Outputs<string>> {
  const files = {
    denoised: join(directory, 'denoised.series'),
    removed: saveRemoved ? join(directory, 'removed.series') : undefined,
  };
  return withSeriesFile(seriesFile, async (input) => {
    const shape = outputShapeOf(input, plan);
    const result = await createSeriesFile(files.denoised, shape, (denoised) =>
      files.removed
        ? createSeriesFile(files.removed, shape, (removed) => fit(input, { denoised, removed }))
        : fit(input, { denoised }),
    );
    return { ...result, ...files };
  });
}
