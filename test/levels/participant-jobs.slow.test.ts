import { existsSync, readFileSync, renameSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readNiftiHeader } from '../../src/formats/nifti/header.js';
import { spaceOfGrid } from '../../src/formats/nifti/space.js';
import { writeVolume } from '../../src/formats/nifti/writer.js';
import { runCli } from '../support/cli.js';
import { listFiles, temporaryFolder } from '../support/folders.js';
import { valuesOf } from '../support/images.js';
import { contentOf, copyOf, jsonOf, runFile, tinyStudy } from '../support/study.js';
import { analyserOf, ONE } from './participant-fixture.js';

const study = await tinyStudy();
const analyse = analyserOf(study);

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
