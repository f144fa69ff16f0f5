import { basename, relative } from 'node:path';
import { longName } from '../bids/entities.js';
import { NATIVE_SPACE, type EntityFilter } from '../bids/filter.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import type { LocalFolder } from '../io/local-folder.js';
import { listOf } from '../io/natural-order.js';
import { matchAll, type Search } from './search.js';

const USE_TEMPLATES = 'For another layout, set select.templates in the config.';
const USE_SURFACES = `Surface runs are found by the names of fMRIPrep, HCP and ABCD, unless they are denoised or parcellated. ${USE_TEMPLATES}`;

/** What a folder may hold instead of preprocessed runs. The first match gives the advice. */
const OTHER_CONTENTS: readonly [kind: string, path: RegExp, remedy: string][] = [
  [
    'preprocessed images elsewhere',
    /desc-preproc_bold\.nii(\.gz)?$/,
    `Give the folder that holds the sub-* folders; if it is this one, set inputType to preprocessed. ${USE_TEMPLATES}`,
  ],
  [
    'images under the names of an older C-PAC',
    /desc-(preproc-\d+|cleaned(-\d+)?)_bold\.nii(\.gz)?$/,
    'Name one variant in select.templates.bold, with --strategy none if it is denoised.',
  ],
  ['CIFTI files', /\.[dp]tseries\.nii(\.gz)?$/, USE_SURFACES],
  ['GIFTI files', /\.func\.gii(\.gz)?$/, USE_SURFACES],
  [
    'raw BIDS images',
    /(^|\/)sub-(?![^/]*_desc-)[^/]*_bold\.nii(\.gz)?$/,
    'Give the folder that holds their sub-* folders, and set inputType to raw.',
  ],
  [
    'other images',
    /\.(nii|nii\.gz|hdr)$/,
    `fMRIPrep writes preprocessed BOLD images only with --level full. ${USE_TEMPLATES}`,
  ],
];

/** Deep enough for `derivatives/fmriprep/sub-01/ses-1/func/`, without walking a whole disk. */
const SURVEY_DEPTH = 6;
const SURVEY_FILES = 20_000;

async function survey(folder: LocalFolder, within: string): Promise<string[]> {
  let paths: string[] = [];
  for (let depth = 0; depth < SURVEY_DEPTH && paths.length < SURVEY_FILES; depth++) {
    const level = await matchAll(folder, `{within}/${'*/'.repeat(depth)}*`, { within });
    paths = paths.concat(level.map(({ path }) => relative(folder.path, path)));
  }
  return paths;
}

/** Says what was searched for and what is there, in the whole folder or in a participant's. */
export async function noBoldError({ folder, templates }: Search, within = '.') {
  const paths = await survey(folder, within);
  const findings: string[] = [];
  let advice: string | undefined;
  let rest = paths;
  for (const [kind, pattern, remedy] of OTHER_CONTENTS) {
    const seen = rest.filter((path) => pattern.test(path));
    rest = rest.filter((path) => !pattern.test(path));
    if (seen.length === 0) continue;
    findings.push(`${kind} (${seen.length}, such as ${seen[0]})`);
    advice ??= remedy;
  }
  const names = paths.slice(0, 8).map((path) => basename(path));
  const there =
    findings.join('; ') || (names.length > 0 ? `no images, only ${listOf(names)}` : 'nothing');
  if (folder.unreadable.size > 0)
    advice = `This user may not read ${listOf(folder.unreadable, 3)}; check the permissions.`;
  const whose = within === '.' ? '' : ` in ${within}`;
  return new BoldhubError(
    'missing-input',
    `No BOLD image${whose} matches ${templates[0]}. Found ${there}.`,
    { file: folder.path, remedy: advice ?? `Check the path. ${USE_TEMPLATES}` },
  );
}

/** The error for filters that select nothing. It lists the labels asked for and those that exist. */
export function nothingSelectedError(
  root: string,
  images: readonly Record<string, string>[],
  filter: EntityFilter,
): BoldhubError {
  const conditions = filter.map(({ entity, accepted }) => {
    const absent = entity === 'space' ? NATIVE_SPACE : '(none)';
    const labels = accepted.filter((label) => label !== null);
    const existing = listOf(images.map((entities) => entities[entity] ?? absent));
    return `${longName(entity)} ${listOf(labels) || absent} (found: ${existing})`;
  });
  return new BoldhubError(
    'nothing-selected',
    `The filters leave no BOLD image out of ${images.length}. They ask for ${conditions.join('; ')}.`,
    { file: root, remedy: 'Change the flags or the filter file; an image must pass all of them.' },
  );
}
