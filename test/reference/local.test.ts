import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readMask } from '../../src/dataset/geometry-files.js';
import { centrality, runParticipant } from '../../src/index.js';
import { naiveAmplitudes } from '../methods/local/naive.js';
import { listFiles, referenceData, temporaryFolder } from '../support/folders.js';
import { centred, largestDifference, valuesOf, volumesOf } from '../support/images.js';
import { rowsOf } from '../support/study.js';

const RUNS = {
  face: { input: 'face', stem: 'sub-01/func/sub-01_task-faces_space-MNI152Lin', settings: {} },
  'haxby-run-01': {
    input: 'haxby',
    stem: 'sub-01/func/sub-01_task-objects_run-01_space-T1w',
    settings: {
      space: 'T1w',
      bidsFilterFile: join(temporaryFolder({ 'run.json': '{"bold": {"run": 1}}' }), 'run.json'),
    },
  },
};

const maskOf = (run) =>
  readMask(referenceData(RUNS[run].input, `${RUNS[run].stem}_desc-brain_mask.nii.gz`));

async function inMask(run, file) {
  const [{ voxels }, values] = [await maskOf(run), await valuesOf(file)];
  return Float64Array.from(voxels, (voxel) => values[voxel]);
}

const peer = (run, name) => inMask(run, referenceData('local', run, `${name}.nii.gz`));

async function mapsOf(run, settings) {
  const output = temporaryFolder();
  const { runs } = await runParticipant(referenceData(RUNS[run].input), output, {
    ...RUNS[run].settings,
    ...settings,
  });
  expect(runs.map(({ error }) => error)).toEqual([undefined]);
  const fileOf = (ending) =>
    join(
      output,
      listFiles(output).find((path) => path.endsWith(ending)),
    );
  return { fileOf, map: (measure) => inMask(run, fileOf(`_stat-${measure}_boldmap.nii.gz`)) };
}

async function seriesIn(run, file) {
  const [mask, volumes] = [await maskOf(run), await volumesOf(file)];
  const values = Float32Array.from(
    [...mask.voxels].flatMap((voxel) => volumes.map((volume) => volume[voxel])),
  );
  return [{ values, seriesCount: mask.voxels.length, volumeCount: volumes.length }, mask];
}

const expected = (name) => referenceData('expected/haxby-run-01', `${name}.nii.gz`);
const relativeError = (ours, theirs) =>
  ours.reduce((most, value, at) => Math.max(most, Math.abs(value / theirs[at] - 1)), 0);
const dot = (a, b) => a.reduce((sum, value, at) => sum + value * b[at], 0);
const pearson = (a, b) =>
  dot(centred(a), centred(b)) /
  Math.sqrt(dot(centred(a), centred(a)) * dot(centred(b), centred(b)));
const UNTOUCHED = {
  strategy: 'plain',
  strategies: { plain: { detrend: false, highPass: 0, lowPass: 0 } },
};
const BAND = { highPassHz: 0.01, lowPassHz: 0.1, repetitionTimeSeconds: 2.5 };

describe('ReHo', () => {
  test.each([['face', 27], ...[7, 19, 27].map((size) => ['haxby-run-01', size])])(
    'of %s over %i voxels is that of 3dReHo with its ties mended',
    async (run, rehoNeighbors) => {
      const { map } = await mapsOf(run, { ...UNTOUCHED, measures: 'reho', rehoNeighbors });
      expect(
        largestDifference(await map('reho'), await peer(run, `afnifixed_reho${rehoNeighbors}`)),
      ).toBeLessThan(1e-6);
    },
  );

  test.each([
    ...[7, 19, 27].flatMap((size) => [
      ['afnifixed', size, '36P'],
      ['cpac', size, '36P'],
    ]),
    ['afnifixed', 27, '36P_fd0.15'],
  ])('agrees with %s over %i voxels on the series of %s', async (name, rehoNeighbors, input) => {
    const [series, mask] = await seriesIn('haxby-run-01', expected(`xcpd_${input}`));
    const localDefinitions = name === 'cpac' ? name : undefined;
    const [{ values }] = await centrality(series, {
      mask,
      measures: 'reho',
      rehoNeighbors,
      localDefinitions,
    });
    expect(
      largestDifference(
        values,
        await peer('haxby-run-01', `${name}_reho${rehoNeighbors}_${input}`),
      ),
    ).toBeLessThan(1e-6);
  });
});

describe('a pipeline file', () => {
  const pipeline =
    'FROM: blank\namplitude_low_frequency_fluctuation: {run: On}\nregional_homogeneity: {run: On}\n';

  test.each(Object.keys(RUNS))("gives C-PAC's ALFF, fALFF and ReHo of %s", async (run) => {
    const pipelineFile = join(temporaryFolder({ 'pipeline.yml': pipeline }), 'pipeline.yml');
    const { map } = await mapsOf(run, { pipelineFile });
    for (const measure of ['alff', 'falff'])
      expect(
        relativeError(await map(measure), await peer(run, `cpac_${measure}`)),
        measure,
      ).toBeLessThan(1e-5);
    expect(largestDifference(await map('reho'), await peer(run, 'cpac_reho27'))).toBeLessThan(1e-6);
  });

  test('has the definition that gives those of a regressed series too', async () => {
    const [series] = await seriesIn('haxby-run-01', expected('afni_motion6_poly2'));
    const maps = await centrality(series, {
      measures: ['alff', 'falff'],
      repetitionTime: 2.5,
      localDefinitions: 'cpac',
    });
    expect(maps).toHaveLength(2);
    for (const { measure, values } of maps)
      expect(
        relativeError(values, await peer('haxby-run-01', `cpac_${measure}_motion6`)),
      ).toBeLessThan(1e-5);
  });
});

describe('the default ALFF', () => {
  test.each(Object.keys(RUNS))("of %s correlates with XCP-D's and AFNI's", async (run) => {
    const { map } = await mapsOf(run, { strategy: 'none', measures: 'alff' });
    for (const name of ['xcpd_alff', 'afni_alff'])
      expect(pearson(await map('alff'), await peer(run, name)), name).toBeGreaterThanOrEqual(0.98);
  });

  test.each([0, 0.15])(
    'is that of the regressed, unfiltered series, with censoring at %d mm',
    async (fdThreshold) => {
      const run = 'haxby-run-01';
      const { map, fileOf } = await mapsOf(run, {
        strategy: '24P',
        fdThreshold,
        measures: ['alff', 'falff'],
      });
      const outliers = rowsOf(fileOf('_outliers.tsv')).map((row) =>
        Number(row.framewise_displacement),
      );
      const table = rowsOf(
        referenceData('haxby/sub-01/func/sub-01_task-objects_run-01_desc-confounds_timeseries.tsv'),
      );
      const motion = Object.keys(table[0])
        .filter((name) => /^(trans|rot)_[xyz]$/.test(name))
        .map((name) => table.map((row) => Number(row[name])));
      const linear = motion.flatMap((column) => [
        column,
        column.map((value, time) => value - column[Math.max(0, time - 1)]),
      ]);
      const regressors = linear.flatMap((column) => [column, column.map((value) => value ** 2)]);
      const [{ values }] = await seriesIn(
        run,
        referenceData('haxby', `${RUNS[run].stem}_desc-preproc_bold.nii.gz`),
      );
      const naive = Array.from({ length: 129 }, (_, row) =>
        naiveAmplitudes(
          [...values.subarray(121 * row, 121 * (row + 1))].filter((_, time) => !outliers[time]),
          outliers,
          BAND,
          regressors,
        ),
      );
      expect(outliers.filter(Boolean)).toHaveLength(fdThreshold ? 33 : 0);
      for (const measure of ['alff', 'falff'])
        expect(
          relativeError(
            await map(measure),
            naive.map((each) => each[measure]),
          ),
          measure,
        ).toBeLessThan(1e-5);
    },
  );

  test('does not depend on what becomes of censored volumes', async () => {
    const alffWith = async (own) => {
      const strategies = { own: { extends: '24P', ...own } };
      return (
        await mapsOf('haxby-run-01', { strategies, fdThreshold: 0.15, measures: 'alff' })
      ).map('alff');
    };
    const usual = await alffWith({});
    for (const censorFill of ['spline', 'linear'])
      expect(await alffWith({ censorFill })).toEqual(usual);
    for (const method of ['Zero', 'Interpolate', 'SpikeRegression'])
      expect(await alffWith({ censor: { method } })).toEqual(usual);
  });
});
