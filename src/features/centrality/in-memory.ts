import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { withThreads } from '../../compute/threads.js';
import { checkedMask, checkedSeries } from '../../dataset/given-series.js';
import { voxelCount } from '../../geometry/grid.js';
import type { Mask } from '../../geometry/mask.js';
import { volumeGeometry } from '../../geometry/volume.js';
import type { CentralityMap } from '../../methods/centrality/centrality.js';
import { measureRow } from '../../methods/measures.js';
import { resolveSettings } from '../../settings/settings.js';
import type { SettingsInput } from '../../settings/types.js';
import { resolveLimits } from '../../workflow/limits.js';
import { computeMeasures, measureSettingsOf, methodsNeed } from './methods.js';
import { besideMethodsBytes } from './steps.js';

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
  /** How many independent samples the series are worth, as `denoise` gives it. `pEff=` needs it. */
  effectiveDof?: number;
}

/** Centrality of series in memory, with the settings and defaults of the command. */
export async function centrality(
  given: SeriesMatrix,
  { mask: givenMask, effectiveDof, ...options }: CentralityOptions = {},
): Promise<CentralityMap[]> {
  const series = checkedSeries(given);
  const mask = givenMask && checkedMask(givenMask);
  const settings = {
    ...measureSettingsOf((await resolveSettings(options)).settings),
    effectiveDof,
  };
  if (!mask && !options.measures)
    settings.measures = settings.measures.filter((measure) => !measureRow(measure).needsNeighbours);
  const limits = resolveLimits(options);
  const { wholeBytes, bestBytes } = methodsNeed(series, settings, limits.cpuCount);
  const freeBytes =
    limits.memoryBytes - besideMethodsBytes(mask ? voxelCount(mask.grid) : 0, limits.cpuCount);
  // The series are in memory already, so a lower limit would gain nothing.
  const memoryBytes = Math.max(wholeBytes, Math.min(freeBytes, bestBytes));
  return withThreads(limits.cpuCount, (threads) =>
    computeMeasures(series, mask && volumeGeometry(mask), settings, { threads, memoryBytes }),
  );
}
