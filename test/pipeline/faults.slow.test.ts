import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, expect, it } from 'vitest';
import { CLI_FILE, runCli } from '../support/cli.js';
import { listFiles, temporaryFolder } from '../support/folders.js';
import { contentOf, copyOf, jsonOf, runFile, runName, tinyStudy } from '../support/study.js';

const FLAGS = ['--n-cpus', '1', '--measures', 'dcb'];
const OTHER = ['--measures', 'dcw', '--n-cpus', '1', '--fwhm', '20'];
const STACK_LINE = /^\s+at /m;
const recordOf = (output) => jsonOf(join(output, `logs/runs/${runName()}.json`));

let study, clean, other;
async function analyse(output, flags = FLAGS) {
  const { exitCode, stderr } = await runCli([study, output, 'participant', ...flags]);
  expect(exitCode, stderr).toBe(0);
  return stderr;
}
beforeAll(async () => {
  study = await tinyStudy({ participantCount: 1 });
  [clean, other] = [temporaryFolder(), temporaryFolder()];
  await Promise.all([analyse(clean), analyse(other, OTHER)]);
});

/** An environment in which a process is killed just before it gives a file this ending. */
function killedAt(ending) {
  const folder = temporaryFolder({
    'kill.mjs': `import fs from 'node:fs';
      import { syncBuiltinESMExports } from 'node:module';
      const { renameSync } = fs;
      fs.renameSync = (from, to) => {
        if (to.endsWith(${JSON.stringify(ending)})) process.kill(process.pid, 'SIGKILL');
        renameSync(from, to);
      };
      syncBuiltinESMExports();`,
  });
  return { NODE_OPTIONS: `--import=${pathToFileURL(join(folder, 'kill.mjs')).href}` };
}

it('recovers from a job or worker killed in the middle of a write', async () => {
  const output = temporaryFolder();
  for (const ending of ['.bidsignore', '_qc.tsv', 'sub-01.html']) {
    const env = { ...killedAt(ending), TMPDIR: temporaryFolder() };
    const { exitCode, stderr } = await runCli([study, output, 'participant', ...FLAGS], { env });
    expect(exitCode).not.toBe(0);
    expect(stderr).not.toMatch(STACK_LINE);
    const partials = listFiles(output).filter((file) => file.includes('.partial-'));
    expect(partials).toEqual([expect.stringContaining(ending)]);
  }
  await analyse(output);
  expect(contentOf(output)).toEqual(contentOf(clean));
});

it('gives the bytes of a clean run after a kill over the outputs of other settings', async () => {
  const output = copyOf(other);
  const child = spawn(process.execPath, [CLI_FILE, study, output, 'participant', ...FLAGS], {
    env: { ...process.env, TMPDIR: temporaryFolder() },
  });
  let log = '';
  child.stderr.on('data', (data) => (log += data).includes(': denoise (') && child.kill('SIGKILL'));
  await once(child, 'close');
  expect(log).toContain(': denoise (');
  await analyse(output);
  expect(contentOf(output)).toEqual(contentOf(clean));
});

it('ends with one job’s outputs and record when eight do the same run', async () => {
  const output = temporaryFolder();
  await Promise.all(Array.from({ length: 8 }, (_, at) => analyse(output, at % 2 ? FLAGS : OTHER)));
  const last = recordOf(output).settings === recordOf(clean).settings ? clean : other;
  expect(recordOf(output)).toEqual(recordOf(last));
  expect(contentOf(output)).toEqual(contentOf(last));
});

it('removes stale outputs, and none of the user’s files', async () => {
  const [output, work] = [copyOf(other), temporaryFolder({ 'participant/notes.txt': 'mine' })];
  const replaced = runFile(output, 'stat-dcw_desc-zstd_boldmap.nii.gz');
  expect(existsSync(replaced)).toBe(true);
  const mine = [replaced, join(output, 'sub-01/func/.partial-notes')];
  for (const file of mine) writeFileSync(file, 'mine');
  expect(await analyse(output, [...FLAGS, '-w', work])).toMatch(/dcw.* was not removed/);
  for (const file of [...mine, join(work, 'participant/notes.txt')])
    expect(readFileSync(file, 'utf8')).toBe('mine');
  expect(Object.keys(contentOf(output))).toHaveLength(Object.keys(contentOf(clean)).length + 2);
});

it('stops the group level when a strategy has an old and a new set of outputs', async () => {
  const output = copyOf(clean);
  await analyse(output, [...OTHER, '--strategy', '36P', 'none']);
  const { exitCode, stderr } = await runCli([study, output, 'group']);
  expect(stderr).toContain('36P has outputs both here and in 36P/');
  expect(exitCode).toBe(65);
});

it.each(['derivatives', 'boldhub', 'fmriprep/boldhub'])(
  'does not write to %s in an input that is nested in fmriprep/',
  async (folder) => {
    const input = temporaryFolder();
    cpSync(study, join(input, 'fmriprep'), { recursive: true });
    const before = listFiles(input);
    const { exitCode, stderr } = await runCli([input, join(input, folder), 'participant']);
    expect(stderr).toContain('lies in the input folder');
    expect([exitCode, listFiles(input)]).toEqual([73, before]);
  },
);

it.each(['logs', 'sub-01'])('explains a file in the place of the folder %s', async (name) => {
  const output = temporaryFolder({ [name]: 'mine' });
  const { exitCode, stderr } = await runCli([study, output, 'participant', ...FLAGS]);
  expect(stderr).toContain(join(output, name));
  expect(stderr).not.toMatch(STACK_LINE);
  expect([exitCode, readFileSync(join(output, name), 'utf8')]).toEqual([73, 'mine']);
});
