import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { availableKernels } from '../../src/compute/kernel.js';
import { readNiftiHeader } from '../../src/formats/nifti/header.js';
import { centrality, denoise } from '../../src/index.js';
import { listFiles } from '../support/folders.js';
import { deviation, largestDifference, mean, seriesOf } from '../support/images.js';
import * as naive from '../support/naive-centrality.js';
import {
  confoundsFile,
  contentOf,
  jsonOf,
  rowsOf,
  runFile,
  runName,
  tinyStudy,
} from '../support/study.js';
import { analyserOf, ONE } from './participant-fixture.js';

const study = await tinyStudy();
const analyse = analyserOf(study);
const matrixOf = (series) => ({
  values: Float32Array.from(series.flat()),
  seriesCount: series.length,
  volumeCount: series[0].length,
});

it('the library takes any numeric array as float32, and refuses sizes that do not fit it', async () => {
  const values = Int16Array.from({ length: 20 * 30 }, (_, at) => (at * at) % 101);
  const results = async (array, volumeCount = 30) => {
    const series = { values: array, seriesCount: 600 / volumeCount, volumeCount };
    const [degree] = await centrality(series, { measures: ['dcw'], degreeThreshold: 'r=0.1' });
    const { denoised } = await denoise(series, { repetitionTime: 2, strategy: 'none' });
    return [...degree.values, ...denoised.values];
  };
  const expected = await results(Float32Array.from(values));
  for (const array of [values, Float64Array.from(values), [...values]])
    expect(await results(array)).toEqual(expected);
  await expect(results(values.subarray(1))).rejects.toThrow('Found 599 values, not 20 series × 30');
  await expect(results(values, 7.5)).rejects.toThrow('two whole numbers');
});

describe('a run with censoring', () => {
  const flags = [...ONE, '--save-removed', '--fd-threshold', '0.5', '--degree-threshold', 'r=0.3'];
  let output, nodes, denoised, sidecar;
  const atNodes = async (ending) => (await seriesOf(runFile(output, ending), nodes)).flat();
  beforeAll(async () => {
    ({ output } = await analyse(flags));
    nodes = runFile(output, 'desc-centrality_mask.nii.gz');
    denoised = await seriesOf(runFile(output, 'desc-denoised_bold.nii.gz'), nodes);
    sidecar = jsonOf(runFile(output, 'desc-denoised_bold.json'));
  });

  it('has the documented names, each with a sidecar whose sources exist', () => {
    const maps = ['dcb', 'dcw', 'ecw', 'lfcdb', 'lfcdw'].flatMap((measure) =>
      ['', '_desc-zstd', '_desc-smZstd'].map((variant) => `stat-${measure}${variant}_boldmap`),
    );
    const images = [
      'desc-mean_boldref',
      'desc-denoised_bold',
      'desc-removed_bold',
      'desc-centrality_mask',
      ...maps,
    ];
    const expected = [
      ...images.flatMap((stem) => [`${stem}.nii.gz`, `${stem}.json`]),
      ...['design', 'outliers', 'qc'].flatMap((stem) => [`${stem}.tsv`, `${stem}.json`]),
    ].map((ending) => `${runName()}_${ending}`);
    expect(listFiles(join(output, 'sub-01/func'))).toEqual(expected.sort());
    expect(jsonOf(join(output, 'dataset_description.json')).DatasetType).toBe('derivative');
    expect(readFileSync(join(output, '.bidsignore'), 'utf8')).toContain('*_boldmap.*');
    const sources = expected
      .filter((name) => name.endsWith('.json'))
      .flatMap((name) => jsonOf(join(output, 'sub-01/func', name)).Sources)
      .map((uri) => uri.replace('bids::', `${output}/`).replace('bids:preprocessed:', `${study}/`));
    expect(sources.filter((file) => !existsSync(file))).toEqual([]);
  });

  it('accounts for every volume', () => {
    const { Volumes, Dummy, Censored, Regressors, Detrending, Filter, Remaining } =
      sidecar.DegreesOfFreedom;
    const flagged = rowsOf(runFile(output, 'outliers.tsv')).filter(
      (row) => row.framewise_displacement === '1',
    );
    expect(Censored).toBeGreaterThan(0);
    expect(flagged).toHaveLength(Censored);
    expect(denoised[0]).toHaveLength(101 - Dummy - Censored);
    expect(rowsOf(runFile(output, 'design.tsv'))).toHaveLength(denoised[0].length);
    expect(Volumes - Dummy - Censored - Regressors - Detrending - Filter).toBe(Remaining);
    expect(sidecar.Warnings.join()).toMatch(/degrees of freedom/);
  });

  it('splits the input into a zero-mean denoised part and a removed part', async () => {
    const input = await seriesOf(runFile(study, 'desc-preproc_bold.nii.gz'), nodes);
    const isKept = (_, time) =>
      time >= sidecar.DegreesOfFreedom.Dummy && !sidecar.CensoredVolumes.includes(time);
    const removed = await atNodes('desc-removed_bold.nii.gz');
    const sums = denoised.flat().map((value, at) => value + removed[at]);
    expect(
      largestDifference(
        sums,
        input.flatMap((series) => series.filter(isKept)),
      ),
    ).toBeLessThan(1e-3);
    expect(Math.max(...denoised.map((series) => Math.abs(mean(series))))).toBeLessThan(1e-5);
  });

  it("keeps the input's place in space and its repetition time", async () => {
    const before = await readNiftiHeader(runFile(study, 'desc-preproc_bold.nii.gz'));
    const after = await readNiftiHeader(runFile(output, 'desc-denoised_bold.nii.gz'));
    expect(after.space).toEqual(before.space);
    expect(after.repetitionTimeSeconds).toBe(before.repetitionTimeSeconds);
    expect(after.storage.dataType).toBe('float32');
  });

  it('has the degrees of its denoised image, and z-scores of them', async () => {
    const edges = naive.edgesOf(naive.correlationMatrix(matrixOf(denoised)), {
      kind: 'r',
      value: 0.3,
    });
    const counts = naive.rowSums(naive.adjacency(denoised.length, edges, false));
    expect(await atNodes('stat-dcb_boldmap.nii.gz')).toEqual(counts);
    const scores = counts.map((count) => (count - mean(counts)) / deviation(counts));
    expect(
      largestDifference(await atNodes('stat-dcb_desc-zstd_boldmap.nii.gz'), scores),
    ).toBeLessThan(1e-6);
    expect(deviation(await atNodes('stat-dcb_desc-smZstd_boldmap.nii.gz'))).toBeCloseTo(1, 6);
  });

  it('is what the exported methods give', async () => {
    const input = matrixOf(await seriesOf(runFile(study, 'desc-preproc_bold.nii.gz'), nodes));
    const repetitionTime = sidecar.RepetitionTime;
    const result = await denoise(input, {
      repetitionTime,
      confounds: confoundsFile(study),
      fdThreshold: 0.5,
    });
    expect(Array.from(result.denoised.values)).toEqual(denoised.flat());
    const [dcb] = await centrality(result.denoised, { degreeThreshold: 'r=0.3' });
    expect(Array.from(dcb.values)).toEqual(await atNodes('stat-dcb_boldmap.nii.gz'));
  });

  it.each(availableKernels())(
    'has the same bytes on the $name kernel and one thread',
    async ({ name }) => {
      const again = await analyse([...flags, '--n-cpus', '1'], { env: { BOLDHUB_KERNEL: name } });
      expect(contentOf(again.output)).toEqual(contentOf(output));
    },
  );
});
