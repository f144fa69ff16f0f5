import { describe, expect, test } from 'vitest';
import { createRandom } from '../../../src/compute/random.js';
import { Threads, withThreads } from '../../../src/compute/threads.js';
import { applyAffine, invertAffine } from '../../../src/geometry/affine.js';
import { voxelCount } from '../../../src/geometry/grid.js';
import { maskWhere } from '../../../src/geometry/mask.js';
import {
  createComparison,
  createSimilarity,
} from '../../../src/methods/preprocess/registration/mutual-information.js';
import { estimateMotion } from '../../../src/methods/preprocess/registration/realign.js';
import {
  resampledMean,
  resampleVolumes,
} from '../../../src/methods/preprocess/registration/resample-volumes.js';
import {
  registerToTemplate,
  templateGrid,
} from '../../../src/methods/preprocess/registration/template.js';
import { largestDifference } from '../../support/images.js';
import {
  chain,
  diagonal,
  IDENTITY,
  largestErrors,
  largestMissMm,
  motionOf,
  placeOf,
  render,
  stack,
} from './registration-fixtures.js';

const threads = new Threads(1);
const upright = { shape: [34, 40, 28], affine: diagonal([-5, 5, 5.5], [85, -100, -70]) };
const grid = { ...upright, affine: chain(motionOf([0, 0, 0, 14, -6, 4], upright), upright.affine) };

const inHead = ([x, y, z]) => 1 / (1 + Math.exp(14 * (Math.hypot(x / 58, y / 74, z / 52) - 1)));
const texture = ([x, y, z]) =>
  Math.sin(x / 9 + 1) * Math.cos(y / 12) + Math.sin(z / 8 + y / 17) * Math.cos(x / 21 - z / 30);
const head = (point) => inHead(point) * (700 + 150 * texture(point));
const reference = render(grid, head);
const brain = maskWhere(grid, (voxel) => reference[voxel] > 300);

const MOTIONS = [
  [0, 0, 0, 0, 0, 0],
  [0.3, -0.2, 0.4, 0.2, 0.1, -0.3],
  [5, -5, 5, 5, -5, 5],
  [-12, 8, -10, -10, 8, 12],
];
const transforms = MOTIONS.map((motion) => motionOf(motion, grid));
const volumes = transforms.map((transform) => render(grid, head, transform));
const image = stack(grid, volumes);

describe('realignment', () => {
  test('recovers motion on an oblique grid, whatever the gain', async () => {
    const scaled = volumes.map((values, volume) => values.map((value) => value * (1 + volume)));
    const found = await estimateMotion(stack(grid, scaled), reference, { threads });
    expect(Math.max(...largestErrors(found.parameters, MOTIONS))).toBeLessThan(0.05);
    found.transforms.forEach((transform, volume) =>
      expect(largestMissMm(brain, transform, transforms[volume])).toBeLessThan(0.1),
    );
    expect(found.warnings).toEqual([]);
  });

  test('follows a head that a slab cuts through', async () => {
    const slab = { shape: [34, 40, 10], affine: diagonal([-5, 5, 4], [85, -100, -5]) };
    const motions = [[1, -2, 3, 2, -2, 3]];
    const moved = stack(slab, [render(slab, head, motionOf(motions[0], slab))]);
    const { parameters } = await estimateMotion(moved, render(slab, head), { threads });
    expect(Math.max(...largestErrors(parameters, motions))).toBeLessThan(0.1);
  });

  test('corrects a single slice in its plane, and says so', async () => {
    const slice = { shape: [34, 40, 1], affine: diagonal([-5, 5, 4], [85, -100, 0]) };
    const motions = [[1, -2, 0, 0, 0, 3]];
    const moved = stack(slice, [render(slice, head, motionOf(motions[0], slice))]);
    const { parameters, warnings } = await estimateMotion(moved, render(slice, head), { threads });
    expect(Math.max(...largestErrors(parameters, motions))).toBeLessThan(0.1);
    expect(warnings).toEqual([expect.stringContaining('too thin')]);
  });

  test('names empty and noise volumes, and refuses a flat reference', async () => {
    const empty = new Float32Array(reference.length);
    const broken = stack(grid, [reference, empty, empty.map(createRandom(1).uniform)]);
    const found = await estimateMotion(broken, reference, { threads });
    expect(found.warnings).toEqual([expect.stringContaining('2 of 3 volumes (1, 2;')]);
    expect(found.transforms[1]).toEqual(IDENTITY);
    await expect(estimateMotion(image, empty, { threads })).rejects.toThrow('no structure');
  });
});

describe('resampling', () => {
  const everywhere = maskWhere(grid, () => true);
  const column = ({ values, seriesCount, volumeCount }, volume) =>
    new Float32Array(seriesCount).map((_, row) => values[row * volumeCount + volume]);

  test('gives the input back for the identity', async () => {
    const still = volumes.map(() => IDENTITY);
    const { series, outside } = await resampleVolumes(image, still, everywhere, { threads });
    volumes.forEach((values, t) => expect(largestDifference(column(series, t), values)).toBe(0));
    expect(outside).not.toContain(1);
  });

  test.each([[[9, 7, 5]], [[20, 2, 1]]])(
    'passes through noise, edges too, in %j',
    async (shape) => {
      const small = { shape, affine: IDENTITY };
      const noise = new Float32Array(voxelCount(small)).map(createRandom(2).uniform);
      const nudge = diagonal([1, 1, 1], [1e-5, 0, 0]);
      const mean = await resampledMean(stack(small, [noise]), [nudge], small, 0, threads);
      expect(largestDifference(mean, noise)).toBeLessThan(1e-4);
    },
  );

  test('undoes motion onto another grid within 5 parts in 1000', async () => {
    const other = { shape: [20, 24, 18], affine: diagonal([6, 6, 6], [-57, -69, -51]) };
    const truth = render(other, head);
    const mask = maskWhere(other, (voxel) => truth[voxel] > 100);
    const { series } = await resampleVolumes(image, transforms, mask, { threads });
    const expected = Array.from(mask.voxels, (voxel) => truth[voxel]);
    transforms.forEach((transform, t) => {
      // The largest motion takes the scalp to the edge, where nothing can be interpolated.
      const toVoxels = chain(invertAffine(grid.affine), transform, other.affine);
      const isInterior = (_, row) =>
        applyAffine(toVoxels, placeOf(other, mask.voxels[row])).every(
          (index, axis) => index >= 2 && index <= grid.shape[axis] - 3,
        );
      const [found, wanted] = [column(series, t), expected].map((all) => all.filter(isInterior));
      expect(wanted.length).toBeGreaterThan(0.9 * expected.length);
      expect(largestDifference(found, wanted)).toBeLessThan(5);
    });
  });

  test('flags what leaves the field of view, and leaves it out of the mean', async () => {
    const box = { shape: [6, 4, 4], affine: IDENTITY };
    const flat = stack(
      box,
      [100, 2, 4].map((value) => new Float32Array(96).fill(value)),
    );
    const shifts = [0, -0.9, 1.5].map((x) => diagonal([1, 1, 1], [x, 0, 0]));
    const { series, outside } = await resampleVolumes(
      flat,
      shifts,
      maskWhere(box, () => true),
      { threads },
    );
    const isLast = Array.from(outside, (_, voxel) => placeOf(box, voxel)[0] === 5);
    expect(Array.from(outside, Boolean)).toEqual(isLast);
    expect(
      largestDifference(
        column(series, 2),
        isLast.map((last) => (last ? 0 : 4)),
      ),
    ).toBeLessThan(1e-5);
    const mean = await resampledMean(flat, shifts, box, 1, threads);
    expect(
      largestDifference(
        mean,
        isLast.map((last) => (last ? 2 : 3)),
      ),
    ).toBeLessThan(1e-5);
  });
});

describe('registration to a template', () => {
  const space = { shape: [44, 52, 44], affine: diagonal([4, 4, 4], [-86, -102, -86]) };
  const skull = ([x, y, z]) => Math.exp(-((12 * (Math.hypot(x / 58, y / 74, z / 52) - 1.3)) ** 2));
  const inverted = (point) => inHead(point) * (100 - 30 * texture(point)) + 200 * skull(point);
  const template = { grid: space, values: render(space, inverted) };
  const moved = (truth) => {
    const values = render(grid, head, truth);
    return { grid, values, mask: maskWhere(grid, (voxel) => values[voxel] > 300) };
  };

  test('recovers an affine across contrasts, with a skull in the template alone', async () => {
    const shape = diagonal([0.92, 1.06, 0.95]);
    shape[0][1] = 0.05;
    const truth = chain(motionOf([4, -6, 5, 22, -8, 10], grid), shape);
    const moving = moved(truth);
    const found = await registerToTemplate(moving, template, { threads });
    expect(largestMissMm(moving.mask, found.transform, truth)).toBeLessThan(2.5);
    expect(
      await withThreads(3, (threads) => registerToTemplate(moving, template, { threads })),
    ).toEqual(found);
  });

  test('refuses an implausible size, a template of noise and a flat one', async () => {
    const small = registerToTemplate(moved(diagonal([0.6, 0.6, 0.6])), template, { threads });
    await expect(small).rejects.toThrow(/0\.\d\d times the template's size/);
    const register = (values) =>
      registerToTemplate(moved(IDENTITY), { grid: space, values }, { threads });
    const noise = register(template.values.map(createRandom(3).uniform));
    await expect(noise).rejects.toThrow('little in common');
    await expect(register(template.values.map(() => 7))).rejects.toThrow('same value everywhere');
  });

  test("the similarity's gradient is its slope, also where the template is cut off", () => {
    const cut = { ...space, shape: [44, 52, 26] };
    const similarityOf = createSimilarity(
      createComparison(
        { grid, values: reference },
        brain,
        { grid: cut, values: render(cut, inverted) },
        { count: 3000, binCount: 16, scatterMm: 4 },
      ),
    );
    const transform = motionOf([2, 1, -3, 4, 2, -3], grid);
    const { value, gradient, overlap } = similarityOf(transform);
    expect(overlap).toBeLessThan(0.9);
    gradient.forEach((slope, at) => {
      const nudged = structuredClone(transform);
      nudged[at >> 2][at & 3] += 1e-7;
      expect((similarityOf(nudged).value - value) / 1e-7 / slope).toBeCloseTo(1, 2);
    });
  });

  test("the output grid of MNI's 1 mm template is the usual one", () => {
    const mni = { shape: [182, 218, 182], affine: diagonal([-1, 1, 1], [90, -126, -72]) };
    expect(templateGrid(mni, 2).shape).toEqual([91, 109, 91]);
    expect(templateGrid(mni, 3)).toEqual({
      shape: [61, 73, 61],
      affine: diagonal([-3, 3, 3], [90, -126, -72]),
    });
  });
});

test('threads change no byte, and voxels that are not finite count as 0', async () => {
  const results = (threadCount, fillers) =>
    withThreads(threadCount, async (threads) => {
      const many = Array.from({ length: 24 }, (_, t) => volumes[t % 4].slice());
      for (const values of many)
        fillers.forEach((filler, at) => (values[brain.voxels[900 * at]] = filler));
      const run = stack(grid, many);
      const motion = await estimateMotion(run, many[0], { threads });
      const { series } = await resampleVolumes(run, motion.transforms, brain, { threads });
      const mean = await resampledMean(run, motion.transforms, grid, 1, threads);
      return { motion, values: [...series.values, ...mean] };
    });
  const [alone, shared] = [
    await results(1, [0, 0, 0]),
    await results(3, [NaN, Infinity, -Infinity]),
  ];
  expect(shared.motion).toEqual(alone.motion);
  expect(largestDifference(shared.values, alone.values)).toBe(0);
});
