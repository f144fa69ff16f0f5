import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { splitMotionOrder } from '../../src/features/preprocess/motion-order.js';
import { analyserOf } from '../levels/participant-fixture.js';
import { centred, mean } from '../support/images.js';
import { BRIGHT_VOLUMES, poseAt, rawFile, rawStudy } from '../support/raw-study.js';
import { jsonOf, rowsOf } from '../support/study.js';

const PLAIN = '--skip-bids-validator --n-cpus 1 --strategy none --measures none'.split(' ');
const LATE = { motionBeforeSliceTiming: false };

let analyse;
beforeAll(async () => void (analyse = analyserOf(await rawStudy())), 60_000);

async function preprocess(preprocessing, flags = []) {
  const { output } = await analyse([...PLAIN, ...flags], { config: { preprocessing } });
  const rows = rowsOf(rawFile(output, 'desc-confounds_timeseries.tsv')).slice(BRIGHT_VOLUMES);
  return {
    poses: ['trans_x', 'trans_y', 'trans_z', 'rot_z'].map((name) => rows.map((row) => +row[name])),
    image: readFileSync(rawFile(output, 'desc-denoised_bold.nii.gz')),
    sidecar: jsonOf(rawFile(output, 'desc-denoised_bold.json')),
  };
}

function errorOf({ poses }, column) {
  const truth = centred(poses[column].map((_, t) => poseAt(t + BRIGHT_VOLUMES)[column]));
  return Math.sqrt(mean(centred(poses[column]).map((value, t) => (value - truth[t]) ** 2)));
}

test('motion is that of the volumes as acquired', { timeout: 120_000 }, async () => {
  const first = await preprocess({});
  const late = await preprocess(LATE);
  const unshifted = await preprocess({ sliceTiming: 'off' });
  const despiked = await preprocess({ sliceTiming: 'off' }, ['--despike']);
  expect(first.poses).toEqual(unshifted.poses);
  expect(despiked.poses).toEqual(unshifted.poses);
  expect(late.poses).not.toEqual(unshifted.poses);
  expect(first.image.equals(unshifted.image)).toBe(false);
  for (const column of [0, 1, 2]) expect(errorOf(first, column)).toBeLessThan(0.02);
  expect(errorOf(first, 1)).toBeLessThan(errorOf(late, 1) / 2);

  const runs = [first, late, unshifted, despiked].map(({ sidecar }) => sidecar);
  const marks = runs.map(({ Preprocessing }) => Preprocessing.MotionBeforeSliceTiming);
  expect(marks).toEqual([true, undefined, undefined, true]);
  const parts = runs.map(splitMotionOrder);
  expect(parts.map(({ isMotionFirst }) => isMotionFirst)).toEqual([true, false, undefined, true]);
  expect(parts[0].shared).toEqual(parts[1].shared);
});

test('a run without slice times is the same in either order', { timeout: 120_000 }, async () => {
  analyse = analyserOf(await rawStudy({ metadata: {} }));
  const [first, late] = [await preprocess({}), await preprocess(LATE)];
  expect(first.image.equals(late.image)).toBe(true);
  expect(first.sidecar).toEqual(late.sidecar);
});
