import { basename } from 'node:path';
import { omitEntities, sameLabel } from '../bids/entities.js';
import type { BoldhubError } from '../errors/boldhub-error.js';
import { tieError, type Pairing } from './pairing.js';
import type { FoundFile } from './search.js';

/** What fMRIPrep's tissue maps may have in their names. With more, such as `desc-aseg`, a file is something else. */
const TISSUE_ENTITIES = ['sub', 'ses', 'acq', 'ce', 'rec', 'run', 'space', 'cohort', 'res'];

const isTissueMap = ({ entities, desc, fixed }: FoundFile) =>
  desc === undefined &&
  Object.keys(entities).every((key) => TISSUE_ENTITIES.includes(key) || fixed.includes(key));

/** An anatomical scan's entities, such as `run`, need not match those of the BOLD image. */
const isOfAnatomicalScan = ({ path, entities }: FoundFile) =>
  /^sub-.*_(probseg|dseg)\./.test(basename(path)) && entities.task === undefined;

const spaceName = (space?: string) => (space === 'anat' ? 'T1w' : space);

function inSpaceOf({ entities: run }: FoundFile, file: FoundFile, custom: boolean): boolean {
  const { space = isOfAnatomicalScan(file) ? 'T1w' : undefined, cohort } = file.entities;
  if (space === undefined) return true;
  // fMRIPrep's images without a space are not aligned with the anatomy; the user's may be.
  if (run.space === undefined) return custom && (space === 'T1w' || file.fixed.includes('space'));
  return spaceName(space) === spaceName(run.space) && cohort === run.cohort;
}

function agrees(bold: FoundFile, file: FoundFile): boolean {
  if (isOfAnatomicalScan(file)) return true;
  return Object.entries(omitEntities(file.entities, ['space', 'res'])).every(
    ([key, label]) =>
      !Object.hasOwn(bold.entities, key) || sameLabel(key, label, bold.entities[key]),
  );
}

/**
 * A tissue map in the run's space: the session's, else the participant's, else that of the only
 * session with one, which is where fMRIPrep puts it. The run's resolution is preferred.
 */
export function pairAnatomy(
  bold: FoundFile,
  _bolds: readonly FoundFile[],
  files: readonly FoundFile[],
  { key, custom }: Pairing,
): string | BoldhubError | undefined {
  const fitting = files.filter(
    (file) => (custom || isTissueMap(file)) && inSpaceOf(bold, file, custom) && agrees(bold, file),
  );
  const ofSession = (session?: string) =>
    fitting.filter(({ entities }) => entities.ses === session);
  const sessions = new Set(fitting.map(({ entities }) => entities.ses));
  const best = [ofSession(bold.entities.ses), ofSession(), sessions.size === 1 ? fitting : []].find(
    (group) => group.length > 0,
  );
  if (!best) return undefined;
  const maps = new Set(best.map(({ path }) => path.replace(/_(space|res)-[^_/]+/g, '')));
  if (maps.size > 1) return tieError(bold, best, key);
  const { res = '' } = bold.entities;
  return (best.find(({ entities }) => sameLabel('res', entities.res ?? '', res)) ?? best[0]).path;
}
