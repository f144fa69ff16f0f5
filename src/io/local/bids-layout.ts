import { existsSync } from 'node:fs';
import { join, relative } from 'node:path';
import { isBidsName } from '../../bids/entities.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { readJsonObject, writeJson } from '../../formats/json.js';
import { field } from '../../workflow/field.js';
import type { LocalFolder } from '../local-folder.js';
import { openFolder } from '../select-files.js';
import { globPattern } from '../storage.js';

export interface BidsLayoutOptions {
  baseDirectory: string;
  /** Whether the datasets in `derivatives/` are searched too. Default: false. */
  indexDerivatives?: boolean;
  /** More derivative datasets, or folders of them. */
  extraDerivatives?: readonly string[];
}

/** One dataset's files, relative to its absolute root. */
export interface IndexedDataset {
  root: string;
  isDerivative: boolean;
  files: string[];
}

const DESCRIPTION = 'dataset_description.json';
const FORMAT = 'boldhub-layout-1';
const SAVED = field.record({
  format: field.oneOf(FORMAT),
  datasets: field.list(
    field.record({
      root: field.string(),
      isDerivative: field.boolean(),
      files: field.list(field.string()),
    }),
  ),
});

async function find(folder: LocalFolder, ...globs: string[]): Promise<string[]> {
  const matches = await folder.find(globs.map(globPattern));
  const [unreadable] = folder.unreadable;
  if (unreadable === undefined) return matches.map(({ path }) => path);
  const details = { file: unreadable, remedy: 'Check its permissions.' };
  throw new BoldhubError('missing-input', 'This user may not read the folder.', details);
}

async function indexDataset(root: string, isDerivative: boolean): Promise<IndexedDataset> {
  const folder = await openFolder(root);
  const paths = await find(folder, '*.*', 'sub-*/**/*.*');
  const files = paths.filter(isBidsName).map((path) => relative(folder.path, path));
  return { root: folder.path, isDerivative, files };
}

/** Each folder is a dataset, or holds datasets; a `dataset_description.json` marks one. */
export async function indexDerivatives(folders: readonly string[]): Promise<IndexedDataset[]> {
  const datasets: IndexedDataset[] = [];
  for (const path of folders) {
    const folder = await openFolder(path);
    const own = existsSync(join(path, DESCRIPTION));
    const descriptions = await find(folder, own ? DESCRIPTION : `*/${DESCRIPTION}`);
    if (descriptions.length === 0) {
      const problem = `Neither this folder nor one in it has a ${DESCRIPTION}.`;
      const remedy = 'Give the folder of a BIDS derivative dataset.';
      throw new BoldhubError('missing-input', problem, { file: folder.path, remedy });
    }
    for (const file of descriptions) datasets.push(await indexDataset(join(file, '..'), true));
  }
  return datasets;
}

export async function indexLayout(options: BidsLayoutOptions): Promise<IndexedDataset[]> {
  const { baseDirectory, extraDerivatives = [] } = options;
  const own = options.indexDerivatives ? [join(baseDirectory, 'derivatives')] : [];
  const raw = await indexDataset(baseDirectory, false);
  return [raw, ...(await indexDerivatives([...own, ...extraDerivatives]))];
}

/** Saves the list of a dataset's files, so that `loadLayout` can spare later searches the walk. */
export async function saveBidsLayout(file: string, options: BidsLayoutOptions): Promise<void> {
  await writeJson(file, { format: FORMAT, datasets: await indexLayout(options) });
}

export async function loadBidsLayout(file: string): Promise<IndexedDataset[]> {
  try {
    return SAVED.check(await readJsonObject(file)).datasets;
  } catch (cause) {
    const remedy = 'Write one with saveBidsLayout; a PyBIDS database cannot be read.';
    const problem = 'There is no saved layout here.';
    throw new BoldhubError('invalid-data', problem, { file, remedy, cause });
  }
}
