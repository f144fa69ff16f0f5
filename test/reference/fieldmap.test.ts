import { join } from 'node:path';
import { expect, test } from 'vitest';
import { withThreads } from '../../src/compute/threads.js';
import {
  readMean,
  readMeasurement,
  type MeasuredSource,
} from '../../src/dataset/field-map-images.js';
import { encodingOf } from '../../src/dataset/field-map-keys.js';
import { describeImage } from '../../src/dataset/field-map-links.js';
import { spaceOfGrid } from '../../src/formats/nifti/space.js';
import { writeVolume } from '../../src/formats/nifti/writer.js';
import type { Grid } from '../../src/geometry/grid.js';
import { maskVolume } from '../../src/geometry/mask.js';
import { blipField } from '../../src/methods/fieldmap/blips.js';
import { measuredField } from '../../src/methods/fieldmap/measured.js';
import { forNeighbours } from '../../src/geometry/neighbours.js';
import { unwrap } from '../../src/methods/fieldmap/unwrap.js';
import { referenceData, temporaryFolder } from '../support/folders.js';
import { score } from './anatomy-scores.js';

const timeout = 120_000;
const fileOf = (dataset: string, sub: string, ending: string) =>
  referenceData('anatomy', dataset, `sub-${sub}/fmap/sub-${sub}_${ending}.nii.gz`);

async function saved(grid: Grid, values: Float32Array) {
  const file = join(temporaryFolder(), 'image.nii');
  await writeVolume(file, spaceOfGrid(grid), Float32Array.from(values));
  return file;
}

async function fitPair(dataset: string, sub: string, directions = ['AP', 'PA']) {
  const files = directions.map((direction) => fileOf(dataset, sub, `dir-${direction}_epi`));
  const [first, second] = await Promise.all(
    files.map(async (file) => {
      const volume = await readMean(file, 1);
      return {
        ...volume,
        file,
        encoding: encodingOf(
          await describeImage(file, referenceData('anatomy', dataset)),
          volume.grid,
        ),
      };
    }),
  );
  const { hz, corrected } = await withThreads(1, (threads) =>
    blipField(first, second, { threads }),
  );
  return {
    files,
    field: await saved(first.grid, hz),
    corrected: await Promise.all(corrected.map(({ grid, values }) => saved(grid, values))),
  };
}

test("one person's blips and phase difference agree", { timeout }, async () => {
  const { files, field } = await fitPair('prisma', 'prisma');
  const phases = ['phasediff', 'magnitude1'].map((ending) => fileOf('prisma', 'prisma', ending));
  const { hz, image } = measuredField(
    await readMeasurement(
      { kind: 'a phase difference', files: phases, echoGapSeconds: 0.00246, saysRadians: false },
      1,
    ),
  );
  const byPhase = await saved(image.grid, hz);
  expect(score('blip', ...files, '--field', field).after).toBeGreaterThan(0.93);
  expect(score('blip', ...files, '--field', byPhase).after).toBeGreaterThan(0.84);
  expect(score('field', field, byPhase, '--image', files[0]).r).toBeGreaterThan(0.88);
});

test('a severely distorted pair with movement is corrected', { timeout }, async () => {
  const { files, corrected } = await fitPair('blips', 'topup');
  expect(score('blip', ...files, '--corrected', ...corrected).after).toBeGreaterThan(0.93);
});

test.for([
  ['AP', 'PA'],
  ['LR', 'RL'],
])('a phantom is corrected along %s', { timeout }, async (directions) => {
  const { files, field } = await fitPair('blips', 'sphere', directions);
  expect(score('blip', ...files, '--field', field).after).toBeGreaterThan(0.98);
});

const direct = (sub: string): MeasuredSource => ({
  kind: 'a direct field map',
  files: ['fieldmap', 'magnitude'].map((ending) => fileOf('fieldmaps', sub, ending)),
  hzPerUnit: 1,
});
const TWO_PHASES: MeasuredSource = {
  kind: 'two phase images',
  files: ['phase1', 'phase2', 'magnitude1'].map((ending) =>
    fileOf('fieldmaps', 'twophase', ending),
  ),
  echoGapSeconds: 0.003,
  saysRadians: false,
};

test.for<[string, MeasuredSource, number]>([
  ["GE's map", direct('gehz'), 1 / 0.002304],
  ["Philips' map", direct('philipshz'), 1000],
  ['a pair of phases', TWO_PHASES, 1 / 0.003],
])('%s is unwrapped by its true period', { timeout }, async ([, source, expectedHz]) => {
  const { hz, image, mask, periodHz = NaN } = await readMeasurement(source, 1);
  expect(Math.abs(periodHz / expectedHz - 1)).toBeLessThan(0.01);
  const [values, inside] = [unwrap(hz, periodHz, image.values, mask), maskVolume(mask)];
  let jumps = 0;
  for (const voxel of mask.voxels)
    forNeighbours(
      mask.grid.shape,
      voxel,
      (other) => (jumps += Number(inside[other] && values[other] - values[voxel] > periodHz / 2)),
    );
  expect(jumps / mask.voxels.length).toBeLessThan(0.01);
});
