import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it, vi } from 'vitest';
import { CLI_FILE, runCli } from '../support/cli.js';
import { listFiles, temporaryFolder } from '../support/folders.js';
import { contentOf, runFile, tinyStudy } from '../support/study.js';

let study, clean;
beforeAll(async () => {
  study = await tinyStudy();
  clean = temporaryFolder();
  await analyse(clean);
});

/** Runs the command and gives its log, with the steps that did work. */
async function analyse(output, ...flags) {
  const { exitCode, stderr } = await runCli([study, output, 'participant', ...flags]);
  expect(exitCode, stderr).toBe(0);
  const file = join(
    output,
    'logs',
    readdirSync(join(output, 'logs'))
      .filter((name) => name !== 'runs')
      .sort()
      .at(-1),
    'callback.log',
  );
  const lines = readFileSync(file, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const steps = lines.filter((line) => line.runtime_memory_gb !== 'N/A');
  return { stderr, file, steps, ran: steps.map(({ name }) => name.split('.')[1]).sort() };
}

/** Starts the command, and resolves when a step has printed `text`. */
async function startUntil(text, args, env = {}) {
  const child = spawn(process.execPath, [CLI_FILE, study, ...args], {
    env: { ...process.env, ...env },
  });
  let log = '';
  await new Promise((resolve) =>
    child.stderr.on('data', (data) => (log += data).includes(text) && resolve()),
  );
  const workers = readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, 'utf8').match(
    /\d+/g,
  );
  return { child, workers };
}

const isAlive = (pid) =>
  existsSync(`/proc/${pid}`) && !/\) Z/.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
const twice = (...steps) => steps.flatMap((step) => [step, step]);

it('computes only what a change reaches, and says why', async () => {
  const [output, work] = [temporaryFolder(), temporaryFolder()];
  await analyse(output, '-w', work);
  utimesSync(runFile(study, 'desc-preproc_bold.nii.gz'), new Date(), new Date());
  expect((await analyse(output, '-w', work, '--n-cpus', '1', '--mem-gb', '1')).ran).toEqual(
    twice('sink'),
  );
  expect(contentOf(output)).toEqual(contentOf(clean));

  const changed = await analyse(output, '-w', work, '--degree-threshold', 'r=0.3');
  expect(changed.ran).toEqual(twice('centrality', 'quality', 'report', 'sink', 'standardise'));
  expect(changed.stderr).toMatch(/centrality runs again: its input changed: settings/);
});

it('reads each image once for several strategies', async () => {
  const { ran } = await analyse(
    temporaryFolder(),
    '--strategy',
    '24P',
    'none',
    '--measures',
    'none',
  );
  expect(ran).toEqual(
    twice(
      'compress',
      'compress',
      'denoise',
      'denoise',
      'extract',
      'quality',
      'quality',
      'report',
      'report',
      'sink',
      'sink',
    ),
  );
});

it('takes estimates from an earlier log', async () => {
  const first = await analyse(temporaryFolder(), '--measures', 'none');
  const flags = ['--measures', 'none', '--runtime-usage', first.file, '--runtime-buffer', '50'];
  const second = await analyse(temporaryFolder(), ...flags);
  expect(second.steps).toHaveLength(12);
  for (const { id, estimated_memory_gb } of second.steps) {
    const observed = first.steps.find((step) => step.id === id).runtime_memory_gb;
    expect(estimated_memory_gb).toBeCloseTo(1.5 * observed, 6);
  }
  expect(listFiles(join(first.file, '..'))).toEqual([
    'callback.log',
    'gantt.html',
    'resource_overuse.txt',
  ]);
});

it.runIf(process.platform === 'linux')('resumes a killed job to the same bytes', async () => {
  const [output, work] = [temporaryFolder(), temporaryFolder()];
  const { child, workers } = await startUntil(': denoise (', [output, 'participant', '-w', work]);
  child.kill('SIGKILL');
  await vi.waitFor(() => expect(workers.filter(isAlive)).toEqual([]), 10_000);
  expect((await analyse(output, '-w', work)).stderr).toMatch(/denoise is cached/);
  expect(contentOf(output)).toEqual(contentOf(clean));
});

it.runIf(process.platform === 'linux').each(['SIGINT', 'SIGTERM'])(
  'leaves no process or scratch file after %s',
  async (signal) => {
    const scratch = temporaryFolder();
    const { child, workers } = await startUntil(': extract (', [temporaryFolder(), 'participant'], {
      TMPDIR: scratch,
    });
    child.kill(signal);
    expect((await once(child, 'exit'))[1]).toBe(signal);
    expect(workers.filter(isAlive)).toEqual([]);
    expect(readdirSync(scratch)).toEqual([]);
  },
);
