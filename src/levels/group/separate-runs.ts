// Which runs make one analysis, by the entities in their names.
import { formatEntities, sameLabel, sortEntities, type Entities } from '../../bids/entities.js';
import { listOf } from '../../io/natural-order.js';
import { groupBy } from './group-by.js';

interface NamedRun {
  entities: Entities;
  excludedBecause?: string;
}

/** These are in the name of every analysis that has them, after the task and the kind of image. */
const SPATIAL_ENTITIES = ['space', 'cohort', 'res', 'den'];
/** These tell scans apart. Any other entity, known or not, marks a kind of image or its processing. */
const SCAN_ENTITIES = ['sub', 'ses', 'task', 'acq', 'dir', 'run'];

/** A label in a form to compare, so that `echo-01` is `echo-1`; empty if the run has none. */
export function labelOf({ entities }: NamedRun, key: string): string {
  const label = entities[key] ?? '';
  const unpadded = label.replace(/^0+(?=\d)/, '');
  return key === 'res' || sameLabel(key, label, unpadded) ? unpadded : label;
}

export const differIn = (runs: NamedRun[], key: string) =>
  runs.some((run) => labelOf(run, key) !== labelOf(runs[0], key));

/** The entities of these runs that mark a kind of image, such as `echo` and `reg`. */
export function kindKeysOf(runs: NamedRun[], withinKey: string | undefined): string[] {
  const all = Object.fromEntries(runs.flatMap(({ entities }) => Object.entries(entities)));
  const others = [...SCAN_ENTITIES, ...SPATIAL_ENTITIES, withinKey];
  return Object.keys(sortEntities(all)).filter((key) => !others.includes(key));
}

/** The runs that have the same labels for these entities, in the order of their first. */
function splitBy<Run extends NamedRun>(runs: Run[], keys: string[]): Run[][] {
  return [...groupBy(runs, (run) => keys.map((key) => labelOf(run, key)).join('_')).values()];
}

/** The name that an analysis has if no kind of image is set apart. */
export const pooledName = (entities: Entities) =>
  cohortOf([{ entities }], ['task', ...SPATIAL_ENTITIES]).name;

function cohortOf<Run extends NamedRun>(runs: Run[], keys: string[]) {
  const [{ entities: all }] = runs;
  const entities: Entities = Object.fromEntries(
    keys.flatMap((key) => (key in all ? [[key, all[key]]] : [])),
  );
  return { name: formatEntities(entities), entities, runs };
}

/**
 * Gives each task and space an analysis. A kind of image gets one only where it would otherwise be
 * averaged with another kind, so that a label which all runs share, or which goes with the site,
 * neither splits nor renames an analysis.
 */
export function separateRuns<Run extends NamedRun>(
  runs: Run[],
  withinKey: string | undefined,
  warnings: Set<string>,
) {
  const keysWith = (kinds: string[]) =>
    ['task', ...kinds, ...SPATIAL_ENTITIES].filter((key) => key !== withinKey);
  return splitBy(runs, keysWith([])).flatMap((together) => {
    const included = together.filter(({ excludedBecause }) => excludedBecause === undefined);
    const averaged = splitBy(included, withinKey ? ['sub', withinKey] : ['sub']);
    const kinds = kindKeysOf(included, withinKey).filter((key) =>
      averaged.some((own) => differIn(own, key)),
    );
    const keys = keysWith(kinds);
    const cohorts = splitBy(together, keys).map((each) => cohortOf(each, keys));
    if (kinds.length > 0) {
      const whose = averaged
        .filter((own) => kinds.some((key) => differIn(own, key)))
        .map(([{ entities }]) => `sub-${entities.sub}`);
      const names = cohorts.map(({ name }) => name);
      warnings.add(
        `The runs of ${listOf(whose, 4)} differ in ${kinds.join(' and ')}. Such images are not averaged, so each kind has an analysis: ${listOf(names, 6)}. Choose one with --bids-filter-file, or compare them with --within ${kinds[0]}.`,
      );
    }
    return cohorts;
  });
}
