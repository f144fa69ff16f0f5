import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { denoiseWithVoxelwise } from '../dist/features/denoise/voxelwise/denoise.js';
import { availableKernels } from '../dist/compute/kernel.js';
import { createRandom } from '../dist/compute/random.js';
import { planDenoising } from '../dist/methods/denoise/plan.js';
import { dhcpStrategy } from '../dist/methods/denoise/voxelwise/dhcp.js';
import { totalColumns } from '../dist/methods/denoise/voxelwise/groups.js';
import { readNiftiHeader } from '../dist/formats/nifti/header.js';
import { readSeries } from '../dist/formats/nifti/reader.js';
import { spaceOfGrid } from '../dist/formats/nifti/space.js';
import { writeVolumes } from '../dist/formats/nifti/writer.js';
import { readSeriesFile, writeSeriesFile } from '../dist/formats/series-file.js';
import { parseTable } from '../dist/formats/table.js';
import { maskWhere } from '../dist/geometry/mask.js';
import { printTable, python, race, secondsOf, THREADS, withScratch } from './measure.js';

const TIMING = { volumeCount: 350, repetitionTimeSeconds: 2.2 };
const VOLUMES = Array.from({ length: TIMING.volumeCount }, (_, t) => t);
/** The run, a density map, two folding maps and twelve motion maps. */
const IMAGE_COUNT = 16;
/** Six ICA time courses and four cosines, as many as the release's model has. */
const SHARED_COUNT = 10;

/** Autoregressive noise, which needs more components than real motion does. */
async function writeImages(scratch, { grid, voxels }) {
  const { uniform } = createRandom(1);
  const files = Array.from({ length: IMAGE_COUNT }, (_, index) => join(scratch, `${index}.nii`));
  function* volumes() {
    const volume = new Float32Array(voxels.length);
    for (let t = 0; t < TIMING.volumeCount; t++) {
      for (let at = 0; at < volume.length; at++) volume[at] = 0.9 * volume[at] + uniform() - 0.5;
      yield volume;
    }
  }
  for (const file of files) {
    await writeVolumes(file, spaceOfGrid(grid), volumes(), { ...TIMING });
  }
  return files;
}

async function compare(scratch, mask, files, rule) {
  const { normal } = createRandom(2);
  const shared = Array.from({ length: SHARED_COUNT }, () => VOLUMES.map(normal));
  const names = shared.map((_, index) => `shared_${index}`);
  const lines = [names, ...VOLUMES.map((t) => shared.map((column) => column[t]))];
  const confounds = parseTable(lines.map((cells) => cells.join('\t')).join('\n'), 'shared.tsv');
  const [designFile, theirFile, seriesFile] = ['design.f64', 'numpy.f32', 'bold.series'].map(
    (name) => join(scratch, name),
  );
  writeFileSync(designFile, Float64Array.from([VOLUMES.map(() => 1), ...shared].flat()));

  const strategy = dhcpStrategy(
    { regrSet: ['dm', 'fm', 'mp_pca'], mpPcaOptions: `36_24_${rule}` },
    { headRadiusMm: 50, dummyScans: 0 },
  );
  const groups = [files.slice(1, 2), files.slice(2, 4), files.slice(4)].map((own, index) => ({
    group: strategy.regressors[index],
    files: own,
  }));
  strategy.regressors.push({ kind: 'columns', names, expansions: [] });
  const input = { boldFile: files[0], ...TIMING, confounds, voxelwiseCount: totalColumns(groups) };
  const context = {
    directory: scratch,
    threadCount: THREADS,
    memoryBytes: 2 ** 30,
    onProgress() {},
  };

  let blas, result;
  const contestants = {
    NumPy() {
      const theirs = python('dhcp.py', rule, THREADS, designFile, theirFile, ...files);
      blas = theirs.blas;
      return theirs.seconds;
    },
  };
  const kernels = availableKernels().map(({ name }) => name);
  for (const kernel of new Set([kernels[0], 'wasm'])) {
    contestants[kernel] = () =>
      secondsOf(async () => {
        process.env.BOLDHUB_KERNEL = kernel;
        await writeSeriesFile(seriesFile, await readSeries(await readNiftiHeader(files[0]), mask));
        const plan = planDenoising(input, strategy);
        result = await denoiseWithVoxelwise({ seriesFile, mask, groups, plan }, context);
        delete process.env.BOLDHUB_KERNEL;
      });
  }
  const seconds = await race(contestants);

  const theirs = new Float32Array(new Uint8Array(readFileSync(theirFile)).buffer);
  const { values } = await readSeriesFile(result.denoised);
  const sd = Math.sqrt(theirs.reduce((sum, value) => sum + value * value, 0) / theirs.length);
  const error = values.reduce((most, value, at) => Math.max(most, Math.abs(value - theirs[at])), 0);
  printTable(
    `dHCP model 36_24_${rule}, ${mask.voxels.length} voxels × ${TIMING.volumeCount} volumes, ` +
      `${result.voxelwiseRank.mean.toFixed(1)} columns a voxel; NumPy on ${blas}, ` +
      `largest difference ${(error / sd).toExponential(0)} SD`,
    ['Way', 'Seconds', '× NumPy'],
    Object.entries(seconds).map(([name, time]) => [name, time, seconds.NumPy / time]),
  );
}

export default (shape = [26, 28, 24], rules = ['p99']) =>
  withScratch(async (scratch) => {
    const affine = [0, 1, 2].map((row) => [0, 1, 2, 3].map((column) => (row === column ? 2 : 0)));
    const mask = maskWhere({ shape, affine }, () => true);
    const files = await writeImages(scratch, mask);
    for (const rule of rules) await compare(scratch, mask, files, rule);
  });
