import { join } from 'node:path';
import { expect, test } from 'vitest';
import { denoiseWithVoxelwise } from '../../src/features/denoise/voxelwise/denoise.js';
import { readNiftiHeader } from '../../src/formats/nifti/header.js';
import { readSeries, readVolume } from '../../src/formats/nifti/reader.js';
import { readSeriesFile, writeSeriesFile } from '../../src/formats/series-file.js';
import { readTable } from '../../src/formats/table.js';
import { maskFromValues } from '../../src/geometry/mask.js';
import { planDenoising } from '../../src/methods/denoise/plan.js';
import { contextIn, dot, imageGroup, PLAIN_STRATEGY } from '../support/fetal.js';
import { referenceData, temporaryFolder } from '../support/folders.js';
import { largestDifference } from '../support/images.js';

const haxby = (ending) => referenceData(`haxby/sub-01/func/sub-01_task-objects_run-${ending}`);

test("a voxelwise regressor agrees with 3dTproject's -dsort within 5e-3 SD", async () => {
  const boldFile = haxby('01_space-T1w_desc-preproc_bold.nii.gz');
  const brain = await readVolume(haxby('01_space-T1w_desc-brain_mask.nii.gz'));
  const { mask } = maskFromValues(brain.header.grid, brain.values);
  const read = async (file) => readSeries(await readNiftiHeader(file), mask);
  const folder = temporaryFolder();
  const seriesFile = join(folder, 'bold.series');
  await writeSeriesFile(seriesFile, await read(boldFile));
  const own = imageGroup([haxby('02_space-T1w_desc-preproc_bold.nii.gz')]);
  const confounds = await readTable(haxby('01_desc-confounds_timeseries.tsv'));
  const plan = planDenoising(
    { boldFile, volumeCount: 121, repetitionTimeSeconds: 2.5, confounds, voxelwiseCount: 1 },
    {
      ...PLAIN_STRATEGY,
      regressors: [
        { kind: 'motion', expansions: [] },
        { kind: 'polynomial', degree: 2, expansions: [] },
        own.group,
      ],
    },
  );
  const result = await denoiseWithVoxelwise(
    { seriesFile, mask, groups: [own], plan, saveRemoved: false },
    contextIn(folder),
  );
  const { values } = await read(
    referenceData('expected/haxby-run-01/afni_motion6_poly2_voxelwise-run-02.nii.gz'),
  );
  const sd = Math.sqrt(dot(values, values) / values.length);
  const denoised = await readSeriesFile(result.denoised);
  expect(largestDifference(denoised.values, values) / sd).toBeLessThan(5e-3);
  expect(result.voxelwiseRank.most).toBe(1);
});
