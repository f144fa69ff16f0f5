import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readNiftiHeader } from '../../src/formats/nifti/header.js';
import { forEachVolume, readVolume } from '../../src/formats/nifti/reader.js';
import { writeVolume } from '../../src/formats/nifti/writer.js';
import { sameGrid, voxelCount } from '../../src/geometry/grid.js';
import { intersectMasks, maskFromValues } from '../../src/geometry/mask.js';
import { resampleMask } from '../../src/geometry/resample.js';
import { listFiles, referenceData, temporaryFolder } from '../support/folders.js';

/** What nibabel reads. The checksum weighs each value by its storage index modulo 97. */
const NIBABEL = {
  'nibabel/anatomical.nii': {
    shape: [33, 41, 25],
    affine: [-2, 0, 0, 32, 0, 2, 0, -40, 0, 0, 2, -16],
    checksum: 13624685406.0,
  },
  'nibabel/example4d.nii.gz': {
    shape: [128, 96, 24, 2],
    affine: [
      -2, 6.714716e-19, 9.081025e-18, 117.8551, -6.714716e-19, 1.973711, -0.3555282, -35.72294,
      8.255481e-18, 0.3232076, 2.171082, -7.248798,
    ],
    checksum: 4884081749.0,
  },
  'nibabel/example_nifti2.nii.gz': {
    shape: [32, 20, 12, 2],
    affine: [
      -2, 6.714716e-19, 9.081025e-18, 117.8551, -6.714716e-19, 1.973711, -0.3555282, -35.72294,
      8.255481e-18, 0.3232076, 2.171082, -7.248798,
    ],
    checksum: 331925179.0,
  },
  'nibabel/functional.nii': {
    shape: [17, 21, 3, 20],
    affine: [-4, 0, 0, 32, 0, 4, 0, -40, 0, 0, 8, 0],
    checksum: 3738511041.863553,
  },
  'no-orientation/fmri.nii.gz': {
    shape: [64, 64, 5, 45],
    affine: [-4, 0, 0, 126, 0, 4, 0, -126, 0, 0, 6, -12],
    checksum: 91630098654.0,
  },
  'no-orientation/fmri_filtered_func_data.nii.gz': {
    shape: [64, 64, 5, 45],
    affine: [-4, 0, 0, 126, 0, 4, 0, -126, 0, 0, 6, -12],
    checksum: 125028240623.40092,
  },
  'no-orientation/fmri_mask.nii.gz': {
    shape: [64, 64, 5],
    affine: [-4, 0, 0, 126, 0, 4, 0, -126, 0, 0, 6, -12],
    checksum: 362288.0,
  },
  'spm-pairs/warsM03953_0005_0006.hdr': {
    shape: [53, 63, 46],
    affine: [-3, 0, 0, 78, 0, 3, 0, -112, 0, 0, 3, -50],
    checksum: 2822466085.910697,
  },
  'spm-pairs/warsM03953_0005_0007.hdr': {
    shape: [53, 63, 46],
    affine: [-3, 0, 0, 78, 0, 3, 0, -112, 0, 0, 3, -50],
    checksum: 2816705905.0235896,
  },
  'spm-pairs/warsM03953_0005_0008.hdr': {
    shape: [53, 63, 46],
    affine: [-3, 0, 0, 78, 0, 3, 0, -112, 0, 0, 3, -50],
    checksum: 2830054385.927781,
  },
};
const images = listFiles(referenceData('found/nifti')).filter((name) => !name.startsWith('cifti'));

it.each(images)('reads %s as nibabel does, and writes in its space', async (name) => {
  const expected = NIBABEL[name.replace('.img', '.hdr')];
  const header = await readNiftiHeader(referenceData('found/nifti', name));
  expect([...header.grid.shape, header.volumeCount]).toEqual([...expected.shape, 1].slice(0, 4));
  expect(header.grid.affine.flat()).toEqual(
    expected.affine.map((value) => expect.closeTo(value, 4)),
  );
  expect(header.warnings).toHaveLength(name.startsWith('no-orientation') ? 1 : 0);
  let [checksum, index] = [0, 0];
  await forEachVolume(header, (values) => {
    for (const value of values) checksum += value * (index++ % 97);
  });
  expect(checksum / expected.checksum).toBeCloseTo(1, 10);

  const copy = join(temporaryFolder(), 'copy.nii.gz');
  await writeVolume(copy, header.space, new Uint8Array(voxelCount(header.grid)));
  const { space } = await readNiftiHeader(copy);
  expect(sameGrid(space.grid, header.grid)).toBe(true);
  expect({ ...space, grid: header.grid }).toEqual(header.space);
});

it('refuses CIFTI', async () => {
  const file = referenceData('found/nifti/cifti/Conte69.dtseries.nii');
  await expect(readNiftiHeader(file)).rejects.toThrow(/Found CIFTI/);
});

it('cuts an interpolated mask where it keeps its volume and place', async () => {
  const read = async (size) => {
    const name = `MNI152NLin6_res-${size}_T1w_descr-brainmask.nii.gz`;
    const { header, values } = await readVolume(referenceData('found/atlases', name));
    return maskFromValues(header.grid, values);
  };
  const [fine, coarse] = [await read('2x2x2'), await read('4x4x4')];
  expect([fine.warnings.length, coarse.warnings.length]).toEqual([0, 1]);
  expect((8 * coarse.mask.voxels.length) / fine.mask.voxels.length).toBeCloseTo(1, 2);
  const shared = intersectMasks(coarse.mask, resampleMask(fine.mask, coarse.mask.grid));
  expect(shared.voxels.length / coarse.mask.voxels.length).toBeGreaterThan(0.95);
});
