import { listOf } from '../../io/natural-order.js';
import { counted } from '../../report/wording.js';
import { includedRuns, type Cohort, type GroupRun } from './cohorts.js';
import { differIn, labelOf } from './separate-runs.js';

/** Averaging over `run` and `dir` is what people expect, and all other entities separate analyses. */
const AVERAGED = [
  { key: 'ses', what: 'Sessions', within: 'session', filter: '--session-label' },
  { key: 'acq', what: 'Acquisitions', within: 'acq', filter: '--bids-filter-file' },
];

/**
 * Says what is averaged that may be a condition, and names the runs with no degrees of freedom.
 * @param units The sets of runs that are each averaged to one map, with the participant's label.
 */
export function runWarnings(
  cohort: Cohort,
  units: { label: string; runs: GroupRun[] }[],
): string[] {
  const everyone = counted(new Set(units.map(({ label }) => label)).size, 'participant');
  const warnings = AVERAGED.flatMap(({ key, what, within, filter }) => {
    const mixed = units.filter(({ runs }) => differIn(runs, key));
    if (mixed.length === 0) return [];
    const who = new Set(mixed.map(({ label }) => `sub-${label}`));
    const labels = mixed
      .flatMap(({ runs }) => runs.map((run) => labelOf(run, key)))
      .map((label) => (label ? `${key}-${label}` : `no ${key}`));
    return `${what} (${listOf(labels, 6)}) are averaged for ${who.size} of ${everyone} (${listOf(who, 4)}). To compare them, give --within ${within}; to choose one, give ${filter}.`;
  });
  const included = includedRuns(cohort);
  const spent = included.filter(({ quality }) => (quality.dof_remaining ?? Infinity) <= 0);
  if (spent.length > 0) {
    const names = spent.map(({ name }) => name);
    warnings.push(
      `Denoising left no degrees of freedom in ${spent.length} of ${counted(included.length, 'run')}, so their maps may be mostly noise: ${listOf(names, 6)}. Leave them out with --min-dof 1 or more, or denoise with fewer regressors or a wider band.`,
    );
  }
  return warnings;
}
