import { REGISTRATION_COLUMNS } from '../../features/quality/products.js';
import { listOf } from '../../io/natural-order.js';
import { counted, significant } from '../../report/wording.js';
import { medianInPlace } from '../../signal/averages.js';
import { includedRuns, type Cohort, type GroupRun } from './cohorts.js';
import { differIn, labelOf } from './separate-runs.js';

/** Averaging over `run` and `dir` is what people expect, and all other entities separate analyses. */
const AVERAGED = [
  { key: 'ses', what: 'Sessions', within: 'session', filter: '--session-label' },
  { key: 'acq', what: 'Acquisitions', within: 'acq', filter: '--bids-filter-file' },
];

/** A score stands out this many robust SDs below the median (Iglewicz and Hoaglin 1993). */
const OUTLIER_SDS = 3.5;
const LEAST_SCORES = 5;

function registrationWarnings(runs: GroupRun[]): string[] {
  return Object.keys(REGISTRATION_COLUMNS).flatMap((name) => {
    const scores = Float64Array.from(runs.flatMap(({ quality }) => quality[name] ?? []));
    if (scores.length < LEAST_SCORES) return [];
    const median = medianInPlace(scores);
    const deviation = 1.4826 * medianInPlace(scores.map((score) => Math.abs(score - median)));
    const low = runs.filter(
      ({ quality }) =>
        deviation > 0 && (quality[name] ?? median) < median - OUTLIER_SDS * deviation,
    );
    if (low.length === 0) return [];
    return `The ${name} of ${listOf(
      low.map((run) => run.name),
      6,
    )} is far below the others' median of ${significant(median)}. Look at the registration in each report, and leave out those that failed.`;
  });
}

/**
 * Says what is averaged that may be a condition, and names the runs with no degrees of freedom or a poor registration.
 * @param observations The sets of runs that are each averaged to one map, with the participant's label.
 */
export function runWarnings(
  cohort: Cohort,
  observations: { label: string; runs: GroupRun[] }[],
): string[] {
  const everyone = counted(new Set(observations.map(({ label }) => label)).size, 'participant');
  const warnings = AVERAGED.flatMap(({ key, what, within, filter }) => {
    const mixed = observations.filter(({ runs }) => differIn(runs, key));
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
  return [...warnings, ...registrationWarnings(included)];
}
