import { basename, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { headerWarnings } from '../../src/dataset/check-header.js';
import { findRuns } from '../../src/dataset/find-runs.js';
import { repetitionTimeOf } from '../../src/dataset/repetition-time.js';
import { emptyNotes } from '../../src/errors/notes.js';
import { checkHistory } from '../../src/features/denoise/check-history.js';
import { findTissueLabels } from '../../src/features/denoise/tissue-labels.js';
import { readMotionFile } from '../../src/formats/motion-file.js';
import { temporaryFolder } from '../support/folders.js';

const folderOf = (paths) => temporaryFolder(Object.fromEntries(paths.map((path) => [path, ''])));
const func = (...endings) =>
  folderOf(endings.map((end) => `sub-1/func/sub-1_task-a_${end}.nii.gz`));

describe('layouts', () => {
  const space = 'space-MNI152NLin6ASym';
  const cpac = ['desc-preproc_bold', `${space}_desc-head_bold`, `${space}_res-2mm_desc-bold_mask`];

  it("takes C-PAC's head image and its mask when their space is chosen", async () => {
    const { runs } = await findRuns(func(...cpac), { space: ['MNI152NLin6ASym'] });
    expect(runs.map(({ bold, mask }) => [bold, mask].map((file) => basename(file)))).toEqual([
      cpac.slice(1).map((ending) => `sub-1_task-a_${ending}.nii.gz`),
    ]);
  });

  it('prefers desc-preproc otherwise, and says so', async () => {
    const { runs, warnings } = await findRuns(func(...cpac));
    expect(runs.map(({ name }) => name)).toEqual(['sub-1_task-a']);
    expect(warnings.join()).toMatch(/desc-head .* --space/);
  });

  it('takes no mask of another resolution', async () => {
    const { runs } = await findRuns(func('res-1_desc-preproc_bold', 'res-2_desc-brain_mask'));
    expect(runs[0].mask).toBeUndefined();
  });

  it('leaves out a preprocessed phase image, and warns of echoes', async () => {
    const parts = ['mag', 'phase'].map((part) => `echo-1_part-${part}_desc-preproc_bold`);
    const { runs, warnings } = await findRuns(func(...parts));
    expect(runs.map(({ entities }) => entities.part)).toEqual(['mag']);
    expect(warnings.join()).toMatch(/not being magnitude.*Echoes are not combined/);
  });

  it("finds HCP's runs, and not the other images beside them", async () => {
    const filesOf = (id, run) =>
      [`${run}.nii.gz`, `${run}_SBRef.nii.gz`, `${run}_hp2000_clean.nii.gz`]
        .concat('brainmask_fs.2.nii.gz', 'Movement_Regressors.txt', 'Movement_Regressors_dt.txt')
        .map((name) => `${id}/MNINonLinear/Results/${run}/${name}`);
    const names = ['rfMRI_REST2_RL', 'tfMRI_MOVIE1_7T_AP', 'tfMRI_WM_LR'];
    const root = folderOf([7, 8].flatMap((id) => names.flatMap((run) => filesOf(id, run))));
    const { runs } = await findRuns(root, { participantLabel: ['7'] });
    expect(runs.map(({ name }) => name)).toEqual(
      ['movie_acq-7T_dir-AP_run-1', 'rest_dir-RL_run-2', 'wm_dir-LR'].map(
        (middle) => `sub-7_task-${middle}_space-MNI152NLin6Asym`,
      ),
    );
    const folder = join(root, '7/MNINonLinear/Results/tfMRI_WM_LR');
    expect(runs[2].mask).toBe(join(folder, 'brainmask_fs.2.nii.gz'));
    expect(await runs[2].find('motion')).toEqual([join(folder, 'Movement_Regressors.txt')]);
  });

  it("reads HCP's motion as mm and degrees", async () => {
    const name = 'Movement_Regressors.txt';
    const root = temporaryFolder({ [name]: `${'0 '.repeat(12)}\n1 2 3 1.8 0 0 9 9 9 9 9 9\n` });
    const { parameters } = await readMotionFile(join(root, name));
    expect(parameters.map(([, value]) => value)).toEqual([
      1,
      2,
      3,
      expect.closeTo(Math.PI / 100, 12),
      0,
      0,
    ]);
  });
});

describe('timing and voxel sizes', () => {
  function byVolumeTiming(VolumeTiming) {
    const notes = emptyNotes();
    const header = { file: 'a.nii', grid: {}, volumeCount: 4, repetitionTimeSeconds: 2 };
    const metadata = { values: { VolumeTiming }, files: [] };
    return { seconds: repetitionTimeOf(header, metadata, undefined, notes), ...notes };
  }

  it('takes an even VolumeTiming before the header', () => {
    const { seconds, fallbacks, warnings } = byVolumeTiming([0, 3, 6, 9]);
    expect([seconds, fallbacks.length, warnings.length]).toEqual([3, 1, 1]);
  });

  it('warns of an uneven one', () => {
    expect(byVolumeTiming([0, 2, 9, 11]).warnings.join()).toMatch(/steps from 2 to 7 s/);
  });

  it.each([
    [3, 2, {}, /^$/],
    [0.2, 1, { SliceTiming: [0, 0.5] }, /^$/],
    [0.003, 2, {}, /0.192 mm wide/],
    [1, 2, {}, /64 mm wide/],
    [3, 0.06, {}, /not slices/],
    [3, 1, { SliceTiming: [0, 1.9] }, /reaches 1.9 s/],
  ])('judges %s mm at %s s', (mm, repetitionTimeSeconds, metadata, message) => {
    const affine = [0, 1, 2].map((row) => [0, 1, 2, 3].map((at) => (at === row ? mm : 0)));
    const header = { grid: { shape: [64, 64, 30], affine } };
    expect(headerWarnings({ header, repetitionTimeSeconds, metadata }).join()).toMatch(message);
  });
});

it.each([
  ['sub-1_desc-smoothAROMAnonaggr_bold', {}, 'cleaned smoothed'],
  ['sub-1_desc-nonaggrDenoised_bold', {}, 'cleaned'],
  ['sub-1_desc-denoisedSmoothed_bold', {}, 'cleaned smoothed'],
  ['sub-1_desc-optcomDenoised_bold', {}, 'cleaned'],
  ['rfMRI_REST1_LR_hp2000_clean', {}, 'cleaned filtered'],
  ['sub-1_desc-preproc_bold', { SoftwareFilters: { Bandpass: {} }, FWHM: 6 }, 'filtered smoothed'],
  ['sub-1_desc-preproc_bold', { SoftwareFilters: 'n/a', FWHM: 0 }, ''],
  ['sub-1_task-smoothpursuit_bold', {}, ''],
  ['sub-1_desc-unsmoothed_bold', {}, ''],
  ['filtered_func_data', {}, ''],
])('tells the history of %s with %j', (name, metadata, expected) => {
  const notes = emptyNotes();
  const strategy = { name: '24P', regressors: [{ kind: 'motion' }] };
  checkHistory({ bold: `/clean/${name}.nii.gz`, entities: {} }, metadata, strategy, notes);
  expect(notes.warnings.map((text) => /to be (\w+)/.exec(text)[1]).join(' ')).toBe(expected);
});

describe("a segmentation's table", () => {
  const BIDS = { GM: 1, WM: 2, CSF: 3 };
  const FAST = 'index\tname\n1\tCerebrospinal Fluid\n2\tGrey matter\n3\tWM\n';
  async function labelsBy(tables, tissueLabels = BIDS) {
    const path = 'sub-1/anat/sub-1_space-X_dseg.nii.gz';
    const datasetRoot = temporaryFolder({ [path]: '', ...tables });
    const [files, notes] = [{ dseg: join(datasetRoot, path) }, emptyNotes()];
    const job = { settings: { tissueLabels }, datasetRoot };
    return [await findTissueLabels(files, ['WM'], job, notes), notes.warnings.join()];
  }

  it.each(['dseg.tsv', 'sub-1/anat/sub-1_space-X_dseg.tsv'])('is read from %s', async (path) => {
    expect(await labelsBy({ [path]: FAST })).toEqual([{ CSF: 1, GM: 2, WM: 3 }, '']);
  });

  it('is not that of another segmentation', async () => {
    expect(await labelsBy({ 'desc-aseg_dseg.tsv': FAST })).toEqual([BIDS, '']);
  });

  it('yields to the config, with a warning', async () => {
    const own = { GM: 5, WM: 6, CSF: 7 };
    expect(await labelsBy({ 'dseg.tsv': FAST }, own)).toEqual([
      own,
      expect.stringMatching(/WM the label 3, but the label 6/),
    ]);
  });

  it('may name the tissues by abbreviation', async () => {
    const text = 'index\tname\tabbreviation\n4\tSubstance blanche\tWM\n';
    expect(await labelsBy({ 'dseg.tsv': text })).toEqual([{ ...BIDS, WM: 4 }, '']);
  });

  it('never lets one tissue stand for another', async () => {
    await expect(labelsBy({ 'dseg.tsv': 'index\tname\n2\tGM\n' })).rejects.toThrow(/2, is GM here/);
  });

  it('gets a warning if it lacks the tissue', async () => {
    const [, warning] = await labelsBy({ 'dseg.tsv': 'index\tname\n2\tThalamus\n' });
    expect(warning).toMatch(/WM no single label.*"Thalamus"/);
  });
});
