import { expect, test } from 'vitest';
import { createRandom } from '../../../src/compute/random.js';
import { withThreads } from '../../../src/compute/threads.js';
import type { Point } from '../../../src/geometry/affine.js';
import type { Grid } from '../../../src/geometry/grid.js';
import { blipCost } from '../../../src/methods/fieldmap/blip-cost.js';
import { blipField } from '../../../src/methods/fieldmap/blips.js';
import type { Encoding } from '../../../src/methods/fieldmap/encoding.js';
import { distortionOf } from '../../../src/methods/fieldmap/field-map.js';
import { headOf } from '../../../src/methods/fieldmap/measured.js';
import {
  acquire,
  brainAt,
  errorHz,
  FIELD_GRID as grid,
  flippedAlongJ,
  hzAt,
} from '../../support/fields.js';
import { centredGrid, paint } from '../../support/heads.js';

const timeout = 60_000;
const along = (axis: number, sign: 1 | -1, readoutSeconds = 0.04): Encoding => ({
  axis,
  sign,
  readoutSeconds,
});

test.each([0, 1, 2])("the blips' gradient is that of their cost along axis %i", (axis) => {
  const random = createRandom(1);
  const noise = (scale: number) => new Float32Array(120).map(() => scale * random.normal());
  const cost = blipCost(
    centredGrid([4, 5, 6], 2),
    axis,
    { values: noise(1), rate: 1.2 },
    { values: noise(1), rate: -0.8 },
  );
  const [shifts, gradient] = [noise(0.6), noise(0)];
  cost(shifts, gradient);
  const at = (voxel: number, step: number) =>
    cost(
      shifts.map((value, each) => (each === voxel ? value + step : value)),
      noise(0),
    );
  for (const voxel of [0, 27, 53, 119])
    expect((at(voxel, 1e-4) - at(voxel, -1e-4)) / 2e-4).toBeCloseTo(gradient[voxel], 1);
});

// The field's own root mean square in the brain is about 15 Hz.
test.for<[string, Encoding, Grid, Encoding, Point]>([
  ['unequal readout times along i', along(0, 1, 0.05), grid, along(0, -1, 0.025), [0, 0, 0]],
  ['flipped storage and movement', along(1, -1), flippedAlongJ(grid), along(1, -1), [3, 0, -2]],
  ['encoding along k', along(2, -1), grid, along(2, 1), [0, 0, 0]],
])('blips give the field with %s', { timeout }, async ([, one, otherGrid, other, movedMm]) => {
  const { hz } = await withThreads(1, (threads) =>
    blipField(acquire(grid, one), acquire(otherGrid, other, movedMm), { threads }),
  );
  expect(errorHz(grid, hz)).toBeLessThan(4);
});

function layOn(run: ReturnType<typeof acquire>, encoding: Encoding, imageAt = brainAt) {
  const fieldMap = {
    hz: paint(grid, hzAt),
    image: { grid, values: paint(grid, imageAt) },
    encoding,
    file: 'map.nii',
  };
  return withThreads(1, (threads) =>
    distortionOf(fieldMap, { ...run, mask: headOf(run, run.file) }, { threads }),
  );
}

test(
  'the field follows the head onto a run that is stored the other way',
  { timeout },
  async () => {
    const run = acquire(flippedAlongJ(grid), along(1, -1), [6, 0, -5]);
    const { distortion, warnings } = await layOn(run, run.encoding);
    const hz = distortion.shiftsVoxels.map((shift) => shift / -0.04);
    expect(errorHz(run.grid, hz, ([x, y, z]) => hzAt([x - 6, y, z + 5]))).toBeLessThan(0.5);
    expect([distortion.axis, warnings]).toEqual([1, []]);
  },
);

test('a wrong polarity is warned of', { timeout }, async () => {
  const { warnings } = await layOn(acquire(grid, along(1, -1, 0.025)), along(1, 1, 0.025));
  expect(warnings.join()).toContain('Check the sign of PhaseEncodingDirection');
});

test('a map of something else is refused', { timeout }, async () => {
  const random = createRandom(2);
  const laid = layOn(acquire(grid, along(1, 1)), along(1, 1), () => Math.abs(random.normal()));
  await expect(laid).rejects.toThrow(/map\.nii.*--ignore fieldmaps/);
});
