import type { Censoring } from '../../methods/denoise/strategy.js';
import type { AnalysisRequest, FinishedRun, Plan } from '../../pipeline/feature.js';
import { describing, product, type Sidecar } from '../../pipeline/product.js';
import type { StepResults } from '../../pipeline/step-results.js';
import type { Settings } from '../../settings/settings.js';
import { BRAIN_MASK, CONFOUNDS_TABLE } from '../preprocess/products.js';
import { modelFields } from './model-fields.js';
import { describeFlagging } from './report/censoring-wording.js';
import { DENOISE } from './steps.js';

export const DENOISED_BOLD = product('denoised', 'series', 'bold', { desc: 'denoised' });
export const REMOVED_BOLD = product('removed', 'series', 'bold', { desc: 'removed' });
export const DESIGN_TABLE = product('design', 'table', 'design');
export const OUTLIERS_TABLE = product('outliers', 'table', 'outliers');

const DROPPED: Record<Censoring['method'], string> = {
  Kill: 'Dummy and censored volumes are left out.',
  Zero: 'Dummy volumes are left out, and censored ones are 0.',
  Interpolate: 'Dummy volumes are left out, and censored ones are interpolated.',
  SpikeRegression: 'Dummy volumes are left out, and each censored one had a regressor of its own.',
};

export function denoisingFields(run: StepResults, settings: Settings): Sidecar {
  const { denoising, degreesOfFreedom: degrees, longGapFill, conventions } = run.of(DENOISE);
  return {
    Denoising: modelFields(denoising, { ...settings, tissueLabels: conventions.tissueLabels }),
    LongGapFill: longGapFill,
    DegreesOfFreedom: {
      Volumes: degrees.volumes,
      Dummy: degrees.dummy,
      Censored: degrees.censored,
      Aroma: degrees.aroma,
      Regressors: degrees.regressorRank,
      ...(degrees.voxelwise > 0 && { Voxelwise: degrees.voxelwise }),
      Detrending: degrees.detrending,
      Filter: degrees.filter,
      Remaining: degrees.remaining,
    },
  };
}

/** @param filesByKey The files that the strategy names by keys of `select.templates`. */
export function denoisingProducts(
  { job, run: { raw }, strategy: { censor } }: AnalysisRequest,
  filesByKey: Map<string, string[]>,
): Plan['products'] {
  const { despike, saveRemoved } = job.settings;
  const commonFields = ({ sources, uriOf, provenance }: FinishedRun) => ({
    Sources: [...sources, ...(raw ? [BRAIN_MASK, CONFOUNDS_TABLE].map(uriOf) : [])],
    ...(filesByKey.size > 0 && {
      RegressorFiles: Object.fromEntries(
        [...filesByKey].map(([key, files]) => [key, files.map(uriOf)]),
      ),
    }),
    ...provenance,
  });
  const table = describing(commonFields);
  const image = describing((run: FinishedRun) => ({
    ...run.imageFields,
    RepetitionTime: run.of(DENOISE).repetitionTimeSeconds,
    ...commonFields(run),
    ...run.of(DENOISE).fitFields,
  }));
  const input = raw ? 'preprocessed run' : despike ? 'despiked input' : 'input';
  const removed = image(REMOVED_BOLD, () => ({
    Description: `What denoising took out: with the denoised image, it sums to the ${input}'s kept volumes.`,
  }));
  return [
    image(DENOISED_BOLD, () => ({
      Description: `Denoised BOLD with zero mean. ${DROPPED[censor?.method ?? 'Kill']}`,
    })),
    ...(saveRemoved ? [removed] : []),
    table(DESIGN_TABLE, () => ({
      Description:
        'The regressors that all voxels share, as they were fitted, with a row for each volume in the fit.',
    })),
    table(OUTLIERS_TABLE, () => ({
      Description: 'Censoring, with a row for each volume after the dummy ones.',
      framewise_displacement: {
        Description: censor
          ? `Flags each volume ${describeFlagging(censor)}.`
          : 'Censoring was off.',
        Levels: { 0: 'Kept', 1: 'Censored' },
      },
    })),
  ];
}
