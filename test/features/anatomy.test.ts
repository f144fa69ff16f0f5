import { rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { submitParticipants } from '../../src/cluster/submit.js';
import { cropped, tissueLabels, warped } from '../../src/features/anatomy/images.js';
import { voxelCount } from '../../src/geometry/grid.js';
import { maskWhere } from '../../src/geometry/mask.js';
import { pointsOf, sampleAt, type Warp } from '../../src/geometry/points.js';
import { runParticipant } from '../../src/levels/participant/participant.js';
import { settingsDigests } from '../../src/settings/digest.js';
import { resolveSettings } from '../../src/settings/settings.js';
import { anatomyStudy, SPACE } from '../support/anatomy-study.js';
import { temporaryFolder } from '../support/folders.js';
import { centredGrid, paint } from '../support/heads.js';

const T1W = 'sub-01/anat/sub-01_T1w.nii.gz';
const boldOf = (label) => `sub-${label}/func/sub-${label}_task-rest_bold.nii`;
const raw = async (input) => (await resolveSettings({ inputType: 'raw', ...input })).settings;

test.each([
  [{ outputSpaces: [SPACE, 'MNI305'] }, 'expected one template'],
  [{ outputSpaces: ['T1w'] }, 'expected a volume template'],
  [{ outputSpaces: [`${SPACE}:res-3`] }, '--template-resolution'],
  [{ outputSpaces: [SPACE], template: 'epi.nii' }, 'cannot be used together'],
  [{ outputSpaces: [`${SPACE}:res-2`], preprocessing: { templateResolutionMm: 3 } }, 'Both'],
  [{ outputSpaces: [SPACE], preprocessing: { voxelScale: 10 } }, 'true voxel sizes'],
  [{ anatOnly: true }, 'needs a template'],
])('refuses %j', async (input, message) => {
  await expect(raw(input)).rejects.toThrow(message);
});

test('res-2 sets the voxel size, and only raw input takes a space', async () => {
  const input = { outputSpaces: [`${SPACE}:res-2`] };
  expect((await raw(input)).preprocessing.templateResolutionMm).toBe(2);
  await expect((await resolveSettings(input)).forInput('preprocessed')).rejects.toThrow(
    'only raw input takes --output-spaces',
  );
});

test("the anatomy's digest follows only the template and the choice of image", async () => {
  const digest = async (input) =>
    (await settingsDigests(await raw({ outputSpaces: [SPACE], ...input })))(
      '24P_tcompcor',
      'sub-01_anat',
    );
  expect(await digest({ anatOnly: true, fwhm: 2 })).toBe(await digest({}));
  expect(await digest({ outputSpaces: ['MNI305'] })).not.toBe(await digest({}));
  expect(await digest({ select: { templates: { t1w: '{subject}.nii' } } })).not.toBe(
    await digest({}),
  );
});

test("C-PAC's anatomical sections count only with an output space", async () => {
  const text = `FROM: default
functional_preproc: {distortion_correction: {run: [Off]}}
registration_workflows:
  anatomical_registration: {registration: {using: [FSL]}}
  functional_registration: {func_registration_to_template: {output_resolution: {func_preproc_outputs: 4mm}}}`;
  const pipelineFile = join(temporaryFolder({ 'pipeline.yml': text }), 'pipeline.yml');
  const [plain, warping] = [
    await raw({ pipelineFile }),
    await raw({ pipelineFile, outputSpaces: [SPACE] }),
  ];
  expect(plain).toMatchObject({
    ignore: ['fieldmaps'],
    preprocessing: { templateResolutionMm: 3 },
  });
  expect(plain.fallbacks.join()).not.toContain('warp');
  expect(warping.preprocessing.templateResolutionMm).toBe(4);
  expect(warping.fallbacks.join()).toContain("asks for FSL; boldhub's own warp");
});

test('a dry run takes the plainest T1w image, and fails the participant who has none', async () => {
  const other = 'sub-01/anat/sub-01_acq-b_T1w.nii.gz';
  const { bids, out, settings } = await anatomyStudy([T1W, other, boldOf('01'), boldOf('02')]);
  const plan = async (more = {}) =>
    (await runParticipant(bids, out, { ...settings, dryRun: true, ...more })).runs;
  const runs = await plan();
  expect(runs.map(({ name, status }) => [name, status])).toEqual([
    ['sub-01_anat', 'planned'],
    [`sub-01_task-rest_space-${SPACE}`, 'planned'],
    ['sub-02_anat', 'failed'],
    [`sub-02_task-rest_space-${SPACE}`, 'failed'],
  ]);
  expect(runs[0].bold).toBe(join(bids, T1W));
  expect(runs[3].error?.message).toContain('Found no T1w image of sub-02');
  const images = [
    'desc-preproc_T1w',
    'desc-brain_mask',
    'dseg',
    ...['GM', 'WM', 'CSF'].map((each) => `label-${each}_probseg`),
  ];
  expect(
    runs[0].outputs
      .filter((file) => file.endsWith('.gz'))
      .map((file) => basename(file, '.nii.gz'))
      .sort(),
  ).toEqual(
    [
      ...images.flatMap((ending) => [`sub-01_${ending}`, `sub-01_space-${SPACE}_${ending}`]),
      `sub-01_from-T1w_to-${SPACE}_mode-image_xfm`,
      `sub-01_from-${SPACE}_to-T1w_mode-image_xfm`,
    ].sort(),
  );
  const select = { templates: { t1w: 'sub-{subject}/anat/*_acq-b_T1w.nii.gz' } };
  expect((await plan({ select }))[0].bold).toBe(join(bids, other));
  await expect(plan({ anatOnly: true, participantLabel: ['03'] })).rejects.toThrow(
    'no participant 03',
  );
  rmSync(join(settings.templateflowHome, `tpl-${SPACE}`), { recursive: true });
  await expect(plan()).rejects.toThrow(`boldhub templates ${SPACE}`);
});

test('cropping keeps places, and warping leaves 0 beyond the image', () => {
  const grid = centredGrid([20, 22, 24], 10);
  const values = paint(grid, ([x, y, z]) => 9000 + x + 3 * y + 7 * z);
  const ball = paint(grid, ([x, y, z]) => Number(Math.hypot(x - 20, y, z + 90) < 30));
  const brain = maskWhere(grid, (voxel) => ball[voxel] > 0);
  const [GM, WM, CSF] = [0.2, 0.5, 0.3].map((share) => ball.map((value) => share * value));
  const head = { t1: { grid, values }, brain, tissues: { GM, WM, CSF } };
  const box = cropped(head);
  expect(box.t1.grid.shape).toEqual([10, 10, 8]);
  expect(pointsOf(box.brain)).toEqual(pointsOf(brain));
  expect(sampleAt(box.t1, pointsOf(brain))).toEqual(sampleAt(head.t1, pointsOf(brain)));
  expect(tissueLabels(head)[brain.voxels[0]]).toBe(2);
  const displacementMm = [10, 0, 0].map((mm) =>
    new Float32Array(voxelCount(grid)).fill(mm),
  ) as Warp['displacementMm'];
  const shifted = warped(head, { grid, displacementMm }).t1.values;
  expect([shifted[0], shifted[19]]).toEqual([values[1], 0]);
});

test.each([{ thenGroup: true }, { anatOnly: true }])(
  "Slurm's tasks can read their config with %j",
  async (more) => {
    const { bids, out, settings } = await anatomyStudy([T1W, boldOf('01')]);
    const outputSpaces = [`${SPACE}:res-2`];
    const resolution = await resolveSettings({
      ...settings,
      ...more,
      outputSpaces,
      dryRun: true,
      slurmMaxArraySize: 9,
    });
    const { jobs } = await submitParticipants(bids, out, resolution, () => {});
    expect(jobs).toHaveLength(more.thenGroup ? 2 : 1);
    expect(jobs[0].tasks).toEqual([['01']]);
    expect(await raw(jobs[0].config)).toMatchObject({
      outputSpaces,
      anatOnly: more.anatOnly ?? false,
    });
  },
);
