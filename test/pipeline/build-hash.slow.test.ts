import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readVolume } from '../../src/formats/nifti/reader.js';
import { temporaryFolder } from '../support/folders.js';
import { runFile, tinyStudy } from '../support/study.js';

const ROOT = join(import.meta.dirname, '../..');

it('does not take cached results from other code', async () => {
  const [study, installed, output, work] = [
    await tinyStudy({ participantCount: 1 }),
    ...[1, 2, 3].map(() => temporaryFolder()),
  ];
  for (const path of ['package.json', 'dataset_description.json', 'dist'])
    cpSync(join(ROOT, path), join(installed, path), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(installed, 'node_modules'));
  async function analyse() {
    const args = [
      join(installed, 'dist/cli/main.js'),
      study,
      output,
      'participant',
      '--measures',
      'dcw',
      '-w',
      work,
    ];
    const { status, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
    expect(status, stderr).toBe(0);
    const { values } = await readVolume(runFile(output, 'stat-dcw_desc-zstd_boldmap.nii.gz'));
    return { stderr, values: Array.from(values) };
  }
  const first = await analyse();
  expect((await analyse()).stderr).toContain('standardise is cached');

  const file = join(installed, 'dist/methods/centrality/z-score.js');
  writeFileSync(file, readFileSync(file, 'utf8').replace('/ deviation', '/ -deviation'));
  const negated = await analyse();
  expect(negated.stderr).toContain('standardise runs again: its version changed');
  expect(negated.values).toEqual(first.values.map((value) => 0 - value));
});
