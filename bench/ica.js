import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { availableKernels } from '../dist/compute/kernel.js';
import { dot, norm } from '../dist/compute/linear-algebra.js';
import { createRandom } from '../dist/compute/random.js';
import { createSeriesMatrix } from '../dist/compute/series-matrix.js';
import { withThreads } from '../dist/compute/threads.js';
import { decompose } from '../dist/methods/denoise/ica/decompose.js';
import { smoothSeries } from '../dist/methods/denoise/ica/smooth-series.js';
import { readNiftiHeader } from '../dist/formats/nifti/header.js';
import { readSeries, readVolume } from '../dist/formats/nifti/reader.js';
import { maskFromValues, maskWhere } from '../dist/geometry/mask.js';
import { DATA, printTable, python, race, secondsOf, THREADS, withScratch } from './measure.js';

const SOURCE_SHARE = 0.03;
const FACE = join(DATA, 'face/sub-01/func/sub-01_task-faces_space-MNI152Lin_desc-');

/** Sparse sources in white noise; every other one has both signs. */
function simulate(voxelCount, volumeCount, sourceCount) {
  const { normal, uniform } = createRandom(1);
  const courses = Array.from({ length: sourceCount }, () => {
    const course = Float64Array.from({ length: volumeCount }, normal);
    const mean = course.reduce((a, b) => a + b) / volumeCount;
    return course.map((value) => value - mean);
  });
  const series = createSeriesMatrix(voxelCount, volumeCount);
  const { values } = series;
  for (let at = 0; at < values.length; at++) values[at] = 100 + normal();
  for (let at = 0; at < values.length; at += volumeCount) {
    courses.forEach((course, source) => {
      if (uniform() >= SOURCE_SHARE) return;
      const weight = 0.5 * (source % 2 ? normal() : Math.abs(normal()));
      for (let t = 0; t < volumeCount; t++) values[at + t] += weight * course[t];
    });
  }
  const affine = [0, 1, 2].map((row) => [0, 1, 2, 3].map((column) => (row === column ? 3 : 0)));
  const grid = { shape: [40, 40, Math.ceil(voxelCount / 1600)], affine };
  return { series, courses, mask: maskWhere(grid, (voxel) => voxel < voxelCount) };
}

function worstRecovery(courses, mixing) {
  const match = (a, b) => Math.abs(dot(a, b)) / norm(a) / norm(b);
  return Math.min(...courses.map((a) => Math.max(...mixing.map((b) => match(a, b)))));
}

async function smoothedFace() {
  const { header, values } = await readVolume(`${FACE}brain_mask.nii.gz`);
  const { mask } = maskFromValues(header.grid, values);
  const series = await readSeries(await readNiftiHeader(`${FACE}preproc_bold.nii.gz`), mask);
  await withThreads(THREADS, (threads) => smoothSeries(series, mask, 6, threads));
  return { series, mask };
}

const compare = (title, { series, mask, courses }, componentCount, kernels) =>
  withScratch(async (scratch) => {
    const { seriesCount, volumeCount } = series;
    const file = join(scratch, 'series.f32');
    writeFileSync(file, series.values);
    const [contestants, results] = [{}, {}];
    const baselines = ['logcosh', 'cube'].map((contrast) => {
      const name = `scikit-learn, ${contrast}`;
      contestants[name] = () =>
        (results[name] = python('ica.py', file, volumeCount, componentCount, contrast)).seconds;
      return name;
    });
    for (const { name } of kernels) {
      contestants[name] = () =>
        secondsOf(async () => {
          process.env.BOLDHUB_KERNEL = name;
          results[name] = await withThreads(THREADS, (threads) =>
            decompose(series, mask, { componentCount, seed: 0, threads }),
          );
          delete process.env.BOLDHUB_KERNEL;
        });
    }
    const seconds = await race(contestants);
    const fastest = Math.min(...baselines.map((name) => seconds[name]));
    printTable(
      `ICA of ${title}, ${seriesCount} × ${volumeCount}, into ${componentCount} components, with whitening; ` +
        `ours also makes and thresholds z maps; scikit-learn ${results[baselines[0]].version}`,
      ['Way', 'Seconds', '× the faster scikit-learn', 'Converged', 'Least r with a planted course'],
      Object.entries(seconds).map(([name, time]) => [
        name,
        time,
        fastest / time,
        results[name].converged ? 'yes' : 'no',
        courses ? worstRecovery(courses, results[name].mixing).toFixed(3) : '–',
      ]),
    );
  });

export default async () => {
  const kernels = availableKernels();
  await compare('planted sources', simulate(60_000, 200, 40), 40, kernels);
  if (!existsSync(`${FACE}preproc_bold.nii.gz`)) console.log(`\nThere is no face run in ${DATA}.`);
  else await compare('the smoothed face run', await smoothedFace(), 30, kernels.slice(0, 1));
};
