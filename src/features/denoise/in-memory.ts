import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { withThreads } from '../../compute/threads.js';
import { checkedMask, checkedSeries } from '../../dataset/given-series.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { emptyNotes } from '../../errors/notes.js';
import type { Mask } from '../../geometry/mask.js';
import { denoiseSeries } from '../../methods/denoise/apply.js';
import { effectiveDof } from '../../methods/denoise/effective-dof.js';
import { imageNeeds, planDenoising } from '../../methods/denoise/plan.js';
import { usesTissueIca } from '../../methods/denoise/strategy.js';
import { resolveSettings } from '../../settings/settings.js';
import type { SharedValues } from '../../settings/strategies/shared-values.js';
import type { SettingsInput } from '../../settings/types.js';
import { resolveLimits } from '../../workflow/limits.js';
import { findNamedFiles, voxelwiseGroupsOf } from './files.js';
import { conventionsOf, imageGroupsOf, readDenoisingInput, withImageInputs } from './input.js';

type SettingKeys = 'strategies' | 'motionFormat' | 'saveRemoved' | 'nCpus';

export interface DenoiseOptions extends Pick<
  SettingsInput,
  SettingKeys | Exclude<keyof SharedValues, 'aroma'>
> {
  /** In seconds. */
  repetitionTime: number;
  strategy?: string;
  /** The path of a confounds table. */
  confounds?: string;
  /** The path of a motion file, which wins over the table. */
  motion?: string;
  /** Where the series lie, if they are a whole brain's. The global signal and tCompCor can then be computed. */
  mask?: Mask;
}

export interface Denoised {
  denoised: SeriesMatrix;
  removed?: SeriesMatrix;
  /** Where each volume of the result is in the input. */
  keptVolumes: Int32Array;
  /** For each volume after the dummy ones, 1 if it was censored. `centrality` takes it for ALFF. */
  outliers: Uint8Array;
  /** How many independent samples the result is worth. `centrality` takes it for `pEff=`. */
  effectiveDof: number;
  warnings: string[];
  fallbacks: string[];
}

/** Denoises series in memory, with the settings and defaults of the command. */
export async function denoise(
  given: SeriesMatrix,
  { confounds, motion, mask: givenMask, ...options }: DenoiseOptions,
): Promise<Denoised> {
  const series = checkedSeries(given);
  const mask = givenMask && checkedMask(givenMask);
  const { settings } = await resolveSettings(options);
  if (settings.strategy.length > 1)
    throw new BoldhubError('usage', 'denoise() takes one strategy.');
  const denoising = settings.models[settings.strategy[0]];
  const unavailable = (what: string, remedy: string) =>
    new BoldhubError('missing-input', `The strategy ${denoising.name} needs ${what}.`, { remedy });
  if (denoising.aroma?.method || usesTissueIca(denoising))
    throw unavailable('an ICA of the run', 'Use runParticipant().');
  const find = (key: string) =>
    Promise.reject(unavailable(`the ${key} file`, 'Name it by its path, or use runParticipant().'));
  const run = { name: '', entities: {}, bold: 'The series', confounds, find };
  const { files } = await findNamedFiles(run, denoising);
  if (voxelwiseGroupsOf(denoising, files).length > 0)
    throw unavailable('voxelwise regressors', 'Use runParticipant().');

  const notes = emptyNotes();
  const input = await readDenoisingInput(
    {
      boldFile: run.bold,
      files: { ...files, motion },
      volumeCount: series.volumeCount,
      repetitionTimeSeconds: options.repetitionTime,
      denoising,
      conventions: conventionsOf(settings),
    },
    notes,
  );
  const needs = imageNeeds(input, denoising);
  const groups = imageGroupsOf(denoising, needs.groups);
  if (groups.some((group) => 'erosion' in group))
    throw unavailable(
      'tissue signals that no confounds table gives',
      'Give such a table, or use runParticipant().',
    );
  if (!mask && (groups.length > 0 || needs.dvars))
    throw unavailable(
      'a confounds table, or signals of the whole brain',
      'Give confounds, or the mask of the series.',
    );

  return withThreads(resolveLimits(settings).cpuCount, async (threads) => {
    const tissues = { probabilityThreshold: settings.tissueThreshold };
    const images = mask && { series, brain: mask, tissues };
    const whole = images
      ? await withImageInputs(input, denoising, needs, images, { threads, notes })
      : input;
    const plan = planDenoising(whole, denoising);
    const { saveRemoved } = settings;
    const { denoised, removed } = await denoiseSeries(series, plan, { threads, saveRemoved });
    return {
      denoised,
      removed,
      keptVolumes: plan.keptVolumes,
      outliers: plan.outliers,
      effectiveDof: await effectiveDof(plan.model, { detrends: false }),
      warnings: [...notes.warnings, ...plan.warnings],
      fallbacks: [...notes.fallbacks, ...plan.fallbacks],
    };
  });
}
