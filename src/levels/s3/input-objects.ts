import { rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { pathBelow } from '../../bids/dataset-path.js';
import { normalizeLabel, parseBidsName, safeLabel } from '../../bids/entities.js';
import { HCP_FILE, HCP_MESH, HCP_MESHES, HCP_RESULTS } from '../../dataset/hcp.js';
import { matchAll } from '../../dataset/search.js';
import { surfaceFormatOf } from '../../dataset/surface-runs.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { LocalFolder } from '../../io/local-folder.js';
import { listOf } from '../../io/natural-order.js';
import { isPlainPath } from '../../io/s3/address.js';
import type { S3Folder, S3Object } from '../../io/s3/folder.js';
import type { Settings } from '../../settings/settings.js';
import { withoutSpareSurfaces, writeEmptyTree } from './surface-objects.js';

const METADATA = /(^|\/)(README[^/]*|CHANGES|LICENSE|\.bidsignore|[^/]*\.(json|tsv|bval|bvec))$/;
const GROUP_TABLES = /^(fmriprep\/)?(participants|sessions|(sub-[^/]+)\/\3_sessions)\.(tsv|json)$/;
const NEVER_READ = /(^|\/)sub-[^/]+\/(figures|log)\//;

/** The chosen participants' labels; none means all. */
export function labelsOf({ participantLabel, select }: Settings): string[] {
  const toLabel = select.templates.bold === undefined ? normalizeLabel : safeLabel;
  return participantLabel.map((label) => toLabel('sub', label));
}

const subjectsOf = (objects: S3Object[]) => [
  ...new Set(objects.flatMap(({ path }) => /(?:^|\/)sub-([^/]+)\//.exec(path)?.[1] ?? [])),
];

async function metadataOf(remote: S3Folder): Promise<S3Object[]> {
  const objects = [...(await remote.listFiles('')), ...(await remote.listFiles('fmriprep/'))];
  return objects.filter(({ path }) => METADATA.test(path));
}

/** What is in the folders of these participants, or of all: at the top, or else in `fmriprep/`. */
async function subjectObjects(remote: S3Folder, labels: string[]): Promise<S3Object[]> {
  const starts = labels.length > 0 ? labels.map((label) => `sub-${label}/`) : ['sub-'];
  for (const root of ['', 'fmriprep/']) {
    const listings = [];
    for (const start of starts) listings.push(await remote.list(root + start));
    const objects = listings.flat().filter(({ path }) => path.includes('/', root.length));
    if (objects.length > 0) return objects;
  }
  return [];
}

/** The files of these participants' runs in HCP's folders. A whole release is too large to list. */
async function hcpObjects(remote: S3Folder, labels: string[]): Promise<S3Object[]> {
  const listings = [];
  for (const label of labels)
    for (const folder of [HCP_RESULTS, HCP_MESHES])
      listings.push(await remote.list(`${label}/${folder}/`));
  return listings.flat().filter(({ path }) => HCP_FILE.test(path) || HCP_MESH.test(path));
}

/** What the user's own templates match, with sidecars. They are tried on a tree of empty files. */
async function matchingObjects(remote: S3Folder, settings: Settings, scratch: string) {
  const objects = (await remote.list('')).filter(({ path }) => isPlainPath(path));
  const labels = labelsOf(settings);
  const stemOf = (path = '') =>
    path.replace(/(\.dtseries\.(nii|json)|\.func\.gii|\.[^./]*)(\.gz)?$/, '');
  const stems = new Set<string>();
  const meshes = new Set<string | undefined>();
  writeEmptyTree(objects, scratch);
  for (const [key, template] of Object.entries(settings.select.templates)) {
    for (const { path, texts } of await matchAll(new LocalFolder(scratch), template)) {
      const subject = texts.subject ?? texts.sub ?? parseBidsName(path).entities.sub;
      if (labels.length > 0 && subject && !labels.includes(safeLabel('sub', subject))) continue;
      if (key === 'mesh') meshes.add(pathBelow(scratch, path));
      else stems.add(stemOf(pathBelow(scratch, path)));
    }
  }
  rmSync(scratch, { recursive: true });
  // An image inherits from the sidecars and label tables in the folders above it.
  const isInherited = (path: string) =>
    /(_bold\.json|dseg\.tsv)$/.test(path) &&
    [...stems].some((stem) => stem.startsWith(`${dirname(path)}/`));
  return {
    files: objects.filter(({ path }) => stems.has(stemOf(path)) || isInherited(path)),
    meshes: objects.filter(({ path }) => meshes.has(path)),
  };
}

/** What the participant level needs of the input. `scratch` is a path that is free to use. */
export async function participantInputs(
  remote: S3Folder,
  settings: Settings,
  scratch: string,
  warn?: (message: string) => void,
): Promise<S3Object[]> {
  const { templates } = settings.select;
  const labels = labelsOf(settings);
  const own = await subjectObjects(remote, labels);
  const found = [await metadataOf(remote), own.filter(({ path }) => !NEVER_READ.test(path))];
  const mayBeHcp = own.length === 0 && templates.bold === undefined;
  const hcp = mayBeHcp ? await hcpObjects(remote, labels) : [];
  found.push(hcp);
  const matching =
    Object.keys(templates).length > 0
      ? await matchingObjects(remote, settings, scratch)
      : undefined;
  found.push(matching?.files ?? []);
  if (found.flat().length === 0) {
    throw new BoldhubError('missing-input', 'There is nothing to analyse at this address.', {
      file: remote.url,
      remedy: 'Check its spelling; case matters.',
    });
  }
  const present = subjectsOf(own);
  const unknown = labels.filter((label) => !present.includes(label));
  if (unknown.length > 0 && hcp.length === 0 && templates.bold === undefined) {
    const all = subjectsOf(await subjectObjects(remote, []));
    throw new BoldhubError('nothing-selected', `There is no participant ${listOf(unknown)}.`, {
      file: remote.url,
      remedy: all.length > 0 ? `Choose from: ${listOf(all, 20)}.` : undefined,
    });
  }
  const needed = await withoutSpareSurfaces(found.flat(), settings, scratch, warn);
  const hasSurfaces = needed.some(({ path }) => surfaceFormatOf(path));
  const objects = needed.concat(hasSurfaces ? (matching?.meshes ?? []) : []);
  return [...new Map(objects.map((object) => [object.path, object])).values()];
}

/** What the group level needs of the input: the tables of participants and sessions, with sidecars. */
export async function groupInputs(remote: S3Folder, settings: Settings): Promise<S3Object[]> {
  const { model, within, varianceGroups, blocks, families, harmonise } = settings;
  const objects = await metadataOf(remote);
  // Listing the participants' folders is slow, so it is done only if a column may be needed.
  const namesColumns = [model, within, varianceGroups, blocks, families, harmonise].some(Boolean);
  const own = namesColumns ? [await remote.list('sub-'), await remote.list('fmriprep/sub-')] : [];
  return [...objects, ...own.flat()].filter(({ path }) => GROUP_TABLES.test(path));
}
