import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCli } from '../support/cli.js';
import { referenceData, temporaryFolder } from '../support/folders.js';
import { deviation, mean, valuesOf } from '../support/images.js';
import { jsonOf, rowsOf } from '../support/study.js';

test('a real raw dataset runs with no flag', { timeout: 600_000 }, async () => {
  const output = temporaryFolder();
  const { exitCode, stderr } = await runCli([referenceData('raw'), output, 'participant']);
  expect(exitCode, stderr).toBe(0);
  const fileOf = (ending) => join(output, `sub-01/func/sub-01_task-nf_${ending}`);

  const ours = await valuesOf(fileOf('desc-brain_mask.nii.gz'));
  const afni = await valuesOf(referenceData('expected/raw/afni_automask.nii.gz'));
  const dice = (2 * mean(ours.map((value, at) => value * afni[at]))) / (mean(ours) + mean(afni));
  expect(dice).toBeGreaterThan(0.95);

  expect(rowsOf(fileOf('desc-confounds_timeseries.tsv'))).toHaveLength(155);
  expect(jsonOf(fileOf('desc-denoised_bold.json')).Regressors).toHaveLength(29);
  const nodes = await valuesOf(fileOf('desc-centrality_mask.nii.gz'));
  const scores = await valuesOf(fileOf('stat-dcw_desc-zstd_boldmap.nii.gz'));
  expect(deviation(scores.filter((_, at) => nodes[at]))).toBeCloseTo(1, 5);
});
