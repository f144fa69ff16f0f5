import { formatEntities, omitEntities, parseBidsName, type Entities } from '../bids/entities.js';
import { flagFilter, NATIVE_SPACE, passesFilter, readBidsFilter } from '../bids/filter.js';
import type { FilterFlags } from '../bids/filter.js';
import { isStandardSpace } from '../bids/spaces.js';
import { listOf } from '../io/natural-order.js';
import { preferUnregressed } from './denoised-images.js';
import { withoutSpareHeads } from './head-images.js';
import { nothingSelectedError } from './nothing-found.js';
import type { FoundFile } from './search.js';
import { preferVolumes } from './surface-runs.js';
import { IMAGE_ENTITIES } from './templates.js';

export interface RunFilters extends FilterFlags {
  bidsFilterFile?: string;
}

const FLAGS: Partial<Record<string, string>> = {
  sub: '--participant-label',
  ses: '--session-label',
  task: '--task-id',
  space: '--space',
};

/** An image's entities and the other properties that a filter file can test. */
function properties({ path, entities, desc }: FoundFile): Entities {
  const { extension } = parseBidsName(path);
  return { ...entities, ...(desc && { desc }), datatype: 'func', suffix: 'bold', extension };
}

/** Keeps the images in standard spaces, if there are any, and names the runs that this loses. */
function preferStandardSpaces(bolds: FoundFile[], warnings: Set<string>): FoundFile[] {
  const standard = bolds.filter(({ entities }) => isStandardSpace(entities.space));
  if (standard.length === 0) return bolds;
  const acquisition = ({ entities }: FoundFile) =>
    formatEntities(omitEntities(entities, IMAGE_ENTITIES));
  const kept = new Set(standard.map(acquisition));
  const lost = bolds.map(acquisition).filter((name) => !kept.has(name));
  if (lost.length > 0)
    warnings.add(`Left out, having no image in a standard space: ${listOf(lost)}. See --space.`);
  return standard;
}

/** The images that pass the flags and the filter file. It throws if none does. */
export async function filterRuns(
  bolds: readonly FoundFile[],
  filters: RunFilters,
  root: string,
  warnings: Set<string>,
): Promise<FoundFile[]> {
  const flags = flagFilter(filters);
  const filter = [...flags];
  if (filters.bidsFilterFile !== undefined) {
    const inUse = bolds.flatMap(({ entities }) => Object.keys(entities));
    const fromFile = await readBidsFilter(filters.bidsFilterFile, inUse);
    filter.push(...fromFile.filter);
    fromFile.warnings.forEach((warning) => warnings.add(warning));
  }
  const passed = bolds.filter((bold) => passesFilter(properties(bold), filter));
  if (passed.length === 0) throw nothingSelectedError(root, bolds.map(properties), filter);
  const spaceChosen = filter.some(({ entity }) => entity === 'space');
  const images = withoutSpareHeads(preferVolumes(passed, filter, warnings), spaceChosen, warnings);
  const inSpace = spaceChosen ? images : preferStandardSpaces(images, warnings);
  const regChosen = filter.some(({ entity }) => entity === 'reg');
  const selected = regChosen ? inSpace : preferUnregressed(inSpace, warnings);

  for (const { entity, accepted } of flags) {
    const present = new Set(
      selected.map(({ entities }) => entities[entity] ?? (entity === 'space' ? NATIVE_SPACE : '')),
    );
    const unmet = accepted.flatMap((l) => (l === null || l === '*' || present.has(l) ? [] : l));
    if (unmet.length > 0) warnings.add(`${FLAGS[entity]}: No selected run has ${listOf(unmet)}.`);
  }
  return selected;
}
