import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Threads } from '../../src/compute/threads.js';
import { maskWhere } from '../../src/geometry/mask.js';
import { automask } from '../../src/methods/preprocess/automask.js';
import { registerRigidly } from '../../src/methods/preprocess/registration/coregister.js';
import { registerToTemplate } from '../../src/methods/preprocess/registration/template.js';
import { chain, diagonal, largestMissMm } from '../methods/preprocess/registration-fixtures.js';
import { temporaryFolder } from '../support/folders.js';
import { anatomyData, meanOf, score, templateFile } from './anatomy-scores.js';

const threads = new Threads(1);
const folder = temporaryFolder();

test("an EPI is within 1.5 mm of FSL's place, and is doubted upside down", async () => {
  const files = ['anat/sub-flirt_T1w', 'func/sub-flirt_task-unknown_sbref'].map((name) =>
    anatomyData(`coreg/sub-flirt/${name}.nii.gz`),
  );
  const [t1, epi] = await Promise.all(files.map(meanOf));
  const fixed = { ...t1, mask: maskWhere(t1.grid, (voxel) => t1.values[voxel] > 0) };
  const { transform, doubts } = await registerRigidly(epi, fixed, { threads, needsDetail: true });
  expect(doubts).toEqual([]);
  const ours = join(folder, 'ours.txt');
  writeFileSync(ours, [...transform, [0, 0, 0, 1]].map((row) => row.join(' ')).join('\n'));
  const theirs = anatomyData('expected/coreg/sub-flirt_fsl_T1w-point-to-epi.txt');
  const scores = score(
    'coreg',
    '--t1',
    files[0],
    '--epi',
    files[1],
    '--xfm',
    ours,
    '--reference',
    theirs,
  );
  expect(scores.mean_mm).toBeLessThan(1.5);
  const grid = { ...epi.grid, affine: chain(diagonal([-1, 1, -1]), epi.grid.affine) };
  expect(
    (await registerRigidly({ ...epi, grid }, fixed, { threads, needsDetail: true })).doubts,
  ).not.toEqual([]);
});

test.each(['T1w', 'desc-fMRIPrep_boldref'])(
  'a biased run fits the %s template as it does by way of its T1',
  async (name) => {
    const [toEpi, toT1] = [
      'prisma/sub-prisma_elastix_T1w-point-to-epi',
      't1/sub-prisma_elastix_template-point-to-T1w',
    ].map((file) =>
      readFileSync(anatomyData(`expected/${file}.txt`), 'utf8')
        .split('\n')
        .slice(0, 3)
        .map((line) => line.trim().split(/\s+/).map(Number)),
    );
    const run = await meanOf(anatomyData('prisma/sub-prisma/func/sub-prisma_task-fa_bold.nii.gz'));
    const brain = await meanOf(templateFile('desc-brain_mask'));
    const moving = { ...run, mask: automask(run.grid, run.values) };
    const { transform } = await registerToTemplate(moving, await meanOf(templateFile(name)), {
      threads,
    });
    const mask = maskWhere(brain.grid, (voxel) => brain.values[voxel] > 0.5);
    // A brain on the scalp is 10 mm off on average.
    expect(largestMissMm(mask, transform, chain(toEpi, toT1))).toBeLessThan(6);
  },
);
