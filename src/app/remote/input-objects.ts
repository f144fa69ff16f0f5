import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathBelow } from '../../bids/dataset-path.js';
import { normalizeLabel, parseBidsName, safeLabel } from '../../bids/entities.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { LocalFolder } from '../../io/local-folder.js';
import { isPlainPath } from '../../io/s3/address.js';
import type { S3Folder, S3Object } from '../../io/s3/folder.js';
import type { Settings } from '../config/settings.js';
import { listOf } from '../select/nothing-found.js';
import { matchAll } from '../select/search.js';

const METADATA = /(^|\/)(README[^/]*|CHANGES|LICENSE|\.bidsignore|[^/]*\.(json|tsv|bval|bvec))$/;
const NEVER_READ = /(^|\/)sub-[^/]+\/(figures|log)\//;

/** The chosen participants' labels; none means all. */
export function labelsOf({ participantLabel, select }: Settings): string[] {
  const toLabel = select.templates.bold === undefined ? normalizeLabel : safeLabel;
  return participantLabel.map((label) => toLabel('sub', label));
}

/** The metadata and the participants' folders, at the top or else in `fmriprep/`. */
async function survey(remote: S3Folder) {
  const subjectOf = (folder: string) => /(?:^|\/)sub-([^/]+)\/$/.exec(folder)?.[1];
  const levels = [await remote.listLevel('')];
  if (levels[0].objects.length + levels[0].folders.length === 0) {
    throw new BoldhubError('missing-input', 'There is nothing at this address.', {
      file: remote.url,
      remedy: 'Check its spelling; case matters.',
    });
  }
  if (!levels[0].folders.some(subjectOf) && levels[0].folders.includes('fmriprep/'))
    levels.push(await remote.listLevel('fmriprep/'));
  const subjects = new Map<string, string>();
  for (const folder of levels.flatMap(({ folders }) => folders)) {
    const label = subjectOf(folder);
    if (label) subjects.set(label, folder);
  }
  const objects = levels.flatMap((level) => level.objects);
  return { metadata: objects.filter(({ path }) => METADATA.test(path)), subjects };
}

/** What the user's own templates match, with sidecars. They are tried on a tree of empty files. */
async function matchingObjects(remote: S3Folder, settings: Settings, scratch: string) {
  const objects = (await remote.list('')).filter(({ path }) => isPlainPath(path));
  const labels = labelsOf(settings);
  const stemOf = (path = '') => path.replace(/\.[^./]*(\.gz)?$/, '');
  const stems = new Set<string>();
  mkdirSync(scratch, { recursive: true });
  for (const { path } of objects) {
    mkdirSync(dirname(join(scratch, path)), { recursive: true });
    writeFileSync(join(scratch, path), '');
  }
  for (const template of Object.values(settings.select.templates)) {
    for (const { path, texts } of await matchAll(new LocalFolder(scratch), template)) {
      const subject = texts.subject ?? texts.sub ?? parseBidsName(path).entities.sub;
      if (labels.length === 0 || !subject || labels.includes(safeLabel('sub', subject)))
        stems.add(stemOf(pathBelow(scratch, path)));
    }
  }
  rmSync(scratch, { recursive: true });
  // An image inherits from the sidecars in the folders above it.
  const isInherited = (path: string) =>
    path.endsWith('_bold.json') && [...stems].some((stem) => stem.startsWith(`${dirname(path)}/`));
  return objects.filter(({ path }) => stems.has(stemOf(path)) || isInherited(path));
}

/** What the participant level needs of the input. `scratch` is a path that is free to use. */
export async function participantInputs(
  remote: S3Folder,
  settings: Settings,
  scratch: string,
): Promise<S3Object[]> {
  const { metadata, subjects } = await survey(remote);
  const { templates } = settings.select;
  const labels = labelsOf(settings);
  const unknown = labels.filter((label) => !subjects.has(label));
  if (unknown.length > 0 && templates.bold === undefined) {
    throw new BoldhubError('nothing-selected', `There is no participant ${listOf(unknown)}.`, {
      file: remote.url,
      remedy: subjects.size > 0 ? `Choose from: ${listOf([...subjects.keys()], 20)}.` : undefined,
    });
  }
  const found = [metadata];
  for (const [label, folder] of subjects) {
    if (labels.length > 0 && !labels.includes(label)) continue;
    found.push((await remote.list(folder)).filter(({ path }) => !NEVER_READ.test(path)));
  }
  if (Object.keys(templates).length > 0)
    found.push(await matchingObjects(remote, settings, scratch));
  return [...new Map(found.flat().map((object) => [object.path, object])).values()];
}

/** What the group level needs of the input. */
export async function groupInputs(remote: S3Folder): Promise<S3Object[]> {
  const { metadata } = await survey(remote);
  return metadata.filter(({ path }) => /(^|\/)participants\.(tsv|json)$/.test(path));
}
