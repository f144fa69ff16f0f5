// The Human Connectome Project's folders, whose names are not BIDS. ABCD's pipeline writes them too.
import { basename, dirname } from 'node:path';
import { formatEntities, omitEntities, parseBidsName, safeLabel } from '../bids/entities.js';
import { sortEntities, type Entities } from '../bids/entities.js';
import { LocalFolder, type FileMatch } from '../io/local-folder.js';
import { listOf } from '../io/natural-order.js';
import type { Fields } from '../io/template/fill.js';
import { matchAll, type FoundFile } from './search.js';

export const HCP_RESULTS = 'MNINonLinear/Results';
export const HCP_MESHES = 'MNINonLinear/fsaverage_LR32k';
export const HCP_MESH = /\.[LR]\.midthickness(_MSMAll)?\.32k_fs_LR\.surf\.gii$/;
/** The files of a run's folder that are read: its series before ICA-FIX, its mask and its motion. */
export const HCP_FILE =
  /^[^/]+\/MNINonLinear\/Results\/([rt]fMRI_[^/]+)\/(\1\.(nii\.gz|json)|\1_Atlas(_MSMAll)?\.dtseries\.nii|brainmask_fs\.[^/]+|Movement_Regressors\.txt)$/;

const COMPANIONS: Partial<Record<string, string>> = {
  mask: 'brainmask_fs.*.nii.gz',
  motion: 'Movement_Regressors.txt',
};
const RUN_NAME = /^[rt]fMRI_([a-zA-Z]+)(\d*)(?:_(7T))?_(LR|RL|AP|PA)$/;

/** `rfMRI_REST1_LR` gives `task-rest_dir-LR_run-1`. */
function entitiesOf(name: string): Entities {
  const match = RUN_NAME.exec(name);
  if (!match) return { task: safeLabel('task', name.slice('rfMRI_'.length)) };
  const [, task, run, acq, dir] = match;
  return { task: task.toLowerCase(), ...(acq && { acq }), dir, ...(run && { run }) };
}

/** `task-rest01`, and the later `ses-1_task-rest_run-01`, give `task-rest_run-01`. */
function abcdEntitiesOf(name: string): Entities {
  const { entities } = parseBidsName(name);
  const numbered = 'run' in entities ? null : /^(.*\D)(\d+)$/.exec(entities.task);
  const own = omitEntities(entities, ['sub', 'ses']);
  return numbered ? { ...own, task: numbered[1], run: numbered[2] } : own;
}

/** Each run folder's CIFTI file before any denoising: the one that MSMAll has registered, if it is there. */
async function findCiftis(top: LocalFolder, folders: string, fields?: Fields) {
  const best = new Map<string, FileMatch>();
  for (const ending of ['_Atlas.dtseries.nii', '_Atlas_MSMAll.dtseries.nii']) {
    for (const match of await matchAll(top, `${folders}/*${ending}`, fields)) {
      const folder = dirname(match.path);
      if (basename(match.path) === basename(folder) + ending) best.set(folder, match);
    }
  }
  return [...best].map(([folder, match]) => ({ ...match, name: basename(folder) }));
}

function ciftiRun(path: string, subject: string, entities: Entities): FoundFile {
  const all = sortEntities({ sub: safeLabel('sub', subject), ...entities, space: 'fsLR' });
  return { path, entities: all, subjectText: subject, fixed: [], isHcp: true, surface: 'cifti' };
}

/** The CIFTI runs of these participants, or of all, in the folders of ABCD's pipeline. */
export async function findAbcdBold(top: LocalFolder, labels?: string[]): Promise<FoundFile[]> {
  const folders = `sub-{subject}/{?ses-{session}/}files/${HCP_RESULTS}/*task-*`;
  const runs: FoundFile[] = [];
  for (const label of labels ? new Set(labels) : [undefined]) {
    for (const { path, name, texts } of await findCiftis(top, folders, { subject: label })) {
      // The pipeline calls the lack of a session `ses-None`.
      const { subject, session = 'None' } = texts as Partial<Record<string, string>>;
      const ses = session !== 'None' && { ses: safeLabel('ses', session) };
      runs.push(ciftiRun(path, label ?? subject ?? '', { ...ses, ...abcdEntitiesOf(name) }));
    }
  }
  return runs;
}

/** The volumes and CIFTI runs of all participants. */
export async function findHcpBold(top: LocalFolder): Promise<FoundFile[]> {
  const ciftis = await findCiftis(top, `{subject}/${HCP_RESULTS}/*fMRI_*`);
  return [
    ...(await findVolumes(top)),
    ...ciftis.map(({ path, name, texts }) => ciftiRun(path, texts.subject, entitiesOf(name))),
  ];
}

/** Warns of a mixture of surface registrations, which the runs' names do not show. */
export function checkRegistrations(bolds: readonly FoundFile[], warnings: Set<string>): void {
  const ciftis = bolds.filter(({ isHcp, surface }) => isHcp && surface);
  const others = ciftis.filter(({ path }) => !basename(path).includes('_MSMAll'));
  if (others.length === 0 || others.length === ciftis.length) return;
  const names = others.map(({ entities }) => formatEntities(entities));
  warnings.add(
    `These runs have no MSMAll file, so they are registered differently from the others: ${listOf(names, 4)}. To use one registration, set select.templates.bold.`,
  );
}

/** HCP's template is FSL's, which BIDS calls MNI152NLin6Asym. */
async function findVolumes(top: LocalFolder): Promise<FoundFile[]> {
  const matches = await matchAll(top, `{subject}/${HCP_RESULTS}/*fMRI_*/*fMRI_*.nii.gz`);
  return matches.flatMap(({ path, texts: { subject } }) => {
    const name = basename(dirname(path));
    if (basename(path) !== `${name}.nii.gz`) return [];
    const own = { sub: safeLabel('sub', subject), ...entitiesOf(name), space: 'MNI152NLin6Asym' };
    return { path, entities: sortEntities(own), subjectText: subject, fixed: [], isHcp: true };
  });
}

/** The file beside an image for a key of `select.templates`, if there is exactly one. */
export async function hcpCompanion({ path }: FoundFile, key: string): Promise<string | undefined> {
  const name = COMPANIONS[key];
  const matches = name ? await matchAll(new LocalFolder(dirname(path)), name) : [];
  return matches.length === 1 ? matches[0].path : undefined;
}
