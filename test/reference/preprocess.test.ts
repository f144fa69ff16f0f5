import { expect, test } from 'vitest';
import { readNiftiHeader } from '../../src/formats/nifti/header.js';
import { forEachVolume } from '../../src/formats/nifti/reader.js';
import { voxelCount } from '../../src/geometry/grid.js';
import { createVolumeSeries, volumeOf } from '../../src/geometry/volume-series.js';
import { automask } from '../../src/methods/preprocess/automask.js';
import { meanVolume } from '../../src/methods/preprocess/averages.js';
import { despikeVolumes } from '../../src/methods/preprocess/despike.js';
import { sliceTimesOf } from '../../src/methods/preprocess/slice-times.js';
import { correctSliceTiming } from '../../src/methods/preprocess/slice-timing.js';
import { seriesAt, solo } from '../methods/preprocess/fixtures.js';
import { referenceData } from '../support/folders.js';
import { deviation, largestDifference, valuesOf } from '../support/images.js';

const HAXBY = 'haxby/sub-01/func/sub-01_task-objects_run-01_space-T1w_desc-preproc_bold.nii.gz';

async function read(name) {
  const header = await readNiftiHeader(referenceData(name));
  const image = createVolumeSeries(header.grid, header.volumeCount);
  await forEachVolume(header, (values, volume) => volumeOf(image, volume).set(values));
  return image;
}

function shiftSlices(image) {
  const run = { file: HAXBY, metadata: {}, shape: image.grid.shape, repetitionTimeSeconds: 2.5 };
  return correctSliceTiming(image, sliceTimesOf(run, 'alt+z'), 2.5, solo);
}

test.each([
  ['afni_despike_NEW', 1e-2, (image) => despikeVolumes(image, solo)],
  ['afni_tshift_altplus', 1e-3, shiftSlices],
])("%s is met within %f of each voxel's SD", async (name, tolerance, step) => {
  const [image, afni] = [await read(HAXBY), await read(`expected/haxby-run-01/${name}.nii.gz`)];
  await step(image);
  for (let voxel = 0; voxel < voxelCount(image.grid); voxel++) {
    const expected = seriesAt(afni, voxel);
    expect(largestDifference(seriesAt(image, voxel), expected)).toBeLessThanOrEqual(
      tolerance * deviation(expected),
    );
  }
});

test("the automask has a Dice coefficient of 0.95 or more with AFNI's", async () => {
  const image = await read('raw/sub-01/func/sub-01_task-nf_bold.nii.gz');
  const { voxels } = automask(image.grid, meanVolume(image));
  const afni = await valuesOf(referenceData('expected/raw/afni_automask.nii.gz'));
  const shared = voxels.filter((voxel) => afni[voxel]).length;
  expect((2 * shared) / (voxels.length + afni.filter(Boolean).length)).toBeGreaterThanOrEqual(0.95);
});
