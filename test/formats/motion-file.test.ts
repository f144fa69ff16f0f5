import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readMotionFile } from '../../src/formats/motion-file.js';
import { temporaryFolder } from '../support/folders.js';

const read = (name, text, format = undefined) =>
  readMotionFile(join(temporaryFolder({ [name]: text }), name), format);
const degrees = (radians) => (radians * 180) / Math.PI;
const AFNI = `0 0 0 0 0 0\n${[0.006, 0.004, -0.005].map(degrees).join(' ')} 0.3 0.1 -0.2\n`;
const SPM = '0 0 0 0 0 0\n0.1 0.2 0.3 0.004 0.005 0.006\n';
const NAMED =
  'csf\trot_x\trot_y\trot_z\ttrans_x\ttrans_y\ttrans_z\nn/a\t0\t0\t0\t0\t0\t0\n9\t0.004\t0.005\t0.006\t0.1\t0.2\t0.3\n';

test.each([
  ['a.par', '0  0  0  0  0  0  \n0.004  0.005  0.006  0.1  0.2  0.3  \n', 'fsl', undefined],
  ['rp_a.txt', SPM, 'spm', undefined],
  ['a.par', SPM, 'spm', 'spm'],
  ['a.1D', `# 3dvolreg\n${AFNI}`, 'afni', undefined],
  ['a.txt', `#roll pitch yaw dS dL dP\n${AFNI}`, 'afni', undefined],
  ['a.1D', `# RotY RotX RotZ Y X Z\n${AFNI}`, 'afni', undefined],
  ['a.1D', NAMED, 'fmriprep', undefined],
  ['a.txt', `X Y Z RotX RotY RotZ\n${SPM}`, 'fmriprep', undefined],
])('%s, case %#, is read in mm and radians', async (name, text, format, given) => {
  const motion = await read(name, text, given);
  expect(motion).toMatchObject({ format, warnings: [] });
  expect(motion.parameters.map((values) => values[1])).toEqual(
    [0.1, 0.2, 0.3, 0.004, 0.005, 0.006].map((value) => expect.closeTo(value, 12)),
  );
});

test.each([
  ['a.txt', SPM, undefined, /order and units.*motionFormat/],
  ['a.txt', SPM, 'fmriprep', /not named as in the format fmriprep/],
  ['a.tsv', NAMED, 'spm', /not named as in the format spm/],
  ['a.par', '1 2 3\n', undefined, /has 3 columns/],
  ['a.par', `${SPM}1 2 3\n`, undefined, /Line 3 has 3 values/],
  ['a.par', `${SPM}1 2 3 nan 5 6\n`, undefined, /Line 3 has "nan"/],
  ['a.tsv', NAMED.replace('0.005', 'n/a'), undefined, /Line 3 has no value in the column "rot_y"/],
])('%s, case %#, is refused', async (name, text, format, message) => {
  await expect(read(name, text, format)).rejects.toThrow(message);
});

test.each([
  [SPM, 'fsl'],
  [AFNI, 'fsl'],
  ['0 0 0 2 0 0\n0 0 0 2 0 0\n', 'spm'],
])('values that do not suit the format give a warning, case %#', async (text, format) => {
  expect((await read('a.txt', text, format)).warnings).toEqual([
    expect.stringContaining('motionFormat'),
  ]);
});
