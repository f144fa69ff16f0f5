import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Threads } from '../../src/compute/threads.js';
import { writeVolume } from '../../src/formats/nifti/writer.js';
import { maskVolume, maskWhere } from '../../src/geometry/mask.js';
import { inverseWarp, normalise } from '../../src/methods/anatomy/normalise.js';
import { segment } from '../../src/methods/anatomy/segment.js';
import { temporaryFolder } from '../support/folders.js';
import { anatomyData, meanOf, score, templateFile } from './anatomy-scores.js';

const folder = temporaryFolder();

const names = [
  'T1w',
  'desc-brain_mask',
  'label-GM_probseg',
  'label-WM_probseg',
  'label-CSF_probseg',
];
const [head, inside, grey, white, fluid] = await Promise.all(names.map(templateFile).map(meanOf));
const template = {
  t1: head,
  brain: maskWhere(head.grid, (voxel) => inside.values[voxel] > 0.5),
  priors: { GM: grey.values, WM: white.values, CSF: fluid.values },
};

async function segmented(file: string) {
  const t1 = await meanOf(file);
  const { toT1 } = await normalise(t1, template, { threads: new Threads(1) });
  const save = async (name: string, values: Float32Array | Uint8Array) => {
    await writeVolume(join(folder, name), t1.space, values);
    return join(folder, name);
  };
  return { ...segment(t1, template, inverseWarp(toT1, t1.grid)), save };
}

test("the brain and tissues agree with FreeSurfer's", async () => {
  const { brain, tissues, save } = await segmented(
    anatomyData('t1/sub-aomic1/anat/sub-aomic1_T1w.nii.gz'),
  );
  const { GM, WM, CSF } = tissues;
  const mask = maskVolume(brain);
  const labels = mask.map(
    (is, at) => is * (1 + [GM[at], WM[at], CSF[at]].indexOf(Math.max(GM[at], WM[at], CSF[at]))),
  );
  const theirs = anatomyData('expected/t1/sub-aomic1_desc-aseg_dseg.nii.gz');
  const scores = score(
    'seg',
    '--labels',
    theirs,
    '--mask',
    await save('mask.nii', mask),
    '--dseg',
    await save('dseg.nii', labels),
  );
  expect(scores.brain).toBeGreaterThan(0.96);
  expect(scores.gm).toBeGreaterThan(0.78);
  expect(scores.wm).toBeGreaterThan(0.83);
}, 120_000);

test("strong coil bias comes near to the scanner's own correction", async () => {
  const raw = anatomyData('prisma/sub-prisma/anat/sub-prisma_T1w.nii.gz');
  const { corrected, save } = await segmented(raw);
  const [flat, mask] = ['rec-prescannorm_T1w', 'desc-inner_mask'].map((name) =>
    anatomyData(`expected/prisma/sub-prisma_${name}.nii.gz`),
  );
  const scores = score(
    'bias',
    raw,
    await save('corrected.nii', corrected.values),
    flat,
    '--mask',
    mask,
  );
  expect(scores.log_sd_after).toBeLessThan(0.4 * scores.log_sd_before);
}, 120_000);
