import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { exitCodeOfAll } from '../../src/cli/exit-codes.js';
import { simulateStudy } from '../../src/demo/study.js';
import { BoldhubError } from '../../src/errors/boldhub-error.js';
import { CLI_FILE, runCli } from '../support/cli.js';
import { listFiles, temporaryFolder } from '../support/folders.js';

const cwd = temporaryFolder({ 'config.yml': 'saveRemoved: true\nparticipantLabel: 01\n' });
const boldhub = (line) => runCli(line.split(' ').filter(Boolean), { cwd });
const denoised = (output, label) =>
  listFiles(join(cwd, output)).filter((file) => file.match(`^sub-${label}.*denoised_bold.nii.gz`));

beforeAll(async () => {
  const options = { participantCount: 3, voxelSizeMm: 16, volumeCount: 120 };
  const { boldFiles } = await simulateStudy(join(cwd, 'in'), options);
  writeFileSync(boldFiles[1], 'not an image');
});

describe('the command', () => {
  it.each([
    ['', 64, 'Found no arguments, but expected: boldhub <bids_dir>'],
    ['demo a b c', 64, 'expected: boldhub demo [dir]'],
    ['demo out participant', 66, 'demo'],
    ['in out particpant', 17, 'Did you mean "participant"?'],
    ['in out participant --fwhm -2', 64, '--fwhm: found "-2", but expected a number (at least 0).'],
    ['in out participant --config absent.yml', 66, 'absent.yml: There is no such file.'],
    ['in out participant --participant-label 99', 18, '99'],
    ['absent out participant', 66, 'absent'],
  ])('ends "%s" with code %i and no stack trace', async (line, code, message) => {
    const { exitCode, stdout, stderr } = await boldhub(line);
    expect(stderr).toContain(message);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect({ exitCode, stdout }).toEqual({ exitCode: code, stdout: '' });
  });

  it('plans a dry run, with flags over the config, and writes nothing', async () => {
    const { exitCode, stdout } = await boldhub(
      '--config config.yml --no-save-removed --dry_run --measures dcb dcw in planned participant',
    );
    expect(exitCode).toBe(0);
    expect(stdout).toMatch(/memory: +about \d+ MB/);
    expect(stdout).toContain(
      '  sub-01/func/sub-01_task-rest_space-MNI152NLin2009cAsym_stat-dcw_desc-zstd_boldmap.nii.gz',
    );
    expect(stdout).not.toMatch(/sub-03|desc-removed|stat-ecw/);
    expect(existsSync(join(cwd, 'planned'))).toBe(false);
  });

  it('goes on past a failed run, lists it with its cause, and logs plain lines', async () => {
    const { exitCode, stdout, stderr } = await boldhub('in partly participant --measures none');
    expect(exitCode).toBe(65);
    expect(stdout).toContain('Analysed 2 of 3 runs');
    expect(stderr).toMatch(/1 run failed:\n {2}sub-02.*\n {4}.*preproc_bold\.nii\.gz: /);
    expect(stderr).toMatch(/^sub-03.*: done in /m);
    expect(stderr).not.toContain('\x1b');
    expect(denoised('partly', '03')).toHaveLength(1);
  });

  it('finishes when the reader of its output has gone', async () => {
    const args = 'in piped participant --participant-label 01 --measures none'.split(' ');
    const child = spawn(process.execPath, [CLI_FILE, ...args], { cwd });
    child.stdout.destroy();
    child.stderr.destroy();
    expect(await once(child, 'exit')).toEqual([0, null]);
    expect(denoised('piped', '01')).toHaveLength(1);
  });

  it('exits with the code that the failures share, or else 1', () => {
    const errors = (...codes) => codes.map((code) => new BoldhubError(code, 'Failed.'));
    expect(exitCodeOfAll([])).toBe(0);
    expect(exitCodeOfAll(errors('missing-input', 'missing-input'))).toBe(66);
    expect(exitCodeOfAll(errors('missing-input', 'invalid-data'))).toBe(1);
    expect(exitCodeOfAll([new TypeError('Defect.')])).toBe(1);
  });
});
