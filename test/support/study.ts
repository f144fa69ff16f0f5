import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { simulateStudy } from '../../src/demo/study.js';
import { listFiles, temporaryFolder } from './folders.js';

export const runName = (label = '01') => `sub-${label}_task-rest_space-MNI152NLin2009cAsym`;

/** A path below a dataset, such as `runFile(output, 'qc.tsv')`. */
export const runFile = (dataset, ending, label = '01') =>
  join(dataset, `sub-${label}/func/${runName(label)}_${ending}`);

export const confoundsFile = (dataset, label = '01') =>
  join(dataset, `sub-${label}/func/sub-${label}_task-rest_desc-confounds_timeseries.tsv`);

/** A simulated study of a few hundred voxels a run. */
export async function tinyStudy(options = {}) {
  const folder = temporaryFolder();
  await simulateStudy(folder, {
    participantCount: 2,
    voxelSizeMm: 16,
    volumeCount: 101,
    ...options,
  });
  return folder;
}

export function copyOf(folder) {
  const copy = temporaryFolder();
  cpSync(folder, copy, { recursive: true });
  return copy;
}

export const jsonOf = (file) => JSON.parse(readFileSync(file, 'utf8'));

/** A TSV file's rows, as objects of text. */
export function rowsOf(file) {
  const [columns, ...rows] = readFileSync(file, 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => line.split('\t'));
  return rows.map((row) => Object.fromEntries(columns.map((column, at) => [column, row[at]])));
}

/** The content of every file but the logs, by relative path. */
export const contentOf = (folder) =>
  Object.fromEntries(
    listFiles(folder)
      .filter((file) => !file.startsWith('logs/'))
      .map((file) => [file, readFileSync(join(folder, file)).toString('base64')]),
  );
