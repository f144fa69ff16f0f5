// Runs on the cortical surface: a CIFTI file, or a GIFTI file for each hemisphere.
import { formatEntities, omitEntities, sortEntities } from '../bids/entities.js';
import type { EntityFilter } from '../bids/filter.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import type { Hemisphere, Surface } from '../geometry/surface.js';
import { listOf } from '../io/natural-order.js';
import type { FoundFile } from './search.js';

/** ABCD's release does not name its space. */
const ABCD_RUN = /_bold_timeseries\.dtseries\.nii(\.gz)?$/;
const SIDES: Record<Hemisphere, RegExp> = { L: /^(l|lh|left)$/i, R: /^(r|rh|right)$/i };

/** Opens the message about the surface runs that volumes have displaced. */
export const SURFACES_LEFT_OUT = 'Surface runs were left out in favour of the volumes';

export function surfaceFormatOf(path: string): Surface['format'] | undefined {
  if (/\.dtseries\.nii(\.gz)?$/.test(path)) return 'cifti';
  return /\.gii(\.gz)?$/.test(path) ? 'gifti' : undefined;
}

const identityOf = ({ entities }: FoundFile) =>
  formatEntities(sortEntities(omitEntities(entities, ['hemi']))).toLowerCase();

function ciftiRun(file: FoundFile): FoundFile {
  const { path, entities } = file;
  const named = ABCD_RUN.test(path) ? sortEntities({ space: 'fsLR', ...entities }) : entities;
  return { ...file, entities: named, surface: 'cifti' };
}

/** The run of the GIFTI files whose entities differ only in `hemi`. */
function giftiRun(files: FoundFile[]): FoundFile {
  const [left, right] = [SIDES.L, SIDES.R].map((side) =>
    files.filter(({ entities }) => side.test(entities.hemi ?? '')),
  );
  const first = left.at(0) ?? files[0];
  const entities = omitEntities(first.entities, ['hemi']);
  const run: FoundFile = { ...first, entities, surface: 'gifti' };
  if (left.length === 1 && right.length === 1 && files.length === 2)
    return { ...run, rightPath: right[0].path };
  const paths = files.map(({ path }) => path).join(' and ');
  const problem = new BoldhubError(
    'missing-input',
    `A GIFTI run is one file with hemi-L and one with hemi-R, but found ${files.length === 1 ? 'only this one' : paths}.`,
    {
      file: first.path,
      remedy:
        'Keep one file for each hemisphere, named alike. In select.templates.bold, {hemi} stands for L and R.',
    },
  );
  return { ...run, problem };
}

/** Marks the surface runs among BOLD files, and makes one run of two hemispheres. */
export function withSurfaceRuns(files: readonly FoundFile[]): FoundFile[] {
  const inFormat = (format?: Surface['format']) =>
    files.filter(({ path }) => surfaceFormatOf(path) === format);
  const ciftis = inFormat('cifti').map(ciftiRun);
  const halves = new Map<string, FoundFile[]>();
  for (const file of inFormat('gifti')) {
    const key = `${formatEntities(sortEntities(omitEntities(file.entities, ['hemi'])))} ${file.desc}`;
    halves.set(key, [...(halves.get(key) ?? []), file]);
  }
  // Without its `hemi`, a GIFTI run may have the very entities of a CIFTI run.
  const taken = new Set(ciftis.map(identityOf));
  const giftis = [...halves.values()]
    .map(giftiRun)
    .map((run) =>
      taken.has(identityOf(run))
        ? { ...run, entities: sortEntities({ ...run.entities, surf: 'gifti' }) }
        : run,
    );
  return [...inFormat(undefined), ...ciftis, ...giftis];
}

/** Where there are volumes, a surface run is kept only if the filter names its space. */
export function preferVolumes(bolds: FoundFile[], filter: EntityFilter, warnings: Set<string>) {
  if (bolds.every(({ surface }) => surface)) return bolds;
  const named = filter.flatMap(({ entity, accepted }) => (entity === 'space' ? accepted : []));
  const isSpare = ({ surface, entities }: FoundFile) => surface && !named.includes(entities.space);
  const spare = bolds.filter(isSpare).map(({ entities }) => entities);
  if (spare.length > 0) {
    const flags = new Set(spare.flatMap(({ space }) => (space ? `--space ${space}` : [])));
    const how = [...flags].join(' or ') || 'their extension in --bids-filter-file';
    warnings.add(
      `${SURFACES_LEFT_OUT}: ${listOf(spare.map(formatEntities), 4)}. To analyse them, give ${how}.`,
    );
  }
  return bolds.filter((bold) => !isSpare(bold));
}
