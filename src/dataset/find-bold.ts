import type { InputKind } from '../bids/dataset-path.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import type { LocalFolder } from '../io/local-folder.js';
import { listOf } from '../io/natural-order.js';
import { findAbcdBold, findHcpBold } from './hcp.js';
import { nestedDataset, subjectFolders } from './nested-dataset.js';
import { noBoldError } from './nothing-found.js';
import { searchFiles, type FoundFile, type Search } from './search.js';
import { withSurfaceRuns } from './surface-runs.js';
import { BOLD_TEMPLATES, RAW_BOLD_TEMPLATES, SURFACE_TEMPLATES } from './templates.js';

type BoldSearch = Search & { kind: InputKind };

export function boldSearch(folder: LocalFolder, kind: InputKind, template?: string): BoldSearch {
  if (template !== undefined) return { folder, kind, templates: [template], custom: true };
  const templates = kind === 'raw' ? RAW_BOLD_TEMPLATES : [...BOLD_TEMPLATES, ...SURFACE_TEMPLATES];
  return { folder, kind, templates, custom: false };
}

function isOfKind({ desc, entities }: FoundFile, kind: InputKind): boolean {
  if (kind === 'raw') return desc === undefined && entities.space === undefined;
  // fMRIPrep 1.0 gave its denoised variants the suffix `preproc` too.
  return desc === undefined || desc === 'preproc' || desc === 'head';
}

export async function searchBold(
  search: BoldSearch,
  labels: string[] | undefined,
  warnings: Set<string>,
) {
  const find = async (subjects?: string[]) =>
    withSurfaceRuns(
      (await searchFiles(search, subjects, warnings)).filter(
        (file) => search.custom || isOfKind(file, search.kind),
      ),
    );
  if (labels === undefined) return find();
  const bolds = await find(labels.flatMap((label) => [label, `sub-${label}`]));
  const found = new Set(bolds.map(({ entities }) => entities.sub));
  // In the user's layout, the label `pat01` may be spelled `pat_01`.
  return search.custom && !labels.every((label) => found.has(label)) ? find() : bolds;
}

/**
 * Every BOLD image of these participants, or of all, and the root of their dataset.
 * @param template The user's `select.templates.bold`, if it is set.
 */
export async function findBold(
  top: LocalFolder,
  kind: InputKind,
  template: string | undefined,
  labels: string[] | undefined,
  warnings: Set<string>,
): Promise<{ root: LocalFolder; bolds: FoundFile[] }> {
  const custom = template !== undefined;
  let search = boldSearch(top, kind, template);
  let bolds = await searchBold(search, labels, warnings);
  if (!custom && kind === 'preprocessed' && bolds.length === 0) {
    const nested = await nestedDataset(top);
    if (nested) {
      search = { ...search, folder: nested };
      bolds = await searchBold(search, labels, warnings);
    } else if ((await subjectFolders(top)).length === 0) bolds = await findHcpBold(top);
    else bolds = await findAbcdBold(top, labels);
  }

  const nameless = bolds.find(({ entities }) => entities.sub === undefined);
  if (nameless) {
    throw new BoldhubError('usage', 'Neither its name nor the template tells its participant.', {
      file: nameless.path,
      remedy: 'Put {subject} in select.templates.bold.',
    });
  }
  const found = new Set(bolds.map(({ entities }) => entities.sub));
  const folders = custom ? [] : await subjectFolders(search.folder);
  if (found.size === 0 && (labels === undefined || folders.length === 0))
    throw await noBoldError(search);

  const lacking = (labels ?? folders).filter((label) => !found.has(label));
  if (lacking.length > 0 && labels === undefined) {
    warnings.add(`No ${kind} BOLD image was found for participant ${listOf(lacking)}.`);
  } else if (lacking.length > 0) {
    const unknown = lacking.filter((label) => !folders.includes(label));
    if (unknown.length === 0) throw await noBoldError(search, `sub-${lacking[0]}`);
    throw new BoldhubError('nothing-selected', `There is no participant ${listOf(unknown)}.`, {
      file: search.folder.path,
      remedy: `Choose from: ${listOf([...found, ...folders], 20)}.`,
    });
  }
  const wanted = bolds.filter(({ entities }) => labels?.includes(entities.sub) ?? true);
  return { root: search.folder, bolds: wanted };
}
