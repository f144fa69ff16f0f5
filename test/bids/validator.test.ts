import { mkdirSync, renameSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { validateBids } from '../../src/bids/validator.js';
import { gridOf, range, writeImage } from '../support/fetal.js';
import { temporaryFolder, writeFiles } from '../support/folders.js';

const BOLD = 'sub-01/func/sub-01_task-rest_bold.nii.gz';

async function dataset(files = {}, description = {}) {
  const dir = temporaryFolder({
    'dataset_description.json': JSON.stringify({ Name: 'x', BIDSVersion: '1.8.0', ...description }),
    'task-rest_bold.json': '{"TaskName": "rest", "RepetitionTime": 2.2}',
    'sub-01/func/.keep': '',
    ...files,
  });
  const series = range(128, (voxel) => range(3, (t) => Math.sin(voxel + t)));
  await writeImage(join(dir, BOLD), gridOf([8, 8, 2]), series);
  return dir;
}

function unfetched(dir, path) {
  mkdirSync(join(dir, path, '..'), { recursive: true });
  symlinkSync('../../.git/annex/objects/absent', join(dir, path));
}

test.concurrent('summarises errors, also those after a link without content', async () => {
  const strays = [1, 2, 3, 4, 5].map((n) => [`sub-01/func/stray${n}.txt`, 'x']);
  const dir = await dataset(Object.fromEntries(strays));
  unfetched(dir, 'sub-01/func/sub-01_task-a_bold.nii.gz');
  const error = await validateBids(dir).catch((thrown) => thrown);
  expect(error.code).toBe('invalid-bids');
  expect(error.message).toMatch(/NOT_INCLUDED.*\n {4}sub-01\/func\/stray1.txt\n/);
  expect(error.message).toContain('and 2 more');
  expect(error.message).toContain('--skip-bids-validator');
  expect(error.message).not.toContain('task-a');
});

test.concurrent('passes over other participants, derivatives and unfetched files', async () => {
  const plain = await dataset({
    'sub-02/func/stray.txt': 'x',
    'derivatives/fmriprep/stray.txt': 'x',
    'phenotype/mood.tsv': 'participant_id\tmood\nsub-01\t1\nsub-02\t2\n',
    'sub-01/sub-01_scans.tsv': 'filename\nanat/sub-01_T1w.nii.gz\n',
  });
  unfetched(plain, 'sub-01/anat/sub-01_T1w.nii.gz');
  unfetched(plain, 'sub-01/anat/sub-01_T1w.json');
  unfetched(plain, 'sub-01/func/sub-01_task-rest_events.tsv');
  const dir = join(temporaryFolder(), 'c++ (raw)');
  renameSync(plain, dir);
  const { warnings } = await validateBids(dir, { participantLabels: ['01'] });
  expect(warnings.at(-1)).toMatch(/without content: 3/);
  await expect(validateBids(dir, { participantLabels: ['01', '02'] })).rejects.toThrow('stray.txt');
});

test.concurrent('does without a HED schema that it would have to fetch', async () => {
  const dir = await dataset({}, { HEDVersion: '7.1.1' });
  expect((await validateBids(dir)).warnings.at(-1)).toContain('HED');
  writeFiles(dir, { 'task-rest_bold.json': '{"TaskName": "rest"}' });
  await expect(validateBids(dir)).rejects.toThrow('REPETITION_TIME_MUST_DEFINE');
});

test.concurrent('reports a crash as an error', async () => {
  await expect(validateBids(join(temporaryFolder(), 'absent'))).rejects.toThrow(
    /could not check.*ENOENT.*--skip-bids-validator/,
  );
});
