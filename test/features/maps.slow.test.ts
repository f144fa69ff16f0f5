import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { readNiftiHeader } from '../../src/formats/nifti/header.js';
import { writeVolume } from '../../src/formats/nifti/writer.js';
import { runGroup, runParticipant } from '../../src/index.js';
import { temporaryFolder } from '../support/folders.js';
import {
  centred,
  deviation,
  largestDifference,
  mean,
  seriesOf,
  valuesOf,
} from '../support/images.js';
import { copyOf, jsonOf, rowsOf, runFile, tinyStudy } from '../support/study.js';

const unit = (series) => centred(series).map((value, _, all) => value / Math.hypot(...all));
const dot = (a, b) => a.reduce((sum, value, at) => sum + value * b[at], 0);
const pearson = (a, b) => dot(unit(a), unit(b));

/** Each series' number of correlations above 0.3. */
function degreeOf(series) {
  const units = series.map(unit);
  return units.map((a) => units.filter((b) => a !== b && dot(a, b) > 0.3).length);
}

const DEGREE = { measures: 'dcb', degreeThreshold: 'r=0.3', strategy: '24P', nCpus: 1 };

async function analyse(study, settings, output = temporaryFolder()) {
  const { runs } = await runParticipant(study, output, { ...DEGREE, ...settings });
  return { output, runs, errors: runs.flatMap(({ error }) => error?.message ?? []) };
}

describe('one run', () => {
  let study;
  beforeAll(async () => {
    study = await tinyStudy({ participantCount: 1 });
  });

  it('has its halves mapped and its temporal SNR measured', async () => {
    const { output } = await analyse(study, { splitHalf: true, dummyScans: 2 });
    const nodes = runFile(output, 'desc-centrality_mask.nii.gz');
    const series = await seriesOf(runFile(output, 'desc-denoised_bold.nii.gz'), nodes);
    const [first, second] = [[0, 49], [-49]].map((range) =>
      degreeOf(series.map((each) => each.slice(...range))),
    );
    const [row] = rowsOf(runFile(output, 'qc.tsv'));
    expect(Number(row.dcb_split_half_r)).toBeCloseTo(pearson(first, second), 9);
    const input = await seriesOf(runFile(study, 'desc-preproc_bold.nii.gz'), nodes);
    const tsnr = input
      .map((each) => mean(each.slice(2)) / deviation(each.slice(2)))
      .sort((a, b) => a - b);
    const median = (tsnr[(tsnr.length - 1) >> 1] + tsnr[tsnr.length >> 1]) / 2;
    expect(Number(row.median_tsnr)).toBeCloseTo(median, 3);
    expect(Object.keys(jsonOf(runFile(output, 'qc.json')))).toEqual(
      expect.arrayContaining(Object.keys(row)),
    );
    expect(readFileSync(join(output, 'sub-01.html'), 'utf8')).toContain('Split-half r');
  });

  it('is not mapped with almost no dimensions left', async () => {
    const narrow = { strategy: 'none', filter: 'regress', highPass: 0.05, lowPass: 0.057 };
    expect((await analyse(study, narrow)).errors.join()).toMatch(
      /effective degrees of freedom; a map needs at least 5/,
    );
    expect((await analyse(study, { ...narrow, measures: 'none' })).errors).toEqual([]);
  });

  it('gets the eigenvector rule of its strategy', async () => {
    const { output } = await analyse(study, { measures: 'ecw', strategy: ['24P', '36P'] });
    const ruleOf = (name) => jsonOf(runFile(join(output, name), 'stat-ecw_boldmap.json')).Threshold;
    expect(['24P', '36P'].map(ruleOf)).toEqual(['none', 'squared']);
  });

  it('gives parcels a threshold of their own', async () => {
    const mask = runFile(study, 'desc-brain_mask.nii.gz');
    const atlas = join(temporaryFolder(), 'A.nii.gz');
    const labels = Int32Array.from(await valuesOf(mask), (inside, at) => inside * (1 + (at % 20)));
    await writeVolume(atlas, (await readNiftiHeader(mask)).space, labels);
    const edgesAt = async (settings) => {
      const { output } = await analyse(study, { atlas, degreeThreshold: undefined, ...settings });
      return jsonOf(runFile(output, 'atlas-A_stat-dcb_boldmap.json')).Edges;
    };
    expect(await edgesAt({})).toBe(19);
    expect(await edgesAt({ degreeThreshold: 'sparsity=0.2' })).toBe(38);
    expect(
      await edgesAt({ degreeThreshold: 'sparsity=0.2', parcelThreshold: 'sparsity=0.3' }),
    ).toBe(57);
  });
});

describe('combined runs', () => {
  let study, output;
  const fileOf = (run, ending, folder = output) =>
    runFile(folder, ending).replace('_space', run ? `_run-${run}_space` : '_space');
  beforeAll(async () => {
    study = await tinyStudy({ runsPerParticipant: 2 });
    ({ output } = await analyse(study, { combineRuns: true, fdThreshold: 0.5 }));
  });

  it('are mapped from their series at unit variance, one after the other', async () => {
    const nodes = fileOf('', 'desc-centrality_mask.nii.gz');
    const [a, b] = await Promise.all(
      [1, 2].map((run) => seriesOf(fileOf(run, 'desc-denoised_bold.nii.gz'), nodes)),
    );
    const scaled = (series) => unit(series).map((value) => value * Math.sqrt(series.length));
    const expected = degreeOf(a.map((series, node) => [...scaled(series), ...scaled(b[node])]));
    const map = (await seriesOf(fileOf('', 'stat-dcb_boldmap.nii.gz'), nodes)).flat();
    expect(largestDifference(map, expected)).toBe(0);
    expect(existsSync(fileOf(1, 'stat-dcb_boldmap.nii.gz'))).toBe(false);

    const [joined, ...parts] = ['', 1, 2].map((run) => rowsOf(fileOf(run, 'qc.tsv'))[0]);
    expect(Number(joined.num_retained_volumes)).toBe(a[0].length + b[0].length);
    expect(Number(joined.mean_fd)).toBeCloseTo(mean(parts.map((row) => Number(row.mean_fd))), 3);
    const summed = Number(parts[0].dof_effective) + Number(parts[1].dof_effective);
    expect(joined.dof_effective / summed).toSatisfy((share) => share > 0.9 && share <= 1 + 1e-12);
    const { Sources, Denoising } = jsonOf(fileOf('', 'stat-dcb_boldmap.json'));
    expect(Sources.filter((uri) => uri.includes('desc-denoised'))).toHaveLength(2);
    expect(Denoising.Strategy).toBe('24P');
  });

  it('stand for their runs at the group level, until one is analysed again by itself', async () => {
    const copy = copyOf(output);
    const planned = async () => (await runGroup(study, copy, { dryRun: true })).analyses[0];
    expect(await planned()).toMatchObject({ participants: ['sub-01', 'sub-02'], excluded: [] });
    await analyse(study, { participantLabel: '01', fdThreshold: 0.5 }, copy);
    expect((await planned()).excluded).toEqual([
      {
        run: 'sub-01_task-rest_space-MNI152NLin2009cAsym',
        reason: expect.stringContaining('analysed again'),
      },
    ]);
  });

  it('are chosen by their runs in a filter file', async () => {
    const bidsFilterFile = join(temporaryFolder(), 'filter.json');
    const planned = async (run) => {
      writeFileSync(bidsFilterFile, JSON.stringify({ bold: { run } }));
      return (await runGroup(study, output, { dryRun: true, bidsFilterFile })).analyses[0];
    };
    expect(await planned([1, 2])).toMatchObject({ participants: ['sub-01', 'sub-02'] });
    const some = await planned([1, null]).then(JSON.stringify, (error) => error.message);
    expect(some).toContain('which the filter leaves out');
  });

  it('fail if one of their runs does', async () => {
    const broken = copyOf(study);
    rmSync(join(broken, 'sub-01/func/sub-01_task-rest_run-2_desc-confounds_timeseries.tsv'));
    const { errors } = await analyse(broken, { combineRuns: true, participantLabel: '01' });
    expect(errors).toEqual([
      expect.stringContaining('It was not analysed'),
      expect.any(String),
      expect.stringMatching(/Its run .*run-2.* failed/),
    ]);
  });
});
