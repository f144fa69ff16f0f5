import { expect, test } from 'vitest';
import { createRandom } from '../../../src/compute/random.js';
import { Threads } from '../../../src/compute/threads.js';
import { applyAffine, invertAffine } from '../../../src/geometry/affine.js';
import { registerRigidly } from '../../../src/methods/preprocess/registration/coregister.js';
import { rigidTransform } from '../../../src/methods/preprocess/registration/rigid.js';
import { centredGrid, paint, simulatedTemplate, tissuesAt } from '../../support/heads.js';
import { largestMissMm } from './registration-fixtures.js';

const threads = new Threads(1);
const { t1, brain } = simulatedTemplate();
const register = (grid, values) =>
  registerRigidly({ grid, values }, { ...t1, mask: brain }, { threads, needsDetail: true });

test.each([44, 14])('finds a shaded EPI of %i slices within half a voxel', async (slices) => {
  const grid = centredGrid([48, 56, slices], 4);
  const truth = rigidTransform([8, -10, 6, 0.15, -0.05, 0.08], [0, 0, 0]);
  const back = invertAffine(truth);
  const values = paint(grid, (point) => {
    const { WM, GM, CSF } = tissuesAt(applyAffine(back, point));
    return (600 * WM + 800 * GM + 1100 * CSF) * Math.exp(point[1] / 80);
  });
  const { transform, doubts } = await register(grid, values);
  expect(doubts).toEqual([]);
  expect(largestMissMm(brain, transform, truth)).toBeLessThan(2);
});

test('doubts noise and a blank image', async () => {
  for (const valueAt of [createRandom(1).uniform, () => 0])
    expect((await register(t1.grid, t1.values.map(valueAt))).doubts).not.toEqual([]);
});
