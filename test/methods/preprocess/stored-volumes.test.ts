import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { createRandom } from '../../../src/compute/random.js';
import { copyRows } from '../../../src/compute/series-source.js';
import { Threads } from '../../../src/compute/threads.js';
import { withoutFlagged, outputSeries } from '../../../src/features/preprocess/output-space.js';
import { applyAffine, invertAffine, type Point } from '../../../src/geometry/affine.js';
import type { Grid } from '../../../src/geometry/grid.js';
import { maskWhere } from '../../../src/geometry/mask.js';
import { pointsOf } from '../../../src/geometry/points.js';
import {
  createVolumeSeries,
  storeVolume,
  volumeOf,
  volumeReader,
} from '../../../src/geometry/volume-series.js';
import type { VolumeSeries } from '../../../src/geometry/volume-series.js';
import { medianVolume } from '../../../src/methods/preprocess/averages.js';
import { despikeVolumes } from '../../../src/methods/preprocess/despike.js';
import { rigidTransform } from '../../../src/methods/preprocess/registration/rigid.js';
import { sliceBlockBytes } from '../../../src/methods/preprocess/slice-blocks.js';
import { correctSliceTiming } from '../../../src/methods/preprocess/slice-timing.js';
import { temporaryFolder } from '../../support/folders.js';
import { centredGrid, paint } from '../../support/heads.js';

const threads = new Threads(1);

function workFile(): number {
  const descriptor = openSync(join(temporaryFolder(), 'work'), 'w+');
  onTestFinished(() => closeSync(descriptor));
  return descriptor;
}

function stored(image: VolumeSeries) {
  const copy = { grid: image.grid, volumeCount: image.volumeCount, descriptor: workFile() };
  for (let t = 0; t < image.volumeCount; t++) storeVolume(copy, t, volumeOf(image, t));
  return copy;
}

const bytesOf = (values: Float32Array) => Buffer.from(values.slice().buffer);

test(
  'work on a file, in several blocks, gives the bytes of work in memory',
  { timeout: 120_000 },
  async () => {
    const image = createVolumeSeries(centredGrid([65, 63, 53], 3), 20);
    expect(sliceBlockBytes(image)).toBeLessThan(image.values.byteLength);
    const random = createRandom(1);
    // Flat voxels take no time.
    for (let at = 0; at < image.values.length; at += 53) image.values[at] = random.normal() ** 3;
    const file = stored(image);
    expect(await despikeVolumes(file, { threads })).toEqual(
      await despikeVolumes(image, { threads }),
    );
    for (const axis of [0, 1, 2] as const) {
      const timesSeconds = Array.from({ length: image.grid.shape[axis] }, (_, k) =>
        k % 3 ? 1 : k / 40,
      );
      for (const each of [file, image])
        await correctSliceTiming(each, { axis, timesSeconds, tzeroSeconds: 1 }, 2, {
          threads,
          firstVolume: 2,
        });
    }
    const read = volumeReader(file);
    for (let t = 0; t < image.volumeCount; t++)
      expect(bytesOf(read(t)).equals(bytesOf(volumeOf(image, t)))).toBe(true);
    const medians = [await medianVolume(file, 2, threads), await medianVolume(image, 2, threads)];
    expect(bytesOf(medians[0]).equals(bytesOf(medians[1]))).toBe(true);
  },
);

const SIZE_MM = 4;
const GRID: Grid = centredGrid([24, 28, 20], SIZE_MM);
const headAt = ([x, y, z]: Point) =>
  1000 + 300 * Math.sin(x / 11) * Math.cos(y / 9) + 200 * Math.sin((y + z) / 13);
const shiftMmAt = ([x, y]: Point) => 3 + 0.1 * y + 0.03 * x;
const distortion = {
  grid: GRID,
  axis: 1,
  shiftsVoxels: paint(GRID, (point) => shiftMmAt(point) / SIZE_MM),
};

test('one resampling undoes motion, a shift along the encoding axis and a registration', async () => {
  const motion = Array.from({ length: 35 }, (_, t) =>
    rigidTransform(
      [2 * Math.sin(t), t / 20, -1, 0.02 * Math.cos(t), 0.01, 0.04 * Math.sin(t / 3)],
      [0, 0, 0],
    ),
  );
  const image = createVolumeSeries(GRID, motion.length);
  motion.forEach((transform, t) => {
    const back = invertAffine(transform);
    const acquired = paint(GRID, ([x, y, z]) => {
      // The place in the head whose signal lands here. The field stretches it by a tenth.
      let place = applyAffine(back, [x, y, z]);
      for (let step = 0; step < 6; step++) place = applyAffine(back, [x, y - shiftMmAt(place), z]);
      return headAt(place) / 1.1;
    });
    volumeOf(image, t).set(acquired);
  });
  const registration = rigidTransform([3, -2, 1, 0, 0, 0.2], [0, 0, 0]);
  const target = maskWhere(centredGrid([9, 10, 7], 5), () => true);
  const options = { threads, descriptor: workFile() };
  const { resampled, mask } = await outputSeries(
    stored(image),
    target,
    { motion, registration, distortion },
    options,
  );
  expect(mask.voxels).toEqual(target.voxels);
  const values = new Float32Array(mask.voxels.length * motion.length);
  copyRows(resampled.slabs, 0, mask.voxels.length, values);
  const points = pointsOf(target, registration);
  const errors = values.map((value, at) => {
    const [x, y, z] = points.subarray(3 * Math.floor(at / motion.length));
    return Math.abs(value - headAt([x, y, z]));
  });
  expect(errors.reduce((a, b) => Math.max(a, b))).toBeLessThan(0.5);
});

test('a voxel whose signal was shifted onto a flagged one is left out', () => {
  const all = maskWhere(GRID, () => true);
  const flagged = 5 + 24 * (10 + 28 * 7);
  const flags = { grid: GRID, values: all.voxels.map((voxel) => Number(voxel === flagged)) };
  const uniform = { ...distortion, shiftsVoxels: paint(GRID, () => 2) };
  const kept = new Set(withoutFlagged(all, flags, { distortion: uniform }).voxels);
  expect([...all.voxels].filter((voxel) => !kept.has(voxel))).toEqual([flagged - 2 * 24]);
});
