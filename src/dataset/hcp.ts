// The Human Connectome Project's folders, whose names are not BIDS.
import { basename, dirname } from 'node:path';
import { safeLabel, sortEntities, type Entities } from '../bids/entities.js';
import { LocalFolder } from '../io/local-folder.js';
import { matchAll, type FoundFile } from './search.js';

export const HCP_RESULTS = 'MNINonLinear/Results';
/** The files of a run's folder that are read: its image before ICA-FIX, its mask and its motion. */
export const HCP_FILE =
  /^[^/]+\/MNINonLinear\/Results\/([rt]fMRI_[^/]+)\/(\1\.(nii\.gz|json)|brainmask_fs\.[^/]+|Movement_Regressors\.txt)$/;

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

/** The images of all participants. HCP's template is FSL's, which BIDS calls MNI152NLin6Asym. */
export async function findHcpBold(top: LocalFolder): Promise<FoundFile[]> {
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
