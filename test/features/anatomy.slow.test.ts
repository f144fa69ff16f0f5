import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { readStatus } from '../../src/cluster/status.js';
import { readVolume } from '../../src/formats/nifti/reader.js';
import { applyAffine } from '../../src/geometry/affine.js';
import { voxelCount, voxelIndices } from '../../src/geometry/grid.js';
import { findDatasets } from '../../src/levels/group/find-outputs.js';
import { runParticipant } from '../../src/levels/participant/participant.js';
import type { AppListener } from '../../src/pipeline/events.js';
import { anatomyStudy, SPACE } from '../support/anatomy-study.js';
import { tissuesAt } from '../support/heads.js';

const BOLD = 'sub-01/func/sub-01_task-rest_bold.nii';

test('--anat-only, and then a job of two strategies, share one anatomy', async () => {
  const { bids, out, settings, person } = await anatomyStudy([
    'sub-01/anat/sub-01_T1w.nii.gz',
    BOLD,
  ]);
  const [stages, warnings]: string[][] = [[], []];
  const listener: AppListener = (event) => {
    if (event.type === 'stage-done') stages.push(event.stage);
    if (event.type === 'warning') warnings.push(event.message);
  };
  const common = {
    ...settings,
    workDir: `${out}-work`,
    strategies: { one: { regressors: ['motion'] }, two: { regressors: ['globalSignal'] } },
    measures: ['dcw'],
    preprocessing: { templateResolutionMm: 6 },
  };
  for (const anatOnly of [true, false]) {
    const { runs } = await runParticipant(bids, out, { ...common, anatOnly }, listener);
    expect(runs.map(({ status, error }) => error?.message ?? status)).toEqual(
      Array(anatOnly ? 2 : 4).fill('done'),
    );
  }
  expect(stages.filter((stage) => stage === 'anatomy')).toHaveLength(1);
  expect(warnings.join()).not.toContain('replaces');
  expect((await readStatus(out, listener)).runs.map(({ status }) => status)).toEqual(
    Array(4).fill('done'),
  );
  const name = `sub-01_task-rest_space-${SPACE}`;
  expect((await findDatasets(out)).flatMap(({ runs }) => runs.map((run) => run.name))).toEqual([
    name,
    name,
  ]);
  const page = readFileSync(join(out, 'two/sub-01.html'), 'utf8');
  expect(page.split('The T1w image against the template')).toHaveLength(2);

  // The field on the T1w image's grid takes its points to the template, in LPS.
  const fileOf = (ending: string) => join(out, `one/sub-01/anat/sub-01_${ending}.nii.gz`);
  const bytes = gunzipSync(readFileSync(fileOf(`from-${SPACE}_to-T1w_mode-image_xfm`)));
  const { header, values: labels } = await readVolume(fileOf('dseg'));
  const { grid } = header;
  expect([0, 1, 2, 3, 4, 5, 14].map((at) => bytes.readInt16LE(40 + 2 * at))).toEqual([
    5,
    ...grid.shape,
    1,
    3,
    1007,
  ]);
  let [count, errorMm, agreeing] = [0, 0, 0];
  labels.forEach((label, voxel) => {
    if (label === 0) return;
    const point = applyAffine(grid.affine, voxelIndices(grid, voxel));
    const truth = person.toTemplate(point);
    const step = (axis: number) =>
      [-1, -1, 1][axis] * bytes.readFloatLE(352 + 4 * (axis * voxelCount(grid) + voxel));
    const { GM, WM, CSF } = tissuesAt(truth);
    count++;
    errorMm += Math.hypot(...truth.map((value, axis) => point[axis] + step(axis) - value));
    agreeing += Number([GM, WM, CSF][label - 1] === Math.max(GM, WM, CSF));
  });
  expect(errorMm / count).toBeLessThan(2.5);
  expect(agreeing / count).toBeGreaterThan(0.85);
}, 300_000);
