import { computeCentrality, type CentralityMap } from '../centrality/centrality.js';
import type { SeriesMatrix } from '../compute/series-matrix.js';
import { withThreads } from '../compute/threads.js';
import { denoiseSeries } from '../denoise/apply.js';
import { planDenoising } from '../denoise/plan.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import { readTable } from '../formats/table.js';
import { voxelCount } from '../image/grid.js';
import type { Mask } from '../image/mask.js';
import { resolveLimits } from '../workflow/limits.js';
import { centralitySettingsOf } from './analysis.js';
import { denoisingSettingsOf } from './check/denoising-plan.js';
import { resolveSettings, type SettingsInput } from './config/settings.js';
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
  series: SeriesMatrix,
  { mask, ...options }: CentralityOptions = {},
): Promise<CentralityMap[]> {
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
  const spareBytes = Math.max(0, Math.min(memoryBytes, need.bestBytes) - need.leastBytes);
  return withThreads(cpuCount, (threads) =>
    computeCentrality(series, mask, settings, { threads, spareBytes }),
  );
}

export interface DenoiseOptions extends Pick<
  SettingsInput,
  | 'highPass'
  | 'lowPass'
  | 'filterOrder'
  | 'fdThreshold'
  | 'headRadius'
  | 'dummyScans'
  | 'saveRemoved'
  | 'nCpus'
> {
  /** In seconds. */
  repetitionTime: number;
  strategy?: string;
  /** The path of a confounds table. */
  confounds?: string;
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
  series: SeriesMatrix,
  { confounds, ...options }: DenoiseOptions,
): Promise<Denoised> {
  const settings = await resolveSettings(options as SettingsInput);
  if (settings.strategy.length > 1)
    throw new BoldhubError('usage', 'denoise() takes one strategy.');
  const plan = planDenoising(
    {
      boldFile: 'The series',
      volumeCount: series.volumeCount,
      repetitionTimeSeconds: options.repetitionTime,
      confounds: confounds === undefined ? undefined : await readTable(confounds),
    },
    denoisingSettingsOf(settings, settings.strategy[0]),
  );
  const { denoised, removed } = await withThreads(resolveLimits(settings).cpuCount, (threads) =>
    denoiseSeries(series, plan, { threads, saveRemoved: settings.saveRemoved }),
  );
  const { keptVolumes, warnings, fallbacks } = plan;
  return { denoised, removed, keptVolumes, warnings, fallbacks };
}
