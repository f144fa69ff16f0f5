import { expect, test } from 'vitest';
import { maskVolume } from '../../../src/geometry/mask.js';
import { segment } from '../../../src/methods/anatomy/segment.js';
import {
  centredGrid,
  paint,
  simulatedPerson,
  simulatedTemplate,
  tissuesAt,
} from '../../support/heads.js';

const template = simulatedTemplate();
const { t1, toTemplate, biasAt } = simulatedPerson({
  grid: centredGrid([66, 76, 68], 2.5),
  shading: 0.6,
});
const { grid } = t1;
const [x, y, z] = [0, 1, 2].map((axis) =>
  paint(grid, (point) => toTemplate(point)[axis] - point[axis]),
);
const run = (values) => segment({ grid, values }, template, { grid, displacementMm: [x, y, z] });

test('recovers the bias and the tissues of a shaded head, with a voxel that is not finite', () => {
  const broken = 33 + 66 * (38 + 76 * 34);
  const { corrected, brain, tissues } = run(
    t1.values.map((value, at) => (at === broken ? NaN : value)),
  );
  expect(corrected.values.every(Number.isFinite)).toBe(true);
  const bias = paint(grid, biasAt);
  const left = Array.from(
    brain.voxels.filter((at) => at !== broken),
    (at) => Math.log((corrected.values[at] * bias[at]) / t1.values[at]),
  );
  const level = left.reduce((a, b) => a + b) / left.length;
  expect(
    Math.sqrt(left.reduce((sum, log) => sum + (log - level) ** 2, 0) / left.length),
  ).toBeLessThan(0.04);
  for (const name of ['GM', 'WM'] as const) {
    const truth = paint(grid, (point) => tissuesAt(toTemplate(point))[name]);
    const count = (is) =>
      truth.filter((share, at) => is(share > 0.5, tissues[name][at] > 0.5)).length;
    expect(count((a, b) => a && b) / count((a, b) => a || b)).toBeGreaterThan(0.75);
  }
  const { GM, WM, CSF } = tissues;
  expect(maskVolume(brain).every((is, at) => Math.abs(GM[at] + WM[at] + CSF[at] - is) < 1e-6)).toBe(
    true,
  );
});

test('refuses a reversed contrast and a blank image', () => {
  expect(() => run(t1.values.map((value) => 3000 - value))).toThrow('dark to bright');
  expect(() => run(t1.values.map(() => 0))).toThrow('no signal');
});
