import { formatEntities, omitEntities, sameLabel, sortEntities } from '../bids/entities.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import type { FoundFile } from './search.js';
import { IMAGE_ENTITIES, type Companion } from './templates.js';

interface Fit {
  /** How many entities the file and the BOLD image have in common. */
  common: number;
  /** A label is spelled in two ways, such as `run-1` and `run-01`. */
  respelled: boolean;
  /** The file lacks an entity that tells acquisitions apart, such as `run`. */
  partial: boolean;
}

export interface Pairing {
  key: string;
  companion: Companion;
  custom: boolean;
}

function fit(bold: FoundFile, file: FoundFile, { companion, custom }: Pairing): Fit | undefined {
  let common = 0;
  let respelled = false;
  for (const [entity, label] of Object.entries(file.entities)) {
    // Where C-PAC forks with and without regression, the files that both share say `reg-Off`.
    if (entity === 'reg' && label === 'Off' && bold.entities.reg !== label) continue;
    if (!Object.hasOwn(bold.entities, entity)) {
      if (file.fixed.includes(entity)) continue;
      return undefined;
    }
    if (!sameLabel(entity, label, bold.entities[entity])) return undefined;
    common++;
    respelled ||= label !== bold.entities[entity];
  }
  const partial = Object.keys(bold.entities).some(
    (entity) => !Object.hasOwn(file.entities, entity) && !companion.mayLack.includes(entity),
  );
  return partial && !custom ? undefined : { common, respelled, partial };
}

export function tieError(bold: FoundFile, files: { path: string }[], key: string): BoldhubError {
  const paths = files.map(({ path }) => path).join(' and ');
  return new BoldhubError('invalid-data', `${files.length} ${key} files fit equally: ${paths}.`, {
    file: bold.path,
    remedy: `Move the wrong one away, or set select.templates.${key} in the config.`,
  });
}

/**
 * The file that goes with a BOLD image: the most specific of those that fit. A file that fits only
 * loosely is taken if no other acquisition could claim it, so that no run borrows another's confounds.
 * @param bolds All of the participant's images, selected or not.
 */
export function pairFile(
  bold: FoundFile,
  bolds: readonly FoundFile[],
  files: readonly FoundFile[],
  pairing: Pairing,
): string | BoldhubError | undefined {
  const { key, companion, custom } = pairing;
  const acquisition = ({ entities }: FoundFile) =>
    formatEntities(sortEntities(omitEntities(entities, companion.mayLack)));

  const candidates = files.flatMap((file) => {
    const own = fit(bold, file, pairing);
    if (!own) return [];
    const loose = own.respelled || (own.partial && !companion.shareable);
    const rivals = (loose ? bolds : []).flatMap((other) => {
      const theirs = acquisition(other) !== acquisition(bold) && fit(other, file, pairing);
      return theirs ? [{ ...theirs, path: other.path }] : [];
    });
    const better = (rival: Fit) =>
      (own.respelled && !rival.respelled) || (own.partial && !rival.partial);
    if (rivals.some(better)) return [];
    const rival = rivals.find(
      ({ respelled, partial }) =>
        respelled === own.respelled && partial === own.partial && !(partial && companion.shareable),
    );
    const preferred = !custom && file.desc !== undefined && file.desc === companion.preferredDesc;
    const score = 4 * own.common - 2 * Number(own.respelled) + Number(preferred);
    return [{ path: file.path, score, rival }];
  });

  const top = Math.max(...candidates.map(({ score }) => score));
  const best = candidates.filter(({ score }) => score === top);
  if (best.length > 1) return tieError(bold, best, key);
  if (best[0]?.rival === undefined) return best[0]?.path;
  return new BoldhubError(
    'invalid-data',
    `The ${key} file ${best[0].path} fits both this run and ${best[0].rival.path}.`,
    {
      file: bold.path,
      remedy: `Give each run its own, and name the fields that tell them apart in select.templates.${key}.`,
    },
  );
}

/** Pairs a file that is valid in every space. One in the image's own space is preferred. */
export function pairInAnySpace(
  bold: FoundFile,
  bolds: readonly FoundFile[],
  files: readonly FoundFile[],
  pairing: Pairing,
): string | BoldhubError | undefined {
  const spaceless = files.map((file) => ({
    ...file,
    entities: omitEntities(file.entities, ['space', 'cohort', 'res']),
  }));
  return pairFile(bold, bolds, files, pairing) ?? pairFile(bold, bolds, spaceless, pairing);
}

/** Pairs a mask. If none fits, the only one that would is taken where it or the image has no `res`. */
export function pairMask(
  bold: FoundFile,
  bolds: readonly FoundFile[],
  files: readonly FoundFile[],
  pairing: Pairing,
): string | BoldhubError | undefined {
  const exact = pairFile(bold, bolds, files, pairing);
  if (exact !== undefined) return exact;
  const { res } = bold.entities;
  const alike = files.map((file) => ({
    ...file,
    entities: res ? { res, ...file.entities } : omitEntities(file.entities, ['res']),
  }));
  const loose = pairFile(bold, bolds, alike, pairing);
  return loose instanceof BoldhubError ? undefined : loose;
}

/** Every file that fits. An entity that tells no runs apart, such as `{axis}`, tells the files apart. */
export function pairFiles(
  bold: FoundFile,
  bolds: readonly FoundFile[],
  files: readonly FoundFile[],
  pairing: Pairing,
): (string | BoldhubError)[] {
  const ofRuns = new Set(['ses', 'task', 'run', ...IMAGE_ENTITIES]);
  for (const { entities } of bolds) for (const entity of Object.keys(entities)) ofRuns.add(entity);
  return files.flatMap((file) => {
    const own = Object.keys(file.entities).filter((entity) => !ofRuns.has(entity));
    return pairFile(bold, bolds, [{ ...file, fixed: [...file.fixed, ...own] }], pairing) ?? [];
  });
}
