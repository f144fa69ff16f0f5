import { cpSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { availableKernels } from '../../src/compute/kernel.js';
import { readNiftiHeader } from '../../src/formats/nifti/header.js';
import { writeVolume } from '../../src/formats/nifti/writer.js';
import { analyserOf } from '../levels/participant-fixture.js';
import { listFiles, temporaryFolder } from '../support/folders.js';
import { largestDifference, valuesOf, volumesOf } from '../support/images.js';
import { meanSeries, naiveSeedMap, placeOf } from '../support/naive-seeds.js';
import { copyOf, jsonOf, rowsOf, runFile, tinyStudy } from '../support/study.js';

const NONE = ['--measures', 'none'];
const SPHERE = 'pcc=-4,-52,26,24';
const DATA_ERROR = 65;
let study, analyse, space, brain, inside, folder;

/** Writes an image with a value for each of the brain's voxels, by its position among them. */
async function image(name, valueOf) {
  const values = new Float32Array(brain.length);
  inside.forEach((voxel, row) => (values[voxel] = valueOf(row)));
  await writeVolume(join(folder, name), space, values);
  return join(folder, name);
}
const mapFile = (output, name, stat = 'fisherZ') =>
  runFile(output, `seed-${name}_stat-${stat}_boldmap.nii.gz`);
const sidecarOf = (output, name) => jsonOf(mapFile(output, name).replace('.nii.gz', '.json'));
const seedsIn = (output) =>
  listFiles(output).flatMap((file) => /seed-([^_]*).*gz$/.exec(file)?.[1] ?? []);
const inSphere = (voxel) =>
  Math.hypot(...placeOf(space.grid, voxel).map((mm, axis) => mm - [-4, -52, 26][axis])) <= 24;
async function seriesIn(file, voxels) {
  const volumes = await volumesOf(file);
  return voxels.map((voxel) => volumes.map((volume) => volume[voxel]));
}
async function expectMap(file, nodes, series, isInSeed, scale = Math.atanh) {
  const expected = new Float64Array(brain.length);
  const seed = series.filter((_, row) => isInSeed(nodes[row], row));
  naiveSeedMap(series, seed).forEach((r, row) => (expected[nodes[row]] = scale(r)));
  expect(largestDifference(await valuesOf(file), expected)).toBeLessThan(1e-5);
}

beforeAll(async () => {
  study = await tinyStudy({ participantCount: 1 });
  analyse = analyserOf(study);
  const maskFile = runFile(study, 'desc-brain_mask.nii.gz');
  ({ space } = await readNiftiHeader(maskFile));
  brain = await valuesOf(maskFile);
  inside = [...brain.keys()].filter((voxel) => brain[voxel]);
  folder = temporaryFolder({
    'areas.tsv': 'index\tname\n2\tLeft V1\n7\tprécuneus\n',
    'a_clusters.tsv': 'size\tpeak\n9\t4.2\n',
  });
  await image('areas.nii.gz', (row) => (row < 20 ? 2 : row < 50 ? 7 : 0));
  await image('a_clusters.nii.gz', (row) => (row < 9 ? 1 : row > 99 ? 2 : 0));
  await image('x=1,2_space-Other.nii.gz', (row) => (row % 9 === 0 ? 255 : 0));
});

describe('a run with seeds', () => {
  let flags, output, stderr, series;
  beforeAll(async () => {
    flags = [...NONE, '--seed', SPHERE, `a=${folder}/areas.nii.gz`, `one=${folder}/areas.nii.gz:7`];
    flags.push(
      `--seed=m=${folder}/x=1,2_space-Other.nii.gz`,
      '--seed',
      `c=${folder}/a_clusters.tsv`,
    );
    ({ output, stderr } = await analyse(flags));
    series = await seriesIn(runFile(output, 'desc-denoised_bold.nii.gz'), inside);
  });

  it('has the naive maps and series', async () => {
    const seeds = {
      pcc: inSphere,
      aLeftV1: (_, row) => row < 20,
      aprecuneus: (_, row) => row >= 20 && row < 50,
      one: (_, row) => row >= 20 && row < 50,
      m: (_, row) => row % 9 === 0,
      c1: (_, row) => row < 9,
      c2: (_, row) => row > 99,
    };
    const rows = rowsOf(runFile(output, 'stat-mean_desc-seeds_timeseries.tsv'));
    expect(Object.keys(rows[0])).toEqual(Object.keys(seeds));
    for (const [name, isInSeed] of Object.entries(seeds)) {
      await expectMap(mapFile(output, name), inside, series, isInSeed);
      const own = series.filter((_, row) => isInSeed(inside[row], row));
      const column = rows.map((row) => Number(row[name]));
      expect(largestDifference(column, meanSeries(own))).toBeLessThan(1e-5);
      expect(sidecarOf(output, name).SeedVoxelsUsed).toBe(own.length);
    }
  });

  it('warns of another space alone, and reports each seed', () => {
    expect(sidecarOf(output, 'm').Warnings.join()).toContain('The seed m is in the space Other');
    expect(stderr).not.toMatch(/clusters\.tsv/);
    const page = readFileSync(join(output, 'sub-01.html'), 'utf8');
    expect(page.match(/class="map-title"/g)).toHaveLength(7);
    expect(page).toContain('a sphere of radius 24 mm at (−4, −52, 26)');
  });

  it.each(availableKernels().map(({ name }) => name))(
    'has the same bytes on the kernel %s',
    async (kernel) => {
      const other = await analyse([...flags, '--n-cpus', '1'], { env: { BOLDHUB_KERNEL: kernel } });
      for (const name of ['pcc', 'c2'])
        expect(readFileSync(mapFile(other.output, name))).toEqual(
          readFileSync(mapFile(output, name)),
        );
    },
  );

  it('cuts seeds and maps to --mask, and warns if most of a seed is lost', async () => {
    const mask = await image('grey.nii.gz', (row) => Number(row >= 15));
    const cut = await analyse([...NONE, '--mask', mask, '--seed', `v=${folder}/areas.nii.gz:2`]);
    expect(cut.stderr).toContain('Only 5 of the 20 voxels of the seed v');
    expect(sidecarOf(cut.output, 'v')).toMatchObject({ SeedVoxels: 20, SeedVoxelsUsed: 5 });
    await expectMap(
      mapFile(cut.output, 'v'),
      inside.slice(15),
      series.slice(15),
      (_, row) => row < 5,
    );
  });

  it('maps combined runs', async () => {
    const input = copyOf(study);
    for (const file of listFiles(input).filter((each) => each.includes('/func/'))) {
      const [first, second] = [1, 2].map((run) =>
        join(input, file.replace('rest', `rest_run-${run}`)),
      );
      renameSync(join(input, file), first);
      cpSync(first, second);
    }
    const joined = await analyse([...NONE, '--combine-runs', '--seed', SPHERE], { input });
    expect(seedsIn(joined.output)).toEqual(['pcc']);
    const scaled = series.map((values) => {
      const mean = values.reduce((sum, value) => sum + value) / values.length;
      const length = Math.hypot(...values.map((value) => value - mean));
      return values.map((value) => (value - mean) / length);
    });
    await expectMap(mapFile(joined.output, 'pcc'), inside, scaled, inSphere);
  });

  it('gives r if the config asks, and takes paths from its folder', async () => {
    const config = join(folder, 'config.yml');
    writeFileSync(
      config,
      'seedStatistic: pearsoncorrelation\nseed:\n  pcc: [-4, -52, 26, 24]\n  b: areas.nii.gz:2\n',
    );
    const { output } = await analyse([...NONE, '--config', config]);
    expect(seedsIn(output)).toEqual(['b', 'pcc']);
    await expectMap(
      mapFile(output, 'pcc', 'pearsoncorrelation'),
      inside,
      series,
      inSphere,
      (r) => r,
    );
  });
});

describe('a dry run', () => {
  const refusal = async (exitCode, ...seeds) =>
    (await analyse(['--dry-run', '--seed', ...seeds], { exitCode })).stderr.replace(/\s+/g, ' ');

  it('names a seed outside the brain', async () => {
    expect(await refusal(DATA_ERROR, SPHERE, 'far=-300,0,0,20')).toContain(
      'The seed far lies outside the brain',
    );
    await writeVolume(
      join(folder, 'skull.nii.gz'),
      space,
      Float32Array.from(brain, (each) => (each ? 1 : 2)),
    );
    expect(await refusal(DATA_ERROR, `s=${folder}/skull.nii.gz`)).toContain(
      'The seed s2 lies outside',
    );
  });

  it('refuses an image without a cluster', async () => {
    const file = await image('b_clusters.nii.gz', () => 0);
    expect(await refusal(DATA_ERROR, `hub=${file}`)).toContain('seed hub has no cluster');
  });
});
