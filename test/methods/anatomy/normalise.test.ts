import { expect, test } from 'vitest';
import { createRandom } from '../../../src/compute/random.js';
import { withThreads } from '../../../src/compute/threads.js';
import { maskWhere } from '../../../src/geometry/mask.js';
import { pointsOf, warpPoints } from '../../../src/geometry/points.js';
import { inverseWarp, normalise } from '../../../src/methods/anatomy/normalise.js';
import { centredGrid, paint, simulatedPerson, simulatedTemplate } from '../../support/heads.js';
import { mean } from '../../support/images.js';

const template = simulatedTemplate();
const points = pointsOf(template.brain);
const fit = (t1, count = 1) =>
  withThreads(count, (threads) => normalise(t1, template, { threads }));
const listed = (all) =>
  Array.from({ length: all.length / 3 }, (_, at) => [...all.subarray(3 * at, 3 * at + 3)]);
const distances = (these, those) =>
  these.map((point, at) => Math.hypot(...point.map((value, axis) => value - those[at][axis])));
const meanMissMm = ({ toT1 }, { toTemplate }) =>
  mean(distances(listed(warpPoints(toT1, points.slice())).map(toTemplate), listed(points)));

const person = simulatedPerson();
const result = await fit(person.t1);

test('a known warp is recovered to half a voxel, without folding', () => {
  expect(result.doubts).toEqual([]);
  expect(meanMissMm(result, person)).toBeLessThan(2);
  expect(result.quality.template_correlation).toBeGreaterThan(0.9);
  expect(result.quality.least_jacobian).toBeGreaterThan(0.2);
});

test.each([
  ['without its skull', { stripped: true }],
  ['under strong shading', { shading: 0.8 }],
  [
    'in uneven voxels, stored in another order',
    {
      grid: {
        shape: [112, 50, 64],
        affine: [
          [0, 0, -3, 95],
          [-2, 0, 0, 110],
          [0, 4, 0, -98],
        ],
      },
    },
  ],
])('so is that of a head %s', async (_, options) => {
  const other = simulatedPerson(options);
  const found = await fit(other.t1);
  expect(found.doubts).toEqual([]);
  expect(meanMissMm(found, other)).toBeLessThan(2);
});

test('the number of threads changes nothing', async () => {
  expect(await fit(person.t1, 3)).toEqual(result);
});

test('the inverse undoes the warp in the brain, and is finite far outside', () => {
  const grid = centredGrid([90, 90, 90], 3);
  const inverse = inverseWarp(result.toT1, grid);
  expect(inverse.displacementMm.every((values) => values.every(Number.isFinite))).toBe(true);
  const some = pointsOf(maskWhere(grid, (voxel) => voxel % 17 === 0));
  const back = warpPoints(result.toT1, warpPoints(inverse, some.slice()));
  const places = listed(some);
  const misses = distances(listed(back), places).filter((_, at) => Math.hypot(...places[at]) < 90);
  expect(Math.max(...misses)).toBeLessThan(0.1);
});

const { normal } = createRandom(1);
test.each([
  ['noise', () => Math.abs(normal())],
  ['a phantom', (point) => (Math.hypot(...point) < 75 ? 100 : 0) + Math.abs(normal())],
])('%s raises doubts', async (_, valueAt) => {
  const { grid } = person.t1;
  expect((await fit({ grid, values: paint(grid, valueAt) })).doubts).not.toEqual([]);
});

test('a blank image is refused', async () => {
  const values = person.t1.values.map(() => NaN);
  await expect(fit({ ...person.t1, values })).rejects.toThrow('has the same value everywhere');
});
