import { join } from 'node:path';
import { withThreads } from '../dist/compute/threads.js';
import { readVolume } from '../dist/formats/nifti/reader.js';
import { maskFromValues } from '../dist/geometry/mask.js';
import { flatten } from '../dist/methods/anatomy/flatten.js';
import { fitWarp } from '../dist/methods/anatomy/greedy-warp.js';
import { fitHeadAffine } from '../dist/methods/anatomy/head-affine.js';
import { inverseWarp, normalise } from '../dist/methods/anatomy/normalise.js';
import { DATA, printTable, python, race, secondsOf, THREADS } from './measure.js';

const TEMPLATE = join(
  DATA,
  'anatomy/templateflow/tpl-MNI152NLin2009cAsym/tpl-MNI152NLin2009cAsym_res-02',
);
const PERSON = join(DATA, 'anatomy/t1/sub-aomic1/anat/sub-aomic1');

async function read(file) {
  const { header, values } = await readVolume(file);
  return { grid: header.grid, values: Float32Array.from(values) };
}

export default async () => {
  const files = [`${PERSON}_T1w.nii.gz`, `${TEMPLATE}_T1w.nii.gz`];
  const [t1, model, full, inside] = await Promise.all(
    [...files, `${PERSON}_acq-1mm_T1w.nii.gz`, `${TEMPLATE}_desc-brain_mask.nii.gz`].map(read),
  );
  const brain = maskFromValues(inside.grid, inside.values).mask;
  const [moving, fixed] = [t1, model].map(flatten);
  const affine = await withThreads(1, (threads) => fitHeadAffine(moving, fixed, brain, threads));
  const pair = { t1: moving, template: fixed, finestMm: 2, brain, affine };

  let toT1;
  const whole = (image) => () =>
    secondsOf(() =>
      withThreads(THREADS, (threads) => normalise(image, { t1: model, brain }, { threads })),
    );
  const seconds = await race({
    "The warp alone, dipy's SyN": () => python('warp.py', ...files, JSON.stringify(affine)).seconds,
    'The warp alone, boldhub, threads: 1': () => secondsOf(() => (toT1 = fitWarp(pair))),
    [`Affine, warp and scores, 2 mm, threads: ${THREADS}`]: whole(t1),
    [`Affine, warp and scores, 1 mm, threads: ${THREADS}`]: whole(full),
    [`The inverse, ${full.grid.shape.join(' × ')} voxels`]: () =>
      secondsOf(() => inverseWarp(toT1, full.grid)),
  });
  printTable('A T1w image to the 2 mm template', ['Step', 'Seconds'], Object.entries(seconds));
};
