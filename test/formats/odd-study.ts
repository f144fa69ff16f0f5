import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { runCli } from '../support/cli.js';
import { listFiles, temporaryFolder, writeFiles } from '../support/folders.js';
import { jsonOf, runFile, runName } from '../support/study.js';

export const BOLD = `${runName()}_desc-preproc_bold.nii.gz`;
export const SIDECAR = `${runName()}_desc-preproc_bold.json`;
export const MASK = `${runName()}_desc-brain_mask.nii.gz`;
export const CONFOUNDS = 'sub-01_task-rest_desc-confounds_timeseries.tsv';

/** The files of the first participant's `func` folder, by name. */
export function filesOf(study) {
  const folder = join(study, 'sub-01/func');
  return Object.fromEntries(
    listFiles(folder).map((name) => [name, readFileSync(join(folder, name))]),
  );
}

/** Runs the command once, on a participant for each situation. A file given as null is left out. */
export async function runSituations(situations, flags = []) {
  const description = { Name: 'Odd', BIDSVersion: '1.9.0', DatasetType: 'derivative' };
  const input = temporaryFolder({ 'dataset_description.json': JSON.stringify(description) });
  for (const [label, files] of Object.entries(situations)) {
    for (const [name, content] of Object.entries(files)) {
      const path = `sub-${label}/func/${name.replace('sub-01', `sub-${label}`)}`;
      if (content !== null) writeFiles(input, { [path]: content });
    }
  }
  const output = temporaryFolder();
  const { exitCode, stderr } = await runCli([input, output, 'participant', ...flags]);
  expect(stderr).not.toMatch(/^\s+at /m);
  const messages = stderr.split('\n');
  return {
    exitCode,
    output,
    stderr,
    saidOf: (label) => messages.filter((text) => text.includes(`sub-${label}_`)).join('\n'),
    bytesOf: (label, ending = 'desc-denoised_bold.nii.gz') =>
      readFileSync(runFile(output, ending, label), 'base64'),
    sidecarOf: (label) => jsonOf(runFile(output, 'desc-denoised_bold.json', label)),
    imagesOf: (label) =>
      listFiles(output).filter(
        (file) => file.startsWith(`sub-${label}/`) && file.endsWith('.nii.gz'),
      ),
  };
}
