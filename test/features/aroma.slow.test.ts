import { cpSync, existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { readMixingMatrix } from '../../src/formats/aroma-files.js';
import { readNiftiHeader } from '../../src/formats/nifti/header.js';
import { writeVolume } from '../../src/formats/nifti/writer.js';
import { settingsDigests } from '../../src/settings/digest.js';
import { runCli } from '../support/cli.js';
import { dot, naiveResidual } from '../support/fetal.js';
import { temporaryFolder, writeFiles } from '../support/folders.js';
import {
  centred,
  largestDifference,
  mean,
  seriesOf,
  valuesOf,
  volumesOf,
} from '../support/images.js';
import { rawFile, rawStudy } from '../support/raw-study.js';
import { settingsOf } from '../support/settings.js';
import { copyOf, jsonOf, rowsOf } from '../support/study.js';
import { aromaStudy, ARTEFACTS, DUMMIES, NETWORKS, STEM, VOLUMES } from './aroma-study.js';

vi.setConfig({ testTimeout: 90_000, hookTimeout: 90_000 });

const PLAIN = '--measures none --high-pass 0 --low-pass 0';
const NONAGGR = '--aroma nonaggr --strategy none --save-removed';
const study = await aromaStudy();
const workDir = temporaryFolder();
const fileOf = (folder, ending) => join(folder, `${STEM}_${ending}`);
const brainSeries = (file) => seriesOf(file, fileOf(study, 'desc-brain_mask.nii.gz'));
const bytesOf = (folder, ending) => readFileSync(fileOf(folder, ending)).toString('base64');
const sidecarOf = (folder) => jsonOf(fileOf(folder, 'desc-denoised_bold.json'));
const columnOf = (file, name) => rowsOf(file).map((row) => Number(row[name]));

async function analyse(input, flags, config = {}, output = temporaryFolder()) {
  const file = join(temporaryFolder({ 'config.json': JSON.stringify(config) }), 'config.json');
  const words = `${PLAIN} ${flags}`.split(' ');
  const result = await runCli([input, output, 'participant', '--config', file, ...words]);
  return { ...result, output, text: (result.stdout + result.stderr).replace(/\s+/g, ' ') };
}

async function succeed(input, flags, config = {}) {
  const result = await analyse(input, flags, config);
  expect(result.exitCode, result.text).toBe(0);
  return result;
}

function absoluteR(a, b) {
  const [x, y] = [a, b].map((values) => centred(Array.from(values.slice(DUMMIES - VOLUMES))));
  return Math.abs(dot(x, y)) / Math.sqrt(dot(x, x) * dot(y, y));
}

let first, mixing, noise;
beforeAll(async () => {
  first = (await succeed(study, `${NONAGGR} --n-cpus 2 -w ${workDir}`)).output;
  mixing = await readMixingMatrix(fileOf(first, 'desc-melodic_mixing.tsv'));
  noise = sidecarOf(first).Decomposition.NoiseComponents;
});

describe('a run with planted networks and artefacts', () => {
  test('each source is recovered; the artefacts are rejected and the networks kept', () => {
    const rows = rowsOf(fileOf(first, 'desc-aroma_metrics.tsv'));
    for (const source of [...NETWORKS, ...ARTEFACTS]) {
      const rs = mixing.map((course) => absoluteR(course, source.course));
      expect(Math.max(...rs)).toBeGreaterThan(0.9);
      const { classification } = rows[rs.indexOf(Math.max(...rs))];
      expect(classification).toBe(NETWORKS.includes(source) ? 'accepted' : 'rejected');
    }
    expect(mixing.flatMap((course) => [...course.slice(0, DUMMIES)]).some(Boolean)).toBe(false);
  });

  test('the image loses the artefacts, and denoised + removed = input', async () => {
    const [input, denoised, removed] = await Promise.all(
      [
        fileOf(study, 'desc-preproc_bold.nii'),
        ...['denoised', 'removed'].map((desc) => fileOf(first, `desc-${desc}_bold.nii.gz`)),
      ].map(brainSeries),
    );
    const errors = input.map((series, row) =>
      largestDifference(
        series.slice(DUMMIES),
        denoised[row].map((value, t) => value + removed[row][t]),
      ),
    );
    expect(Math.max(...errors)).toBeLessThan(1e-4);
    const mask = await valuesOf(fileOf(study, 'desc-brain_mask.nii.gz'));
    const rAtPeak = ({ map, course }) => {
      const inside = map.filter((_, voxel) => mask[voxel]);
      return absoluteR(denoised[inside.indexOf(Math.max(...inside))], course);
    };
    for (const source of NETWORKS) expect(rAtPeak(source)).toBeGreaterThan(0.9);
    for (const source of ARTEFACTS) expect(rAtPeak(source)).toBeLessThan(0.3);
  });

  test('the sidecar has the settings, and counts the removed components', () => {
    const { Denoising, DegreesOfFreedom } = sidecarOf(first);
    expect(Denoising.Aroma).toEqual({
      Method: 'nonaggr',
      Source: 'auto',
      Components: 'auto',
      FwhmMm: 6,
      RandomSeed: 0,
      Masks: {},
    });
    expect(DegreesOfFreedom).toMatchObject({
      Aroma: noise.length,
      Remaining: VOLUMES - DUMMIES - 1 - noise.length,
    });
    for (const name of [
      'melodic_mixing',
      'melodic_components',
      'aroma_metrics',
      'aroma_timeseries',
    ])
      expect(jsonOf(fileOf(first, `desc-${name}.json`)).Denoising).toEqual(Denoising);
    expect(readFileSync(join(first, '.bidsignore'), 'utf8')).toMatch(
      /_components[^]*_metrics[^]*_mixing/,
    );
  });

  test('the same seed gives the same bytes, on any number of threads', async () => {
    const { output } = await succeed(study, `${NONAGGR} --n-cpus 1`);
    for (const name of [
      'melodic_mixing.tsv',
      'melodic_components.nii.gz',
      'aroma_metrics.tsv',
      'denoised_bold.nii.gz',
    ])
      expect(bytesOf(output, `desc-${name}`) === bytesOf(first, `desc-${name}`), name).toBe(true);
  });

  test('strategies share the decomposition, and take tissue signals from the cleaned data', async () => {
    const strategies = {
      tissue: { aroma: 'nonaggr', regressors: ['csf'], detrend: false },
      hard: { aroma: 'aggr' },
      plain: {},
    };
    const flags = `--strategy tissue hard plain aroma -w ${workDir}`;
    const { output, text } = await succeed(study, flags, { strategies });
    expect(text.match(/ica is cached/g)).toHaveLength(1);
    const csf = await seriesOf(
      fileOf(first, 'desc-denoised_bold.nii.gz'),
      join(study, 'sub-01/anat/sub-01_label-CSF_probseg.nii.gz'),
    );
    const cleanedMean = csf[0].map((_, t) => mean(csf.map((series) => series[t])));
    expect(
      absoluteR(columnOf(fileOf(join(output, 'tissue'), 'design.tsv'), 'csf'), cleanedMean),
    ).toBeGreaterThan(0.9999);

    const [plain, hard] = await Promise.all(
      ['plain', 'hard'].map((name) =>
        brainSeries(fileOf(join(output, name), 'desc-denoised_bold.nii.gz')),
      ),
    );
    const courses = noise.map((number) => Array.from(mixing[number - 1].slice(DUMMIES)));
    expect(largestDifference(hard[3000], naiveResidual(plain[3000], courses))).toBeLessThan(1e-3);
    expect(existsSync(fileOf(join(output, 'plain'), 'desc-aroma_metrics.tsv'))).toBe(false);
    expect(sidecarOf(join(output, 'aroma')).Regressors.slice(2)).toEqual(
      noise.map((number) => `aroma_orth_motion_0${number}`),
    );
  });

  test('orthaggr removes only what the noise does not share with the signal', async () => {
    const strategies = { soft: { aroma: 'orthaggr' }, plain: {} };
    const { output } = await succeed(study, `--strategy soft plain -w ${workDir}`, { strategies });
    const [plain, soft] = await Promise.all(
      ['plain', 'soft'].map((name) =>
        brainSeries(fileOf(join(output, name), 'desc-denoised_bold.nii.gz')),
      ),
    );
    const courses = mixing.map((course) => Array.from(course.slice(DUMMIES)));
    const signal = courses.filter((_, index) => !noise.includes(index + 1));
    const own = noise.map((number) => naiveResidual(courses[number - 1], signal));
    expect(largestDifference(soft[3000], naiveResidual(plain[3000], own))).toBeLessThan(1e-3);
    expect(largestDifference(soft[3000], plain[3000])).toBeGreaterThan(0.1);
  });

  test('with censoring, the kept volumes are those of the cleaned run', async () => {
    const { output } = await succeed(study, `${NONAGGR} --fd-threshold 0.25 -w ${workDir}`);
    const flags = columnOf(fileOf(output, 'outliers.tsv'), 'framewise_displacement');
    expect(flags).toContain(1);
    const [whole, censored] = await Promise.all(
      [first, output].map((folder) => brainSeries(fileOf(folder, 'desc-denoised_bold.nii.gz'))),
    );
    const kept = centred(Array.from(whole[3000]).filter((_, time) => flags[time] === 0));
    expect(largestDifference(censored[3000], kept)).toBeLessThan(1e-4);
  });

  test("the user's three masks give the spatial features", async () => {
    const brainFile = fileOf(study, 'desc-brain_mask.nii.gz');
    const { space } = await readNiftiHeader(brainFile);
    const folder = temporaryFolder();
    // Slabs along the third axis, which the derived masks are nothing like.
    const slabOf = (voxel) => ['out', 'csf', 'rest', 'edge'][Math.floor(voxel / 26 ** 2 / 6.5)];
    const flags = [];
    for (const name of ['csf', 'edge', 'out']) {
      const file = join(folder, `${name}.nii`);
      await writeVolume(
        file,
        space,
        Uint8Array.from({ length: 26 ** 3 }, (_, voxel) => Number(slabOf(voxel) === name)),
      );
      flags.push(`--aroma-${name}-mask ${file}`);
    }
    const { output } = await succeed(study, `${NONAGGR} -w ${workDir} ${flags.join(' ')}`);
    const rows = rowsOf(fileOf(output, 'desc-aroma_metrics.tsv'));
    const maps = await volumesOf(fileOf(output, 'desc-melodic_components.nii.gz'));
    expect(rows).toHaveLength(mixing.length);
    rows.forEach((row, component) => {
      const sums = { out: 0, csf: 0, rest: 0, edge: 0 };
      maps[component].forEach((z, voxel) => (sums[slabOf(voxel)] += Math.abs(z)));
      const { out, csf, rest, edge } = sums;
      expect(Number(row.csf_fract)).toBeCloseTo(csf / (out + csf + rest + edge), 6);
      expect(Number(row.edge_fract)).toBeCloseTo((out + edge) / (out + rest + edge), 6);
    });
  });

  test('an edited metrics table corrects the verdicts without a new ICA', async () => {
    const table = readFileSync(fileOf(first, 'desc-aroma_metrics.tsv'), 'utf8');
    const folder = temporaryFolder({ '01.tsv': table.replace('rejected', 'accepted') });
    const select = { templates: { aromaCorrections: join(folder, '{subject}.tsv') } };
    const { output, text } = await succeed(study, `${NONAGGR} -w ${workDir}`, { select });
    expect(text).toContain('ica is cached');
    expect(sidecarOf(output).Decomposition).toMatchObject({
      ClassifiedBy: 'corrections',
      NoiseComponents: noise.slice(1),
    });

    writeFiles(folder, { '01.tsv': table.replace('max_RP_corr\tHFC', 'HFC\tmax_RP_corr') });
    expect((await analyse(study, `${NONAGGR} -w ${workDir}`, { select })).text).toContain(
      'about another decomposition',
    );
    select.templates.aromaCorrections = fileOf(first, 'desc-aroma_metrics.tsv');
    expect((await analyse(study, `${NONAGGR} --dry-run`, { select }, first)).text).toContain(
      'an output that this job would replace',
    );
  });

  test('another seed is another decomposition, and another digest', async () => {
    const { text } = await succeed(study, `${NONAGGR} --random-seed 1 -w ${workDir}`);
    expect(text).toContain('ica runs again');
    const digest = async (input) => (await settingsDigests(await settingsOf(input)))('36P');
    expect(await digest({ aroma: 'aggr', randomSeed: 1 })).not.toBe(
      await digest({ aroma: 'aggr' }),
    );
    expect(await digest({ randomSeed: 1 })).toBe(await digest({}));
  });
});

describe('an existing decomposition', () => {
  test.each([
    ['desc-MELODIC_mixing.tsv', 'AROMAnoiseICs.csv', '1,3\n'],
    [
      'space-MNI152NLin6Asym_res-2_desc-melodic_mixing.tsv',
      'desc-aroma_metrics.tsv',
      'classification\nrejected\naccepted\nrejected\n',
    ],
  ])('%s is used, unless a setting forces a new one', async (matrix, list, verdicts) => {
    const input = copyOf(study);
    const rows = Array.from(mixing[0], (_, t) =>
      mixing
        .slice(0, 3)
        .map((course) => course[t])
        .join('\t'),
    );
    const source = STEM.replace('_space-T1w', '');
    writeFiles(input, {
      [`${source}_${matrix}`]: rows.join('\n'),
      [`${source}_${list}`]: verdicts,
    });
    const { Decomposition, Fallbacks } = sidecarOf((await succeed(input, NONAGGR)).output);
    expect(Decomposition).toEqual({
      Origin: 'supplied',
      ClassifiedBy: 'supplied',
      Components: 3,
      NoiseComponents: [1, 3],
    });
    expect(Fallbacks.join()).toContain(matrix);
    const forced = await succeed(input, `${NONAGGR} --aroma-source compute --dry-run`);
    expect(forced.text).toContain('desc-melodic_components.nii.gz');
  });

  test('a MELODIC folder with maps and no list is classified', async () => {
    const input = copyOf(study);
    const folder = join(input, 'ica/01.ica');
    mkdirSync(join(folder, 'stats'), { recursive: true });
    cpSync(fileOf(first, 'desc-melodic_mixing.tsv'), join(folder, 'melodic_mix'));
    const maps = fileOf(first, 'desc-melodic_components.nii.gz');
    const { space } = await readNiftiHeader(maps);
    for (const [index, map] of (await volumesOf(maps)).entries())
      await writeVolume(
        join(folder, `stats/thresh_zstat${index + 1}.nii.gz`),
        space,
        Float32Array.from(map),
      );
    const select = { templates: { aromaMixing: 'ica/{subject}.ica' } };
    const { output } = await succeed(input, NONAGGR, { select });
    expect(sidecarOf(output).Decomposition).toMatchObject({
      Origin: 'supplied',
      ClassifiedBy: 'rule',
    });
    expect(bytesOf(output, 'desc-aroma_metrics.tsv')).toBe(
      bytesOf(first, 'desc-aroma_metrics.tsv'),
    );
    rmSync(join(folder, 'stats'), { recursive: true });
    expect((await analyse(input, `${NONAGGR} --dry-run`, { select })).text).toContain(
      'it has no maps',
    );
  });
});

test.each([
  ['--aroma nonaggr --strategy none --aroma-components 119', undefined, 'needs 121 volumes'],
  ['--aroma nonaggr --strategy aroma', undefined, 'would remove them too'],
  ['--aroma-components 5', undefined, 'needs --aroma'],
  ['--aroma nonaggr', 'sub-01/anat', 'from the cleaned data'],
  [
    '--aroma aggr --strategy none',
    `${STEM}_desc-confounds_timeseries.tsv`,
    'six motion parameters',
  ],
  ['--strategy dhcp --regr-set ica', 'sub-01/anat', 'icaTimecourses, icaMask'],
])('a dry run refuses %s without %s', async (flags, missing, message) => {
  const input = copyOf(study);
  if (missing) rmSync(join(input, missing), { recursive: true });
  const { exitCode, text } = await analyse(input, `${flags} --dry-run`);
  expect(exitCode).not.toBe(0);
  expect(text).toContain(message);
});

test("dhcp's ica regressors are computed in the tissues, or in a given mask", async () => {
  const bestR = (output, { course }) => {
    const { Regressors } = sidecarOf(output);
    expect(Regressors).toHaveLength(8);
    return Math.max(
      ...Regressors.map((name) => absoluteR(columnOf(fileOf(output, 'design.tsv'), name), course)),
    );
  };
  const flags = '--strategy dhcp --regr-set ica --ica-options 8';
  const { output } = await succeed(study, flags);
  expect(bestR(output, ARTEFACTS[2])).toBeGreaterThan(0.9);
  expect(bestR(output, ARTEFACTS[0])).toBeLessThan(0.5);
  const select = { templates: { icaMask: 'sub-{subject}/func/*_mask.nii.gz' } };
  expect(bestR((await succeed(study, flags, { select })).output, ARTEFACTS[0])).toBeGreaterThan(
    0.9,
  );
});

// Slice timing correction would mix the artefact into neighbouring volumes, and so away from the motion.
test('a raw run is decomposed after preprocessing, with its own motion', async () => {
  const { output } = await succeed(
    await rawStudy(),
    `${NONAGGR} --aroma-components 5 --slice-timing off --skip-bids-validator`,
  );
  const correlations = columnOf(rawFile(output, 'desc-aroma_metrics.tsv'), 'max_RP_corr');
  expect(correlations).toHaveLength(5);
  expect(Math.max(...correlations)).toBeGreaterThan(0.8);
  const [course] = await readMixingMatrix(rawFile(output, 'desc-melodic_mixing.tsv'));
  expect(course.findIndex(Boolean)).toBe(2);
});

test("C-PAC's 1-ICA-AROMA turns it on, and forks", async () => {
  const methods = async (run) => {
    const text = `FROM: blank\nnuisance_corrections: {1-ICA-AROMA: {run: ${run}, denoising_type: aggr}}`;
    const pipelineFile = join(temporaryFolder({ 'pipeline.yml': text }), 'pipeline.yml');
    const { models } = await settingsOf({ pipelineFile });
    return Object.values(models).map(({ name, aroma }) => `${name} ${aroma?.method}`);
  };
  expect(await methods('On')).toEqual(['nuisanceOff aggr']);
  expect(await methods('[On, Off]')).toEqual(['nuisanceOff undefined', 'nuisanceOff_aroma aggr']);
});
