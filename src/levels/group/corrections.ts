// Keeps apart the maps from before and after a correction of the participant level; see docs/upgrading.md.
import { OUTLIERS_TABLE } from '../../features/denoise/products.js';
import { numericColumn, readTable } from '../../formats/table.js';
import { longestGap } from '../../methods/denoise/gaps.js';
import { fillsCensored, LONGEST_SPLINE_GAP } from '../../methods/denoise/strategy.js';
import type { Strategy } from '../../methods/denoise/strategy.js';
import type { GroupRun } from './cohorts.js';
import { outputOf } from './find-outputs.js';

type Fields = Record<string, unknown>;

interface DenoisingFields {
  Censoring?: { Method: string };
  Filtering?: string;
  Filter?: string;
  Detrend?: boolean;
  HighPassHz?: number;
  LowPassHz?: number;
}

export const REDO_EARLIER =
  'If some runs are from an earlier release, analyse those again; or give the others the flag that keeps the earlier numbers (--censor-fill spline, --eigenvector-threshold none; see docs/upgrading.md).';

/**
 * How a run's long gaps were filled, or undefined if it had none. The first release used the spline
 * and did not record it, so for such a run the gaps are found in its table of outliers.
 */
export async function longGapFillOf(run: GroupRun, sidecar: Fields): Promise<string | undefined> {
  if (typeof sidecar.LongGapFill === 'string') return sidecar.LongGapFill;
  const isRecorded = 'dof_effective' in run.quality;
  if (isRecorded || (run.quality.num_censored_volumes ?? 0) <= LONGEST_SPLINE_GAP) return undefined;
  const { Censoring, Filtering, Filter, Detrend, HighPassHz, LowPassHz } =
    sidecar.Denoising as DenoisingFields;
  const model = {
    censor: Censoring && { method: Censoring.Method },
    filtering: Filtering,
    filter: Filter,
    detrend: Detrend,
    highPassHz: HighPassHz,
    lowPassHz: LowPassHz,
  };
  if (!fillsCensored(model as Strategy)) return undefined;
  const file = outputOf(run, OUTLIERS_TABLE);
  const longest = file
    ? longestGap(numericColumn(await readTable(file), 'framewise_displacement'))
    : Infinity;
  return longest > LONGEST_SPLINE_GAP ? 'spline' : undefined;
}
