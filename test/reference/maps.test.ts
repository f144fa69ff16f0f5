import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { createRandom } from '../../src/compute/random.js';
import { readVolume } from '../../src/formats/nifti/reader.js';
import { resample } from '../../src/geometry/resample.js';
import { centrality, denoise, runParticipant } from '../../src/index.js';
import { referenceData, temporaryFolder, writeFiles } from '../support/folders.js';
import { centred, mean, valuesOf, volumesOf } from '../support/images.js';
import { copyOf, jsonOf } from '../support/study.js';

const FACE = referenceData('face');
const RUN = 'sub-01/func/sub-01_task-faces_space-MNI152Lin';
const CONFOUNDS = 'sub-01/func/sub-01_task-faces_desc-confounds_timeseries.tsv';
const confoundRows = () => readFileSync(join(FACE, CONFOUNDS), 'utf8').trimEnd().split('\n');

async function analyse(settings, input = FACE) {
  const output = temporaryFolder();
  const { runs } = await runParticipant(input, output, settings);
  expect(runs.flatMap(({ error }) => error ?? [])).toEqual([]);
  return { output, runs };
}

/** Pearson's r of two raw maps over the nodes. */
async function mapCorrelation(first, second, measure) {
  const nodes = await valuesOf(join(first, `${RUN}_desc-centrality_mask.nii.gz`));
  const read = async (folder) => {
    const values = await valuesOf(join(folder, `${RUN}_stat-${measure}_boldmap.nii.gz`));
    return centred(values.filter((_, voxel) => nodes[voxel]));
  };
  const [a, b] = [await read(first), await read(second)];
  const dot = (x, y) => x.reduce((sum, value, at) => sum + value * y[at], 0);
  return dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));
}

describe('one gap of 24 volumes', () => {
  const PRESETS =
    'none 24P 24P_tcompcor 27P 36P acompcor acompcor_gsr aroma aroma_gsr gsr_only'.split(' ');
  let output, runs;
  beforeAll(async () => {
    const flags = Array.from({ length: 351 }, (_, volume) => Number(volume < 150 || volume >= 174));
    const file = join(temporaryFolder({ 'gap.tsv': ['censor', ...flags].join('\n') }), 'gap.tsv');
    const strategies = Object.fromEntries(
      PRESETS.map((name) => [`gap_${name}`, { extends: name, censor: { file } }]),
    );
    strategies.spline = { ...strategies.gap_gsr_only, censorFill: 'spline' };
    const strategy = [...PRESETS, ...Object.keys(strategies)];
    ({ output, runs } = await analyse({ strategy, strategies, measures: 'dcw', fwhm: 0 }));
  }, 900_000);
  const warningsOf = (name) => runs.find(({ strategy }) => strategy === name).warnings.join();

  test.each(PRESETS)('leaves the degree of %s as it was', async (name) => {
    const gapped = join(output, `gap_${name}`);
    expect(jsonOf(join(gapped, `${RUN}_qc.json`)).DegreesOfFreedom.Censored).toBe(24);
    const r = await mapCorrelation(join(output, name), gapped, 'dcw');
    expect(r).toBeGreaterThan(0.95);
  });

  test('ruins it with the spline, which is warned of', async () => {
    expect(
      await mapCorrelation(join(output, 'gsr_only'), join(output, 'spline'), 'dcw'),
    ).toBeLessThan(0.5);
    expect(warningsOf('spline')).toContain('A spline fills 24 censored volumes');
  });

  test('the hubs are called vessels with 36P, and not with acompcor', () => {
    expect(warningsOf('36P')).toContain('may be vessels');
    expect(warningsOf('acompcor')).not.toContain('hubs');
  });
});

test("the default eigenvector map keeps when the global signal is grey matter's", async () => {
  const {
    header: { grid },
    values: mask,
  } = await readVolume(join(FACE, `${RUN}_desc-brain_mask.nii.gz`));
  const tissue = await readVolume(
    join(FACE, 'sub-01/anat/sub-01_space-MNI152Lin_label-GM_probseg.nii.gz'),
  );
  const grey = resample(tissue.values, tissue.header.grid, grid, 'nearest');
  const volumes = await volumesOf(join(FACE, `${RUN}_desc-preproc_bold.nii.gz`));
  const signal = volumes.map((volume) =>
    mean(volume.filter((_, at) => mask[at] && grey[at] > 0.5)),
  );
  const [header, ...rows] = confoundRows().map((line) => line.split('\t'));
  const changed = rows.map((row, t) => {
    const change = t > 0 ? signal[t] - signal[t - 1] : undefined;
    const cells = {
      '': signal[t],
      _power2: signal[t] ** 2,
      _derivative1: change,
      _derivative1_power2: change && change ** 2,
    };
    return row.map((cell, at) =>
      header[at].startsWith('global_signal') ? (cells[header[at].slice(13)] ?? 'n/a') : cell,
    );
  });
  const other = copyOf(FACE);
  writeFiles(other, { [CONFOUNDS]: [header, ...changed].map((row) => row.join('\t')).join('\n') });
  const compare = async (settings) => {
    const [first, second] = [
      await analyse({ measures: 'ecw', ...settings }),
      await analyse({ measures: 'ecw', ...settings }, other),
    ];
    return {
      r: await mapCorrelation(first.output, second.output, 'ecw'),
      warnings: first.runs[0].warnings,
    };
  };
  const now = await compare({});
  const earlier = await compare({ eigenvectorThreshold: 'none' });
  expect(now.r).toBeGreaterThan(0.9);
  expect(earlier.r).toBeLessThan(0.5);
  expect(earlier.warnings.join()).toContain('squared');
});

test.each([
  ['36P', 351, 2, 0],
  ['36P', 351, 0.8, 0],
  ['36P', 351, 2, 0.2],
  ['24P', 180, 2, 0],
  ['gsr_only', 120, 3, 0],
  ['none', 250, 0.8, 0],
])(
  'pEff= keeps its rate on white noise: %s, %i volumes of %f s, FD %f',
  async (strategy, volumeCount, repetitionTime, fdThreshold) => {
    const table = confoundRows()
      .slice(0, volumeCount + 1)
      .join('\n');
    const confounds = join(temporaryFolder({ 'c.tsv': table }), 'c.tsv');
    const { normal } = createRandom(1);
    const seriesCount = 2000;
    const values = Float32Array.from({ length: seriesCount * volumeCount }, () => normal());
    const { denoised, effectiveDof } = await denoise(
      { values, seriesCount, volumeCount },
      { strategy, repetitionTime, confounds, fdThreshold },
    );
    const [{ edgeCount }] = await centrality(denoised, {
      measures: 'dcb',
      degreeThreshold: 'pEff=0.001',
      effectiveDof,
    });
    const rate = edgeCount / ((seriesCount * (seriesCount - 1)) / 2) / 0.001;
    expect(rate).toBeGreaterThan(0.5);
    expect(rate).toBeLessThan(1.5);
  },
);
