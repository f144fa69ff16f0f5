import { formatEntities, omitEntities } from '../../bids/entities.js';
import type { RunFiles } from '../../dataset/find-runs.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { JOINED_ENTITIES } from '../../features/combine/steps.js';

/** Runs that --combine-runs maps as one, and the name that they then have. */
export interface JoinedRuns extends Pick<RunFiles, 'name' | 'entities' | 'bold'> {
  parts: RunFiles[];
}

/** Groups the runs that differ only in `run` or `dir`. A run that has no such partner stays by itself. */
export function joinRuns(runs: RunFiles[]): JoinedRuns[] {
  const groups = new Map<string, RunFiles[]>();
  for (const run of runs) {
    const key = formatEntities(omitEntities(run.entities, JOINED_ENTITIES));
    groups.set(key, [...(groups.get(key) ?? []), run]);
  }
  return [...groups.values()]
    .filter((parts) => parts.length > 1)
    .map((parts) => {
      const [first] = parts;
      const differing = JOINED_ENTITIES.filter((key) =>
        parts.some(({ entities }) => entities[key] !== first.entities[key]),
      );
      const entities = omitEntities(first.entities, differing);
      const name = formatEntities(entities);
      const namesake = parts.find((part) => part.name === name);
      if (!namesake) return { name, entities, bold: first.bold, parts };
      throw new BoldhubError(
        'invalid-data',
        `This run has no ${differing.join(' or ')} entity, so its outputs would have the names of the combined runs.`,
        {
          file: namesake.bold,
          remedy: 'Add the entity to its name, or leave it out with --bids-filter-file.',
        },
      );
    });
}
