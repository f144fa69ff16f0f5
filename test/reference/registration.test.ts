import { readFileSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';
import { Threads } from '../../src/compute/threads.js';
import { readNiftiHeader } from '../../src/formats/nifti/header.js';
import { applyAffine, invertAffine } from '../../src/geometry/affine.js';
import { axisDirections, voxelSizesMm } from '../../src/geometry/grid.js';
import { maskFromValues, maskVolume } from '../../src/geometry/mask.js';
import { volumeOf } from '../../src/geometry/volume-series.js';
import { estimateMotion } from '../../src/methods/preprocess/registration/realign.js';
import { registerToTemplate } from '../../src/methods/preprocess/registration/template.js';
import {
  chain,
  DEGREE,
  diagonal,
  largestErrors,
  largestMissMm,
  motionOf,
  render,
  stack,
} from '../methods/preprocess/registration-fixtures.js';
import { referenceData } from '../support/folders.js';
import { centred, mean, valuesOf, volumesOf } from '../support/images.js';

const threads = new Threads(2);
afterAll(() => threads.close());

const file = referenceData('raw/sub-01/func/sub-01_task-nf_bold.nii.gz');
const { grid } = await readNiftiHeader(file);
const image = stack(grid, await volumesOf(file));
const first = volumeOf(image, 0);
const { mask } = maskFromValues(
  grid,
  await valuesOf(referenceData('expected/raw/afni_automask.nii.gz')),
);
const rms = (values) => Math.sqrt(mean(values.map((value) => value * value)));

/** Lanczos's windowed sinc, which shares nothing with our splines; 0 beyond the field of view. */
function sincOf(values) {
  const toVoxels = invertAffine(grid.affine);
  const [nx, ny] = grid.shape;
  const sinc = (x) => (x === 0 ? 1 : Math.sin(Math.PI * x) / (Math.PI * x));
  const taps = (position, length) => {
    const indices = [-3, -2, -1, 0, 1, 2, 3, 4].map((step) => Math.floor(position) + step);
    const weights = indices.map((index) => sinc(position - index) * sinc((position - index) / 4));
    const total = weights.reduce((a, b) => a + b);
    return [
      indices.map((index) => Math.min(Math.max(index, 0), length - 1)),
      weights.map((weight) => weight / total),
    ];
  };
  return (world) => {
    const place = applyAffine(toVoxels, world);
    if (place.some((index, axis) => index < -0.5 || index > grid.shape[axis] - 0.5)) return 0;
    const [[is, u], [js, v], [ks, w]] = place.map((index, axis) => taps(index, grid.shape[axis]));
    let sum = 0;
    for (let k = 0; k < 8; k++) {
      for (let j = 0; j < 8; j++) {
        const row = nx * (js[j] + ny * ks[k]);
        for (let i = 0; i < 8; i++) sum += u[i] * v[j] * w[k] * values[row + is[i]];
      }
    }
    return sum;
  };
}

/** 3dvolreg reports the correction, on the nearest cardinal axes and about the grid's centre. */
function asAfni(transform) {
  const sizes = voxelSizesMm(grid);
  const cardinal = diagonal([0, 0, 0]);
  axisDirections(grid).forEach(({ worldAxis, ascending }, axis) => {
    cardinal[worldAxis][axis] = ascending ? sizes[axis] : -sizes[axis];
    cardinal[worldAxis][3] = (-cardinal[worldAxis][axis] * (grid.shape[axis] - 1)) / 2;
  });
  const toWorld = chain(grid.affine, invertAffine(cardinal));
  const [x, y, z] = chain(invertAffine(toWorld), invertAffine(transform), toWorld);
  // At these small angles, the order of the turns does not matter.
  const [roll, pitch, yaw] = [y[0], -z[1], -x[2]].map((sine) => Math.asin(sine) / DEGREE);
  return [roll, pitch, yaw, z[3], -x[3], -y[3]];
}

test("motion is within 0.1 mm and 0.1° RMS of 3dvolreg's, and follows its course", async () => {
  const theirs = readFileSync(referenceData('expected/raw/afni_volreg_base0.1D'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/).map(Number));
  const { transforms, warnings } = await estimateMotion(image, first, { threads });
  const ours = transforms.map(asAfni);
  expect(warnings).toEqual([]);
  for (let column = 0; column < 6; column++) {
    const [a, b] = [ours, theirs].map((rows) => rows.map((row) => row[column]));
    // The head moves so little that some columns would pass with the wrong sign.
    const [p, q] = [centred(a), centred(b)];
    const correlation = mean(p.map((value, t) => value * q[t])) / (rms(p) * rms(q));
    expect(rms(a.map((value, t) => value - b[t]))).toBeLessThan(0.1);
    expect(correlation).toBeGreaterThan(0.8);
  }
});

test('a volume moved by up to 5 mm and 5° is recovered within 0.1 mm and 0.1°', async () => {
  const motions = [
    [0.4, -0.3, 0.6, 0.3, -0.2, 0.1],
    [1.5, 2, -1.8, -2, 1, 2.5],
    [0, 0, 5, 5, 0, 0],
    [5, -5, 5, -5, 5, -5],
    [-5, 5, -5, 5, 5, 5],
  ];
  const moved = motions.map((motion) => render(grid, sincOf(first), motionOf(motion, grid)));
  const { parameters, warnings } = await estimateMotion(stack(grid, moved), first, { threads });
  expect(Math.max(...largestErrors(parameters, motions))).toBeLessThan(0.1);
  expect(warnings).toEqual([]);
});

const inBrain = maskVolume(mask);
const brightest = first.reduce((a, b) => Math.max(a, b));
const typical = mean(Array.from(mask.voxels, (voxel) => first[voxel]));

test.each([
  ['inverted', (value) => brightest - value, [10, -15, 20, 20, -5, 8]],
  [
    'inverted and stripped',
    (value, voxel) => inBrain[voxel] * (brightest - value),
    [-40, 25, 30, -22, 10, -12],
  ],
  ['folded', (value) => Math.abs(Math.sin((2 * value) / typical)), [0, 8, -12, 8, 20, -20]],
])('a known affine is recovered within half a voxel, contrast %s', async (_, contrast, motion) => {
  const shape = diagonal([1.08, 0.93, 1.12]);
  [shape[0][1], shape[1][2]] = [0.04, -0.06];
  const toTemplate = chain(motionOf(motion, grid), shape);
  const centre = applyAffine(
    chain(toTemplate, grid.affine),
    grid.shape.map((length) => length / 2),
  );
  const space = {
    shape: [64, 72, 60],
    affine: diagonal(
      [3, 3, 3],
      [-96, -108, -90].map((mm, axis) => mm + centre[axis]),
    ),
  };
  const values = render(space, sincOf(volumeOf(image, 1).map(contrast)), toTemplate);
  const found = await registerToTemplate(
    { grid, values: first, mask },
    { grid: space, values },
    { threads },
  );
  const missMm = largestMissMm(mask, found.transform, invertAffine(toTemplate));
  expect(missMm).toBeLessThan(Math.min(...voxelSizesMm(grid)) / 2);
});
