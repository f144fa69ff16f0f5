import { existsSync, readFileSync, renameSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { availableKernels } from '../../src/compute/kernel.js';
import { readNiftiHeader } from '../../src/formats/nifti/header.js';
import { spaceOfGrid } from '../../src/formats/nifti/space.js';
import { writeVolume } from '../../src/formats/nifti/writer.js';
import { centrality, denoise } from '../../src/index.js';
import { runCli } from '../support/cli.js';
import { listFiles, temporaryFolder } from '../support/folders.js';
import { deviation, largestDifference, mean, seriesOf, valuesOf } from '../support/images.js';
import * as naive from '../support/naive-centrality.js';
import { confoundsFile, contentOf, copyOf, jsonOf, rowsOf } from '../support/study.js';
import { runFile, runName, tinyStudy } from '../support/study.js';

let study;
beforeAll(async () => {
  study = await tinyStudy();
});

async function analyse(
  flags = [],
  { input = study, config = undefined, env = {}, exitCode = 0 } = {},
) {
  const folder = temporaryFolder(config ? { 'config.json': JSON.stringify(config) } : {});
  const output = join(folder, 'out');
  const configFlags = config ? ['--config', join(folder, 'config.json')] : [];
  const result = await runCli([input, output, 'participant', ...flags, ...configFlags], { env });
  expect(result.exitCode, result.stderr).toBe(exitCode);
  expect(result.stderr).not.toMatch(/^\s+at /m);
  return { ...result, output };
}

const ONE = ['--participant-label', 'sub-01'];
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

describe('settings', () => {
  it('a dry run writes nothing, and names what a real run writes', async () => {
    const flags = ['--strategy', '24P', 'none', '--measures', 'dcw', '--fwhm', '0'];
    const [dry, real] = [await analyse([...flags, '--dry-run']), await analyse(flags)];
    expect(existsSync(dry.output)).toBe(false);
    const named = dry.stdout.match(/\S+\/func\/\S+/g).filter((file) => !file.startsWith(study));
    expect(named.sort()).toEqual(listFiles(real.output).filter((file) => file.includes('/func/')));
    expect(jsonOf(runFile(join(real.output, '24P'), 'design.json')).Denoising.Strategy).toBe('24P');
    expect(existsSync(join(real.output, 'none/dataset_description.json'))).toBe(true);
  });

  it('a rerun removes what it does not replace, and only that', async () => {
    const { output } = await analyse(ONE);
    const theirs = runFile(output, 'stat-reho_boldmap.nii.gz');
    writeFileSync(theirs, 'mine');
    const flags = [...ONE, '--measures', 'dcb', '--fwhm', '0'];
    expect((await runCli([study, output, 'participant', ...flags])).exitCode).toBe(0);
    rmSync(theirs);
    expect(contentOf(output)).toEqual(contentOf((await analyse(flags)).output));
  });

  it("a participant's page has the runs of every job", async () => {
    const input = await tinyStudy({ participantCount: 1, runsPerParticipant: 2 });
    const folder = temporaryFolder({ 1: '{"bold": {"run": 1}}', 2: '{"bold": {"run": 2}}' });
    const output = join(folder, 'out');
    await Promise.all(
      ['1', '2'].map((run) =>
        runCli([input, output, 'participant', '--bids-filter-file', join(folder, run)]),
      ),
    );
    expect(contentOf(output)).toEqual(contentOf((await analyse([], { input })).output));
  });

  it('a mask on another grid limits the nodes', async () => {
    const grid = {
      shape: [1, 1, 1],
      affine: [
        [200, 0, 0, 100.5],
        [0, 400, 0, 0],
        [0, 0, 400, 0],
      ],
    };
    const mask = join(temporaryFolder(), 'right.nii');
    await writeVolume(mask, spaceOfGrid(grid), Uint8Array.of(1));
    const { output } = await analyse([...ONE, '--mask', mask]);
    const brainFile = runFile(study, 'desc-brain_mask.nii.gz');
    const { shape, affine } = (await readNiftiHeader(brainFile)).grid;
    const isRight = (voxel) => affine[0][0] * (voxel % shape[0]) + affine[0][3] > 0.5;
    const expected = (await valuesOf(brainFile)).map((value, voxel) =>
      isRight(voxel) ? value : 0,
    );
    expect(await valuesOf(runFile(output, 'desc-centrality_mask.nii.gz'))).toEqual(expected);
    expect(jsonOf(runFile(output, 'stat-dcw_boldmap.json')).Fallbacks.join()).toMatch(/resampled/);
  });

  it('a graph without edges gives zeros and a warning', async () => {
    const { output, stderr } = await analyse([...ONE, '--degree-threshold', 'r=0.99999']);
    const scores = await valuesOf(runFile(output, 'stat-dcw_desc-zstd_boldmap.nii.gz'));
    expect(scores.every((score) => score === 0)).toBe(true);
    expect(stderr).toMatch(/no edges/);
  });

  it("templates find another layout, and the user's rules rename the outputs", async () => {
    const input = copyOf(study);
    renameSync(runFile(input, 'desc-preproc_bold.nii.gz'), join(input, 'p7_visit2.nii.gz'));
    const config = {
      strategy: 'none',
      repetitionTime: 2,
      select: { templates: { bold: 'p{subject}_visit{session}.nii.gz' } },
      sink: {
        substitutions: [['denoised', 'clean']],
        regexpSubstitutions: [['stat-(?P<m>dc.)', 'meas-\\g<m>']],
      },
    };
    const { output } = await analyse([], { input, config });
    const stem = join(output, 'sub-7/ses-2/func/sub-7_ses-2');
    const sidecar = jsonOf(`${stem}_meas-dcw_boldmap.json`);
    expect(sidecar.Sources[0]).toBe('bids::sub-7/ses-2/func/sub-7_ses-2_desc-clean_bold.nii.gz');
    expect(sidecar.Fallbacks.join()).toMatch(/from the config.*no brain mask/);
  });

  it('rules that give two runs one name are refused before any work', async () => {
    const config = { sink: { substitutions: [['sub-02', 'sub-01']] } };
    const { output, stderr } = await analyse([], { config, exitCode: 64 });
    expect(stderr).toMatch(/would both be written/);
    expect(existsSync(output)).toBe(false);
  });
});

describe('failures', () => {
  it('a damaged run fails alone', async () => {
    const input = copyOf(study);
    const bold = runFile(input, 'desc-preproc_bold.nii.gz');
    truncateSync(bold, readFileSync(bold).length - 2000);
    const { output, stderr } = await analyse([], { input, exitCode: 65 });
    expect(stderr).toContain(bold);
    expect(existsSync(join(output, 'sub-01'))).toBe(false);
    expect(readFileSync(join(output, 'sub-01.html'), 'utf8')).toMatch(/cut short/);
    expect(existsSync(runFile(output, 'stat-dcw_boldmap.nii.gz', '02'))).toBe(true);
  });

  it('more regressors than volumes are refused, itemised', async () => {
    const { stderr } = await analyse([...ONE, '--dummy-scans', '70'], { exitCode: 65 });
    expect(stderr).toMatch(/101 volumes.*70 dummy.*36 regressors/s);
  });

  it('a run that cannot fit is refused with what it needs', async () => {
    const { stderr } = await analyse([...ONE, '--mem-gb', '0.01'], { exitCode: 1 });
    expect(stderr).toMatch(/needs 0\.\d+ GB.*0\.01 GB/);
  });

  it('a repetition time in milliseconds is refused, and a missing one comes from the header', async () => {
    const input = copyOf(study);
    writeFileSync(runFile(input, 'desc-preproc_bold.json'), '{"RepetitionTime": 2000}');
    rmSync(runFile(input, 'desc-preproc_bold.json', '02'));
    const { output, stderr } = await analyse([], { input, exitCode: 65 });
    expect(stderr).toMatch(/RepetitionTime is 2000/);
    expect(jsonOf(runFile(output, 'desc-denoised_bold.json', '02')).Fallbacks.join()).toMatch(
      /header/,
    );
  });

  it('nothing is written into the input, except in its derivatives', async () => {
    const input = copyOf(study);
    expect((await runCli([input, join(input, 'out'), 'participant'])).exitCode).toBe(73);
    expect(listFiles(input)).toEqual(listFiles(study));
    expect(
      (await runCli([input, join(input, 'derivatives/boldhub'), 'participant', ...ONE])).exitCode,
    ).toBe(0);
  });
});
