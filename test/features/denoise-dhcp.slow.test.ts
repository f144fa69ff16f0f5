import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCli } from '../support/cli.js';
import {
  dot,
  gridOf,
  naiveComponents,
  naiveResidual,
  range,
  REPETITION_TIME_SECONDS,
  simulateFetalRun,
  writeImage,
  writeImages,
} from '../support/fetal.js';
import { temporaryFolder, writeFiles } from '../support/folders.js';
import { centred, largestDifference, volumesOf } from '../support/images.js';
import { copyOf } from '../support/study.js';

const [VOXELS, VOLUMES] = [36, 350];
const grid = gridOf([4, 3, 3]);
const run = simulateFetalRun(VOXELS, VOLUMES);

const TEMPLATES = {
  bold: '{subject}/bold.nii.gz',
  mask: '{subject}/mask.nii.gz',
  censoring: '{subject}/outliers.tsv',
  densityMap: '{subject}/density.nii.gz',
  foldingMaps: '{subject}/folding*.nii.gz',
  motionMaps: '{subject}/motion*.nii.gz',
  sliceMotionMaps: '{subject}/slice*.nii.gz',
  icaTimecourses: '{subject}/melodic_mix',
};

const study = temporaryFolder({
  'config.json': JSON.stringify({ select: { templates: TEMPLATES } }),
});
const folder = join(study, 'CC01');
mkdirSync(folder);
await writeImage(join(folder, 'bold.nii.gz'), grid, run.bold);
await writeImage(
  join(folder, 'mask.nii.gz'),
  grid,
  range(VOXELS, () => [1]),
);
await writeImage(join(folder, 'density.nii.gz'), grid, run.densityMap);
await writeImages(folder, 'folding*.nii.gz', grid, run.foldingMaps);
await writeImages(folder, 'motion*.nii.gz', grid, run.motionMaps);
await writeImages(folder, 'slice*.nii.gz', grid, run.sliceMotionMaps);
const lines = (rowAt) => range(VOLUMES, (t) => `${rowAt(t)}\n`).join('');
writeFiles(folder, {
  'bold.json': JSON.stringify({ RepetitionTime: REPETITION_TIME_SECONDS }),
  'outliers.tsv': `outlier\n${lines((t) => Number(run.spikes.includes(t)))}`,
  melodic_mix: lines((t) => run.icaTimecourses.map((column) => column[t]).join('  ')),
});

async function denoise(input, ...flags) {
  const output = temporaryFolder();
  const common = [
    '--strategy',
    'dhcp',
    '--measures',
    'none',
    '--config',
    join(input, 'config.json'),
  ];
  const result = await runCli([input, output, 'participant', ...common, ...flags]);
  const fileOf = (ending) => join(output, `sub-CC01/func/sub-CC01_${ending}`);
  async function read(desc) {
    expect(result.exitCode, result.stderr).toBe(0);
    const volumes = await volumesOf(fileOf(`desc-${desc}_bold.nii.gz`));
    return range(VOXELS, (voxel) => volumes.map((volume) => volume[voxel]));
  }
  return { ...result, read, fileOf };
}

const constant = range(VOLUMES, () => 1);
const cosines = (isOutside) =>
  range(VOLUMES)
    .filter((k) => k > 0 && isOutside(k / (2 * VOLUMES * REPETITION_TIME_SECONDS)))
    .map((k) => range(VOLUMES, (t) => Math.cos((Math.PI * k * (t + 0.5)) / VOLUMES)));
const correlation = (a, b) => dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));
const at = (images, voxel) => images.map((image) => image[voxel]);

test("the release's model recovers the clean signal, as one fit per voxel does", async () => {
  const { read, fileOf } = await denoise(study, '--save-removed');
  const [denoised, removed] = [await read('denoised'), await read('removed')];
  const clean = run.clean.flat();
  expect(correlation(centred(run.bold.flat()), clean)).toBeLessThan(0.35);
  // A fit of some 75 columns to 350 volumes takes a fifth of any signal's variance with it.
  expect(correlation(denoised.flat(), clean)).toBeGreaterThan(0.85);

  const sum = denoised.flatMap((series, voxel) => series.map((x, t) => x + removed[voxel][t]));
  expect(largestDifference(sum, run.bold.flat())).toBeLessThanOrEqual(2 ** -14);

  for (const voxel of [0, VOXELS - 1]) {
    const expected = naiveResidual(run.bold[voxel], [
      constant,
      ...cosines((hertz) => hertz < 0.0067),
      ...run.spikes.map((spike) => range(VOLUMES, (t) => Number(t === spike))),
      ...run.icaTimecourses,
      ...at([run.densityMap, ...run.foldingMaps], voxel),
      ...naiveComponents(at([...run.motionMaps, ...run.sliceMotionMaps], voxel), {
        motionCount: 36,
        sliceMotionCount: 24,
        keep: { percent: 99 },
      }),
    ]);
    expect(largestDifference(denoised[voxel], expected)).toBeLessThan(5e-6);
  }
  expect(readFileSync(fileOf('desc-denoised_bold.json'), 'utf8')).toContain('folding1.nii.gz');
});

test('the options change the model, which needs only its own files', async () => {
  const partial = copyOf(study);
  for (const name of ['density.nii.gz', 'outliers.tsv', 'slice3.nii.gz']) {
    rmSync(join(partial, 'CC01', name));
  }
  const { read } = await denoise(
    partial,
    ...'--regr_set ica bp mp_pca --mp_pca-options 12_0_n5 --ica-options 2 --bp-options l2_h01'.split(
      ' ',
    ),
  );
  const expected = naiveResidual(run.bold[7], [
    constant,
    ...cosines((hertz) => hertz < 0.01 || hertz > 0.2),
    ...run.icaTimecourses.slice(0, 2),
    ...naiveComponents(at(run.motionMaps, 7), {
      motionCount: 12,
      sliceMotionCount: 0,
      keep: { count: 5 },
    }),
  ]);
  expect(largestDifference((await read('denoised'))[7], expected)).toBeLessThan(5e-6);

  const refused = await denoise(partial, '--regr-set', 'mp_pca', '--dry-run');
  expect(refused.exitCode).not.toBe(0);
  expect(refused.stdout + refused.stderr).toMatch(/sliceMotionMaps/);
});
