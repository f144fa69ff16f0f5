import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { readNiftiHeader } from '../../src/formats/nifti/header.js';
import { readVolume } from '../../src/formats/nifti/reader.js';
import { writeVolume } from '../../src/formats/nifti/writer.js';
import { denoise } from '../../src/index.js';
import { findDatasets } from '../../src/levels/group/find-outputs.js';
import { runCli } from '../support/cli.js';
import { temporaryFolder } from '../support/folders.js';
import { centred, largestDifference, mean, seriesOf, valuesOf } from '../support/images.js';
import { confoundsFile, copyOf, jsonOf, rowsOf, runFile, tinyStudy } from '../support/study.js';

const MOTION = ['trans_x', 'trans_y', 'trans_z', 'rot_x', 'rot_y', 'rot_z'];
const DENOISED = 'desc-denoised_bold.nii.gz';
const NO_MAPS = ['--measures', 'none'];

const anatomy = (dataset, ending) =>
  join(dataset, `sub-01/anat/sub-01_space-MNI152NLin2009cAsym_${ending}.nii.gz`);
const probseg = (dataset, tissue) => anatomy(dataset, `label-${tissue}_probseg`);
const motionFile = (dataset) => join(dataset, 'sub-01/func/sub-01_task-rest_mcf.par');
const maskOf = (dataset) => runFile(dataset, 'desc-brain_mask.nii.gz');
const bytesOf = (output, ending = DENOISED) => readFileSync(runFile(output, ending), 'base64');
const sidecarOf = (output) => jsonOf(runFile(output, 'desc-denoised_bold.json'));

async function analyse(input, flags = NO_MAPS, config = {}, exitCode = 0) {
  const folder = temporaryFolder({ 'config.json': JSON.stringify(config) });
  const output = join(folder, 'out');
  const file = join(folder, 'config.json');
  const result = await runCli([input, output, 'participant', ...flags, '--config', file]);
  expect(result.exitCode === 0, result.stderr).toBe(exitCode === 0);
  expect(result.stderr).not.toMatch(/^\s+at /m);
  return { ...result, output };
}
const refusal = async (input, config) => (await analyse(input, ['--dry-run'], config, 1)).stderr;

let study, bare, table;
beforeAll(async () => {
  study = await tinyStudy({ participantCount: 1, voxelSizeMm: 10 });
  table = rowsOf(confoundsFile(study));
  bare = copyOf(study);
  rmSync(confoundsFile(bare));
  const fsl = [...MOTION.slice(3), ...MOTION.slice(0, 3)];
  const lines = table.map((row) => `${fsl.map((name) => row[name]).join('  ')}\n`);
  writeFileSync(motionFile(bare), lines.join(''));
});

it('a strategy that spells out a preset gives its bytes, and unused files may be broken', async () => {
  const input = copyOf(study);
  for (const file of [probseg(input, 'WM'), motionFile(input)]) writeFileSync(file, 'broken');
  const expansions = ['backdiff', 'squared', 'backdiffSquared'];
  const regressors = ['motion', 'globalSignal', 'csf', 'whiteMatter'].map((name) => ({
    [name]: { expansions },
  }));
  const { output } = await analyse(input, NO_MAPS, {
    strategy: ['36P', 'mine'],
    strategies: { mine: { regressors } },
    select: { templates: { custom: 'nowhere/{subject}.tsv' } },
  });
  const [preset, mine] = ['36P', 'mine'].map((name) => join(output, name));
  expect(bytesOf(mine)).toBe(bytesOf(preset));
  expect(sidecarOf(mine).Denoising).toEqual({ ...sidecarOf(preset).Denoising, Strategy: 'mine' });
});

describe('with no confounds table', () => {
  let output, workFlags, input;
  beforeAll(async () => {
    input = copyOf(bare);
    workFlags = [...NO_MAPS, '--work-dir', temporaryFolder()];
    ({ output } = await analyse(input, workFlags));
  });

  it('36P equals that from a table of plain means', async () => {
    const series = await seriesOf(runFile(bare, 'desc-preproc_bold.nii.gz'), maskOf(bare));
    const inBrain = await valuesOf(maskOf(bare));
    const meanOf = (rows) => table.map((_, t) => mean(rows.map((row) => row[t])));
    const columns = { global_signal: meanOf(series) };
    for (const [name, tissue] of Object.entries({ csf: 'CSF', white_matter: 'WM' })) {
      const shares = (await valuesOf(probseg(bare, tissue))).filter((_, voxel) => inBrain[voxel]);
      columns[name] = meanOf(series.filter((_, row) => shares[row] >= 0.5));
    }
    for (const name of MOTION) columns[name] = table.map((row) => row[name]);
    const rows = table.map((_, t) => Object.values(columns).map((column) => column[t]));
    const text = [Object.keys(columns), ...rows].map((row) => `${row.join('\t')}\n`).join('');
    const confounds = join(temporaryFolder({ 'table.tsv': text }), 'table.tsv');
    const values = Float32Array.from(series.flat());
    const matrix = { values, seriesCount: series.length, volumeCount: table.length };
    const repetitionTime = sidecarOf(output).RepetitionTime;
    const expected = await denoise(matrix, { repetitionTime, confounds });
    const actual = (await seriesOf(runFile(output, DENOISED), maskOf(bare))).flat();
    expect(largestDifference(actual, [...expected.denoised.values])).toBeLessThan(1e-4);
    expect(sidecarOf(output).Sources.join(' ')).toMatch(/mcf.par.*WM_probseg.*CSF_probseg/);
    expect(sidecarOf(output).Fallbacks.join(' ')).toMatch(/WM signal was computed from the image/);
  });

  it('a segmentation of the same voxels gives the same bytes', async () => {
    const labelled = copyOf(bare);
    const { header, values: white } = await readVolume(probseg(bare, 'WM'));
    const fluid = await valuesOf(probseg(bare, 'CSF'));
    const labels = Float32Array.from(white, (share, at) =>
      share >= 0.5 ? 7 : fluid[at] >= 0.5 ? 3 : 1,
    );
    await writeVolume(anatomy(labelled, 'dseg'), header.space, labels);
    for (const tissue of ['WM', 'CSF']) rmSync(probseg(labelled, tissue));
    const result = await analyse(labelled, NO_MAPS, { tissueLabels: { WM: 7 } });
    expect(bytesOf(result.output)).toBe(bytesOf(output));
  });

  it('a changed tissue map is not hidden by the work folder', async () => {
    const ran = ({ stderr }) =>
      ['extract', 'denoise'].filter((step) => new RegExp(`: ${step} \\(\\d`).test(stderr));
    expect(ran(await analyse(input, workFlags))).toEqual([]);
    const { header, values } = await readVolume(probseg(input, 'WM'));
    await writeVolume(
      probseg(input, 'WM'),
      header.space,
      Float32Array.from(values, (share) => share ** 3),
    );
    const again = await analyse(input, workFlags);
    expect(ran(again)).toEqual(['denoise']);
    expect(bytesOf(again.output)).not.toBe(bytesOf(output));
  });

  it('a dry run names what is missing or wrong', async () => {
    const broken = copyOf(bare);
    expect(await refusal(broken, { strategy: 'dhcp' })).toContain('select.templates.densityMap');
    rmSync(probseg(broken, 'CSF'));
    expect(await refusal(broken, { strategy: 'acompcor' })).toContain(
      'select.templates.csfProbseg',
    );
    writeFileSync(motionFile(broken), '0 0 0 0 0 0\n'.repeat(7));
    expect(await refusal(broken, {})).toMatch(/mcf\.par.*7 rows/s);
    rmSync(motionFile(broken));
    expect(await refusal(broken, {})).toContain('select.templates.motion');
  });
});

describe('censoring', () => {
  const FLAGGED = [20, 21, 60];
  const METHODS = ['Kill', 'Zero', 'Interpolate', 'SpikeRegression'];
  let output;
  beforeAll(async () => {
    const flags = table.map((_, t) => +FLAGGED.includes(t));
    const file = join(temporaryFolder({ 'a.tsv': `outlier\n${flags.join('\n')}\n` }), 'a.tsv');
    const strategies = Object.fromEntries(
      METHODS.map((method) => [
        method,
        {
          regressors: ['motion'],
          censor: { file, method },
          highPass: 0,
          detrend: false,
          detrendForCentrality: method === 'Zero',
        },
      ]),
    );
    const config = {
      strategies,
      dummyScans: 2,
      measures: ['dcw'],
      degreeThreshold: 'none',
      fwhm: 0,
    };
    ({ output } = await analyse(study, [], config));
  });

  it.each([
    ['Kill', 96, 96],
    ['Zero', 99, 96],
    ['Interpolate', 99, 96],
    ['SpikeRegression', 99, 99],
  ])('%s writes %i volumes and fits %i', async (method, volumeCount, fittedCount) => {
    const dataset = join(output, method);
    expect((await readNiftiHeader(runFile(dataset, DENOISED))).volumeCount).toBe(volumeCount);
    expect(rowsOf(runFile(dataset, 'design.tsv'))).toHaveLength(fittedCount);
    expect(sidecarOf(dataset).CensoredVolumes).toEqual(FLAGGED);
    expect(sidecarOf(dataset).Denoising.Censoring).toMatchObject({
      Method: method,
      File: { File: 'a.tsv' },
    });
    expect(jsonOf(runFile(dataset, 'outliers.json')).framewise_displacement.Description).toContain(
      'censoring file',
    );
    const page = readFileSync(join(dataset, 'sub-01.html'), 'utf8').replace(/base64,[^"]*/g, '');
    expect(page).toContain('96 of 101');
    expect(page).not.toMatch(/NaN|undefined|false/);
  });

  it('centrality is of the detrended series, zeroed volumes and all', async () => {
    const dataset = join(output, 'Zero');
    const nodes = runFile(dataset, 'desc-centrality_mask.nii.gz');
    const ramp = centred(Array.from({ length: 99 }, (_, t) => t));
    const dot = (a, b) => a.reduce((sum, value, t) => sum + value * b[t], 0);
    const units = (await seriesOf(runFile(dataset, DENOISED), nodes)).map((row) => {
      const slope = dot(row, ramp) / dot(ramp, ramp);
      const rest = centred(row).map((value, t) => value - slope * ramp[t]);
      return rest.map((value) => value / Math.sqrt(dot(rest, rest)));
    });
    const total = ramp.map((_, t) => units.reduce((sum, unit) => sum + unit[t], 0));
    const actual = (await seriesOf(runFile(dataset, 'stat-dcw_boldmap.nii.gz'), nodes)).flat();
    expect(
      largestDifference(
        actual,
        units.map((unit) => dot(unit, total) - 1),
      ),
    ).toBeLessThan(1e-3);
    expect(jsonOf(runFile(dataset, 'stat-dcw_boldmap.json'))).toMatchObject({
      NodesDetrended: true,
      ZeroedVolumesIncluded: 3,
    });
  });

  it('the group level finds the strategies’ folders without the config', async () => {
    expect((await findDatasets(output)).map(({ folder }) => folder)).toEqual(METHODS.toSorted());
  });
});
