import { currentKernel } from '../../compute/kernel.js';
import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { toShared } from '../../compute/shared-array.js';
import { withThreads } from '../../compute/threads.js';
import { checkedMask, checkedSeries } from '../../dataset/given-series.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { voxelCount } from '../../geometry/grid.js';
import type { Mask } from '../../geometry/mask.js';
import { volumeGeometry } from '../../geometry/volume.js';
import type { CentralityMap } from '../../methods/centrality/centrality.js';
import { prepareNodes } from '../../methods/centrality/nodes.js';
import { isCentrality } from '../../methods/centrality/settings.js';
import { isAmplitude, measureRow } from '../../methods/measures.js';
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
  | 'minDistance'
  | 'maxDistance'
  | 'alffHighPass'
  | 'alffLowPass'
  | 'rehoNeighbors'
  | 'localDefinitions'
  | 'repetitionTime'
  | 'nCpus'
  | 'memGb'
> {
  /** Where the series lie. lFCD, ReHo, VMHC and the limits on distance need it. Without it, the defaults and `all` leave those out. */
  mask?: Mask;
  /** How many independent samples the series are worth, as `denoise` gives it. `pEff=` needs it. */
  effectiveDof?: number;
  /** For ALFF: 1 for each volume of the run that was censored and is not in the series, as `denoise` gives it. */
  outliers?: ArrayLike<number>;
  /** For `participation` and `moduleZ`: each series' network as a whole number, or 0 if it has none. */
  networks?: ArrayLike<number>;
}

/** Numbers the labels that occur from 0, and gives −1 for no label. */
function numberedNetworks(labels: ArrayLike<number>, seriesCount: number) {
  const values = Array.from(labels);
  if (
    values.length !== seriesCount ||
    !values.every((label) => Number.isInteger(label) && label >= 0)
  )
    throw new BoldhubError(
      'invalid-data',
      `networks must have a whole number from 0 for each of the ${seriesCount} series.`,
    );
  const numbers = new Map(
    [...new Set(values)]
      .filter(Boolean)
      .sort((a, b) => a - b)
      .map((label, at) => [label, at]),
  );
  return {
    networks: Int32Array.from(values, (label) => numbers.get(label) ?? -1),
    networkCount: numbers.size,
  };
}

/**
 * The maps of series in memory, with the settings and defaults of the command. ALFF and fALFF need
 * series that were not filtered, so they take a call of their own, and `all` leaves them out.
 */
export async function centrality(
  given: SeriesMatrix,
  { mask: givenMask, effectiveDof, outliers, networks, ...options }: CentralityOptions = {},
): Promise<CentralityMap[]> {
  const series = checkedSeries(given);
  const mask = givenMask && checkedMask(givenMask);
  // The settings only need to know that there are networks.
  const resolved = (await resolveSettings({ ...options, networks: networks && 'in memory' }))
    .settings;
  const settings = {
    ...measureSettingsOf(resolved),
    ...(networks && numberedNetworks(networks, series.seriesCount)),
    ...{ effectiveDof, outliers, repetitionTimeSeconds: resolved.repetitionTime },
  };
  const named: string[] = [options.measures ?? []].flat();
  settings.measures = settings.measures.filter(
    (measure) =>
      named.includes(measure) ||
      !(isAmplitude(measure) || (!mask && measureRow(measure).needsNeighbours)),
  );
  const limits = resolveLimits(options);
  const { wholeBytes, bestBytes } = methodsNeed(series, settings, limits.cpuCount);
  const freeBytes =
    limits.memoryBytes -
    besideMethodsBytes({ gridVoxelCount: mask ? voxelCount(mask.grid) : 0 }, limits.cpuCount);
  // The series are in memory already, so a lower limit would gain nothing.
  const memoryBytes = Math.max(wholeBytes, Math.min(freeBytes, bestBytes));
  const shared = { ...series, values: toShared(series.values) };
  // This refuses series that are flat or not finite, as centrality does by itself.
  if (settings.measures.some((measure) => !isCentrality(measure)))
    await withThreads(1, (threads) => prepareNodes(shared, currentKernel(), threads));
  return withThreads(limits.cpuCount, (threads) =>
    computeMeasures(shared, mask && volumeGeometry(mask), settings, { threads, memoryBytes }),
  );
}
