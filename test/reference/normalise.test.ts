import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { Threads } from '../../src/compute/threads.js';
import { readVolume } from '../../src/formats/nifti/reader.js';
import { composeAffines, invertAffine } from '../../src/geometry/affine.js';
import { voxelIndices } from '../../src/geometry/grid.js';
import { maskFromValues, maskWhere } from '../../src/geometry/mask.js';
import { movePoints, pointsOf, warpPoints } from '../../src/geometry/points.js';
import { normalise } from '../../src/methods/anatomy/normalise.js';
import { rigidTransform } from '../../src/methods/preprocess/registration/rigid.js';
import { referenceData, temporaryFolder } from '../support/folders.js';

const threads = new Threads(2);
afterAll(() => threads.close());

async function read(file) {
  const { header, values } = await readVolume(file);
  return { grid: header.grid, values: Float32Array.from(values) };
}

const TEMPLATE = 'anatomy/templateflow/tpl-MNI152NLin2009cAsym/tpl-MNI152NLin2009cAsym_res-02';
const model = await read(referenceData(`${TEMPLATE}_T1w.nii.gz`));
const inside = await read(referenceData(`${TEMPLATE}_desc-brain_mask.nii.gz`));
const template = { t1: model, brain: maskFromValues(inside.grid, inside.values).mask };
const points = pointsOf(maskWhere(model.grid, () => true));

const [columns, ...rows] = readFileSync(referenceData('anatomy/expected/t1/peers.tsv'), 'utf8')
  .split('\n')
  .map((line) => line.split('\t'));
const dipy = Object.fromEntries(
  rows
    .filter((row) => row[1] === 'dipy-syn')
    .map((row) => [row[0], Object.fromEntries(columns.map((name, at) => [name, Number(row[at])]))]),
);
const fileOf = (name, folder = name === 'prisma' ? name : 't1') =>
  referenceData(`anatomy/${folder}/sub-${name}/anat/sub-${name}_T1w.nii.gz`);

/** Gives score.py the points of the T1 themselves, so that it needs no file format of ours. */
const SCORE = `
import json, sys
sys.dont_write_bytecode = True
sys.path.insert(0, sys.argv[1])
import numpy as np, score
score.transform = lambda path, grid: np.fromfile(path, 'f4').reshape(*grid.shape[2::-1], 3).transpose(2, 1, 0, 3)
print(json.dumps({k: float(v) for k, v in score.norm(score.parse(sys.argv[2:])).items()}))`;

function score(name, moved) {
  const file = join(temporaryFolder(), 'points.f32');
  writeFileSync(file, Float32Array.from(moved));
  const labels = referenceData(`anatomy/expected/t1/sub-${name}_desc-aseg_dseg.nii.gz`);
  const words = [
    '-c',
    SCORE,
    referenceData('anatomy'),
    'norm',
    '--t1',
    fileOf(name),
    '--xfm',
    file,
  ];
  if (dipy[name].wm) words.push('--labels', labels);
  return JSON.parse(execFileSync('/usr/bin/python3', words, { encoding: 'utf8' }));
}

const moveHeader = (parameters) => {
  const motion = rigidTransform(parameters, [0, 0, 0]);
  return ({ grid, values }) => ({
    grid: { ...grid, affine: composeAffines(motion, grid.affine) },
    values,
    motion,
  });
};
const TURN = (15 * Math.PI) / 180;
const CHANGES = {
  turned: moveHeader([0, 0, 0, TURN / Math.sqrt(3), TURN / Math.sqrt(3), -TURN / Math.sqrt(3)]),
  shifted: moveHeader([0, 24, -32, 0, 0, 0]),
  shaded: ({ grid, values }) => ({
    grid,
    values: values.map((value, voxel) => {
      const [i, j, k] = voxelIndices(grid, voxel).map((index, axis) => index / grid.shape[axis]);
      return value * Math.exp(0.8 * (i - j) + 0.5 * k);
    }),
  }),
  reordered: ({ grid, values }) => {
    const [nx, ny, nz] = grid.shape;
    const toOld = [
      [0, 0, -1, nx - 1],
      [1, 0, 0, 0],
      [0, 1, 0, 0],
    ];
    const other = { shape: [ny, nz, nx], affine: composeAffines(grid.affine, toOld) };
    return {
      grid: other,
      values: values.map((_, voxel) => {
        const [j, k, i] = voxelIndices(other, voxel);
        return values[nx - 1 - i + nx * (j + ny * k)];
      }),
    };
  },
};

async function expectAsGoodAsDipy(name, change = (t1) => t1) {
  const { motion, ...t1 } = change(await read(fileOf(name)));
  const { toT1, quality, doubts } = await normalise(t1, template, { threads });
  const moved = warpPoints(toT1, points.slice());
  const scores = score(name, motion ? movePoints(invertAffine(motion), moved) : moved);
  expect(doubts).toEqual([]);
  expect(scores.folded).toBe(0);
  expect(scores.r_detail).toBeGreaterThanOrEqual(dipy[name].r_detail - 0.01);
  if (dipy[name].wm) expect(scores.wm).toBeGreaterThanOrEqual(dipy[name].wm - 0.01);
  expect(quality.least_jacobian).toBeCloseTo(scores.jac_min, 3);
  return { quality, scores };
}

test.each(Object.keys(dipy))("%s is registered as well as by dipy's SyN", async (name) => {
  const { quality, scores } = await expectAsGoodAsDipy(name);
  expect(quality.template_correlation).toBeCloseTo(scores.r_detail, 3);
});

test.each(Object.keys(dipy).flatMap((name) => Object.keys(CHANGES).map((how) => [name, how])))(
  'and so is %s when %s',
  async (name, how) => void (await expectAsGoodAsDipy(name, CHANGES[how])),
);

test('a T1 without its skull raises no doubts', async () => {
  const t1 = await read(fileOf('flirt', 'coreg'));
  expect((await normalise(t1, template, { threads })).doubts).toEqual([]);
});

test('a T1 that is upside down raises doubts', async () => {
  const t1 = moveHeader([0, 0, 0, 0, Math.PI, 0])(await read(fileOf('fs01')));
  expect((await normalise(t1, template, { threads })).doubts).not.toEqual([]);
});
