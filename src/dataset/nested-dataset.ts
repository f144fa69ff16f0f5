import { join, relative } from 'node:path';
import { BoldhubError } from '../errors/boldhub-error.js';
import { LocalFolder } from '../io/local-folder.js';
import { listOf } from '../io/natural-order.js';
import { matchAll } from './search.js';

/** The participants that have a `sub-*` folder, or a link in its place. */
export async function subjectFolders(folder: LocalFolder): Promise<string[]> {
  const matches = await matchAll(folder, 'sub-{subject}');
  return matches.map(({ texts }) => texts.subject).filter((label) => /^[a-zA-Z0-9+]+$/.test(label));
}

/** The folders in which older fMRIPrep versions and C-PAC's pipelines have put participants. */
export async function nestedDatasets(top: LocalFolder): Promise<LocalFolder[]> {
  const pipelines = await matchAll(top, '{?output/}pipeline_*/sub-*');
  const paths = [join(top.path, 'fmriprep'), ...pipelines.map(({ path }) => join(path, '..'))];
  const datasets: LocalFolder[] = [];
  for (const path of new Set(paths)) {
    const folder = new LocalFolder(path);
    if ((await subjectFolders(folder)).length > 0) datasets.push(folder);
  }
  return datasets;
}

/** Finds the one nested dataset and refuses several, whichever participants the job has chosen. */
export async function nestedDataset(top: LocalFolder): Promise<LocalFolder | undefined> {
  const datasets = await nestedDatasets(top);
  if (datasets.length < 2) return datasets.at(0);
  const names = listOf(datasets.map(({ path }) => relative(top.path, path)));
  throw new BoldhubError('usage', `The folder holds the outputs of several pipelines: ${names}.`, {
    file: top.path,
    remedy: 'Give the one to analyse as the input folder.',
  });
}
