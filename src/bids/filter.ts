import { BoldhubError } from '../errors/boldhub-error.js';
import { suggest } from '../errors/suggestion.js';
import { isMapping, readJsonObject } from '../formats/json.js';
import { ENTITY_ORDER, longName, normalizeLabel, sameLabel, shortName } from './entities.js';
import type { Entities } from './entities.js';

/** One entity's accepted labels; `null` accepts its absence and `*` any label. */
export interface Condition {
  entity: string;
  accepted: readonly (string | null)[];
}

/** A file passes when it meets every condition. */
export type EntityFilter = readonly Condition[];

export interface FilterFlags {
  participantLabel?: readonly string[];
  sessionLabel?: readonly string[];
  taskId?: readonly string[];
  space?: readonly string[];
}

/** What `--space` calls the images that have no `space` entity. */
export const NATIVE_SPACE = 'native';

const FILE_PROPERTIES = ['datatype', 'suffix', 'extension'];
const FMRIPREP_QUERIES = ['bold', 'sbref', 't1w', 't2w', 'flair', 'fmap', 'roi'];

export function passesFilter(entities: Entities, filter: EntityFilter): boolean {
  return filter.every(({ entity, accepted }) =>
    Object.hasOwn(entities, entity)
      ? accepted.some((l) => l !== null && (l === '*' || sameLabel(entity, l, entities[entity])))
      : accepted.includes(null),
  );
}

/**
 * The filter that the flags ask for. As in the BIDS execution spec, a file without a session or
 * a task passes those flags. A file without a space is in a space of its own, so it does not.
 */
export function flagFilter(flags: FilterFlags): EntityFilter {
  const given = {
    sub: flags.participantLabel,
    ses: flags.sessionLabel,
    task: flags.taskId,
    space: flags.space,
  };
  return Object.entries(given).flatMap(([entity, typed]) => {
    if (!typed?.length) return [];
    const labels = [...new Set(typed.map((label) => normalizeLabel(entity, label)))];
    const mayBeAbsent = entity !== 'space' || labels.includes(NATIVE_SPACE);
    return [{ entity, accepted: mayBeAbsent ? [...labels, null] : labels }];
  });
}

/** A label as a query gives it: the prefix of an entity and the dot of an extension are optional. */
export function queryLabel(entity: string, text: string): string {
  const label = normalizeLabel(entity, text);
  return entity === 'extension' ? label.replace(/^(?![.*])/, '.') : label;
}

function parseCondition(name: string, value: unknown, file: string): Condition {
  const entity = shortName(name);
  const wrong = () =>
    new BoldhubError('usage', `The filter for "${name}" is ${JSON.stringify(value)}.`, {
      file,
      remedy: 'Give a label, a whole number, null (absent), "*" (any), or a list of these.',
    });
  const items: unknown[] = Array.isArray(value) ? value : [value];
  if (items.length === 0) throw wrong();
  const accepted = items.map((item) => {
    if (item === null) return null;
    if (typeof item === 'number' && Number.isSafeInteger(item)) return String(item);
    if (typeof item !== 'string' || item.trim() === '') throw wrong();
    return queryLabel(entity, item);
  });
  return { entity, accepted };
}

/**
 * The `bold` query of a `--bids-filter-file`.
 * @param entitiesInUse The dataset's entities, which may be named even if BIDS does not know them.
 */
export async function readBidsFilter(
  file: string,
  entitiesInUse: readonly string[] = [],
): Promise<{ filter: EntityFilter; warnings: string[] }> {
  const queries = await readJsonObject(file);
  const known = [...new Set([...ENTITY_ORDER, ...FILE_PROPERTIES, ...entitiesInUse])];
  const warnings: string[] = [];
  let filter: EntityFilter | undefined;
  for (const [key, query] of Object.entries(queries)) {
    const isBold = key.trim().toLowerCase() === 'bold';
    if (!isMapping(query) && (isBold || known.includes(shortName(key)))) {
      throw new BoldhubError('usage', `"${key}" is not a query: an object of entities.`, {
        file,
        remedy: 'Write the file like {"bold": {"task": "rest"}}.',
      });
    }
    if (isBold && isMapping(query)) {
      const conditions = Object.entries(query).map(([name, value]) => {
        if (known.includes(shortName(name))) return parseCondition(name, value, file);
        const remedy = suggest(name, [...new Set([...known.map(longName), ...known])]);
        throw new BoldhubError('usage', `"${name}" is not a BIDS entity.`, { file, remedy });
      });
      filter = [...(filter ?? []), ...conditions];
    } else if (!FMRIPREP_QUERIES.includes(key.toLowerCase())) {
      warnings.push(`${file}: The query "${key}" has no effect; only "bold" is used.`);
    }
  }
  if (filter === undefined)
    warnings.push(`${file}: There is no "bold" query, so no run is left out.`);
  return { filter: filter ?? [], warnings };
}
