import { computeCentrality, type CentralityMap } from '../centrality/centrality.js';
import type { SeriesMatrix } from '../compute/series-matrix.js';
import { withThreads } from '../compute/threads.js';
import { denoiseSeries } from '../denoise/apply.js';
import { imageNeeds, planDenoising } from '../denoise/plan.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import { usesTissueIca } from '../denoise/strategy.js';
import { emptyNotes } from '../errors/notes.js';
import { voxelCount } from '../image/grid.js';
import type { Mask } from '../image/mask.js';
import { resolveLimits } from '../workflow/limits.js';
import { centralitySettingsOf } from './analysis.js';
import { findNamedFiles, voxelwiseGroupsOf } from './check/denoising-files.js';
import {
  imageGroupsOf,
  readDenoisingInput,
  readingOf,
  withImageInputs,
} from './check/denoising-input.js';
import { resolveSettings, type SettingsInput } from './config/settings.js';
import { checkedSeries } from './check/given-series.js';
import { centralityBytes } from './memory.js';

export interface CentralityOptions extends Pick<
  SettingsInput,
  | 'measures'
  | `${'degree' | 'eigenvector' | 'lfcd'}Threshold`
  | 'pTails'
  | 'lfcdNeighbors'
  | 'nCpus'
  | 'memGb'
> {
  /** Where the series lie. Only lFCD needs it; without it, lFCD is not among the defaults. */
  mask?: Mask;
}

/** Centrality of series in memory, with the settings and defaults of the command. */
export async function centrality(
  given: SeriesMatrix,
  { mask, ...options }: CentralityOptions = {},
): Promise<CentralityMap[]> {
  const series = checkedSeries(given);
  const settings = centralitySettingsOf(await resolveSettings(options));
  if (!mask && !options.measures) {
    settings.measures = settings.measures.filter((measure) => !measure.startsWith('lfcd'));
  }
  const { cpuCount, memoryBytes } = resolveLimits(options);
  const need = centralityBytes(
    { ...series, gridVoxelCount: mask ? voxelCount(mask.grid) : 0 },
    settings,
    cpuCount,
  );
  const spareBytes = Math.max(0, Math.min(memoryBytes, need.bestBytes) - need.wholeBytes);
  return withThreads(cpuCount, (threads) =>
    computeCentrality(series, mask, settings, { threads, spareBytes }),
  );
}

export interface DenoiseOptions extends Pick<
  SettingsInput,
  | 'highPass'
  | 'lowPass'
  | 'filter'
  | 'filterOrder'
  | 'fdThreshold'
  | 'headRadius'
  | 'dummyScans'
  | 'strategies'
  | 'motionFormat'
  | 'saveRemoved'
  | 'nCpus'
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
  warnings: string[];
  fallbacks: string[];
}

/** Denoises series in memory, with the settings and defaults of the command. */
export async function denoise(
  given: SeriesMatrix,
  { confounds, motion, mask, ...options }: DenoiseOptions,
): Promise<Denoised> {
  const series = checkedSeries(given);
  const settings = await resolveSettings(options);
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
      reading: readingOf(settings),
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
    const whole = mask
      ? await withImageInputs(
          input,
          denoising,
          needs,
          { series, brain: mask, tissues },
          { threads, notes },
        )
      : input;
    const plan = planDenoising(whole, denoising);
    const { saveRemoved } = settings;
    const { denoised, removed } = await denoiseSeries(series, plan, { threads, saveRemoved });
    return {
      denoised,
      removed,
      keptVolumes: plan.keptVolumes,
      warnings: [...notes.warnings, ...plan.warnings],
      fallbacks: [...notes.fallbacks, ...plan.fallbacks],
    };
  });
}
