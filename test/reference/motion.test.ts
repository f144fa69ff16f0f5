import { expect, test } from 'vitest';
import { readMotionFile } from '../../src/formats/motion-file.js';
import { readCensorFile, readRegressorFile } from '../../src/formats/regressor-file.js';
import { powerDisplacement } from '../../src/methods/denoise/motion/displacement.js';
import { referenceData } from '../support/folders.js';
import { largestDifference } from '../support/images.js';

const found = (name) => referenceData('found/motion', name);
const trace = (name, format = undefined) =>
  readMotionFile(referenceData('found/aroma/features_test', name), format);

test("framewise displacement is FSL's", async () => {
  const { parameters, warnings } = await readMotionFile(found('fsl/fsl_mcflirt_movpar.txt'), 'fsl');
  const [{ values }] = await readRegressorFile(found('fsl/fsl_motion_outliers_fd.txt'));
  expect(warnings).toEqual([]);
  expect(largestDifference(powerDisplacement(parameters, 50), [0, ...values])).toBeLessThan(1e-5);
});

test.each([
  ['afni/dfile.r01.1D', 'afni', 150],
  ['afni/dfile_rall.1D', 'afni', 450],
  ['fsl/bold_mc.par', 'fsl', 19],
  ['fsl/sub-HAPPYTEST_mcf.par', 'fsl', 110],
  ['spm/rp_sub-01_task-auditory_bold.txt', 'spm', 84],
])('%s is known by its name, and is plausible', async (name, format, length) => {
  const motion = await readMotionFile(found(name));
  expect(motion).toMatchObject({ format, warnings: [] });
  expect(motion.parameters[5]).toHaveLength(length);
  expect(
    (await readMotionFile(found(name), format === 'spm' ? 'fsl' : 'spm')).warnings,
  ).toHaveLength(1);
});

test("AFNI's own motion norm follows from the parameters", async () => {
  const { parameters } = await readMotionFile(found('afni/dfile.r01.1D'));
  const [{ values }] = await readRegressorFile(found('afni/motion_sub-002_enorm.1D'));
  const norms = parameters[0].map((_, t) =>
    t
      ? Math.hypot(...parameters.map((p, k) => (p[t] - p[t - 1]) * (k < 3 ? 1 : 180 / Math.PI)))
      : 0,
  );
  expect(largestDifference(norms, values.subarray(0, 150))).toBeLessThan(1e-5);
});

test("AFNI's censor file does not say what 1 means", async () => {
  await expect(readCensorFile(found('afni/motion_sub-002_censor.1D'))).rejects.toThrow(
    /whether 1 keeps/,
  );
});

test("C-PAC's regressors keep their names and all their rows", async () => {
  const columns = await readRegressorFile(found('cpac/regressors.1D'));
  expect(columns).toHaveLength(29);
  expect(columns[28].name).toBe('aCompCorDetrendPC4');
  expect(columns[0].values).toHaveLength(10);
  await expect(readMotionFile(found('cpac/regressors.1D'))).rejects.toThrow(/29 columns/);
});

test("ICA-AROMA's trace is the same as FSL's and as fMRIPrep's file", async () => {
  const { parameters } = await trace('mc_fmriprep.tsv');
  expect((await trace('mc_fsl.txt', 'fsl')).parameters).toEqual(parameters);
  await expect(trace('mc.tsv')).rejects.toThrow(/motionFormat/);
});

// Both files hold translations and then degrees, which neither SPM nor AFNI writes.
test("ICA-AROMA's SPM and AFNI files follow neither tool, and degrees for radians are noticed", async () => {
  const { parameters } = await trace('mc_fmriprep.tsv');
  const spm = await trace('rp_mc_spm.txt');
  spm.parameters.forEach((values, k) => {
    const expected = parameters[k].map((value) => value * (k < 3 ? 1 : 180 / Math.PI));
    expect(largestDifference(values, expected)).toBeLessThan(1e-12);
  });
  expect(spm.warnings).toEqual([expect.stringContaining('times as far')]);
  expect((await trace('mc_afni.1D', 'spm')).parameters).toEqual(spm.parameters);
});
