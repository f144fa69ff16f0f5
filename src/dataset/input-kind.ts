import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { InputKind } from '../bids/dataset-path.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import { readJsonObject } from '../formats/json.js';
import type { LocalFolder } from '../io/local-folder.js';
import { openFolder } from '../io/select-files.js';
import { boldSearch, searchBold } from './find-bold.js';
import { nestedDatasets, subjectFolders } from './nested-dataset.js';

export interface KindOptions {
  inputType?: InputKind | 'auto';
  anatOnly?: boolean;
  /** The user's `select.templates`, relative to the input folder. */
  templates?: Readonly<Record<string, string>>;
}

/** Gives undefined if the description cannot be read, since the validator reports that. */
async function datasetTypeOf(root: string): Promise<unknown> {
  const file = join(root, 'dataset_description.json');
  try {
    return existsSync(file) ? (await readJsonObject(file)).DatasetType : undefined;
  } catch (error) {
    if (!(error instanceof BoldhubError)) throw error;
    return undefined;
  }
}

/** Surfaces do not count: beside raw volumes, they leave a dataset raw. */
async function holdsBold(folder: LocalFolder, kind: InputKind): Promise<boolean> {
  const search = boldSearch(folder, kind);
  for (const label of await subjectFolders(folder))
    if ((await searchBold(search, [label], new Set())).some(({ surface }) => !surface)) return true;
  return false;
}

/** Tells raw input from preprocessed. It looks at the whole dataset, so that all participants' jobs agree. */
export async function inputKindOf(
  bidsDir: string,
  { inputType = 'auto', templates = {}, anatOnly }: KindOptions,
): Promise<InputKind> {
  if (inputType !== 'auto') return inputType;
  if (templates.bold !== undefined) return 'preprocessed';
  const top = await openFolder(bidsDir);
  const type = await datasetTypeOf(top.path);
  if (type === 'raw') return 'raw';
  if (type === 'derivative') return 'preprocessed';
  for (const folder of [top, ...(await nestedDatasets(top))])
    if (await holdsBold(folder, 'preprocessed')) return 'preprocessed';
  return anatOnly || (await holdsBold(top, 'raw')) ? 'raw' : 'preprocessed';
}
