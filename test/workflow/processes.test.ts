import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { field, functionInterface, Node, Workflow } from '../../src/workflow/index.js';
import { listFiles, temporaryFolder } from '../support/folders.js';
import { adder, observe, project, startScript } from './fixtures.js';

const STEPS = `
import { existsSync, writeFileSync } from 'node:fs';
export function act({ action }, { onProgress }) {
  if (action.startsWith('SIG')) process.kill(process.pid, action);
  if (action === 'exit') process.exit(3);
  if (action === 'throw') throw new RangeError('on purpose');
  if (action === 'grow') Buffer.alloc(100 * 2 ** 20, 1);
  onProgress(0.5);
  writeFileSync('package.json', action);
  return { pid: process.pid, file: 'package.json' };
}
export function spin({ n }) {
  const here = (name) => new URL(name, import.meta.url);
  writeFileSync('half', '');
  if (n > 0) writeFileSync(here('pid-' + process.pid), '');
  while (n > 0 && existsSync(here('hold')));
}`;
const module = join(temporaryFolder({ 'steps.mjs': STEPS }), 'steps.mjs');
const acting = (action, name = 'act') =>
  new Node(
    functionInterface({
      inputs: { action: field.string() },
      outputs: { pid: field.number(), file: field.file() },
      module,
      export: name,
    }),
    { name, iterables: { action } },
  );

test('a process that dies or throws fails alone, and says how', async () => {
  const { byId } = await observe(
    new Workflow('w').add(
      acting(['SIGKILL', 'SIGTERM', 'exit', 'throw', 'fine']),
      acting(['x'], 'absent'),
    ),
  );
  const of = (action) => byId[`w/_action_${action}/act`];
  expect(of('SIGKILL').error.message).toContain('killed by SIGKILL');
  expect(of('SIGTERM').error.message).toContain('killed by SIGTERM');
  expect(of('exit').error.message).toContain('exit code 3');
  expect(of('throw').error).toMatchObject({ name: 'RangeError', message: 'on purpose' });
  expect(byId['w/_action_x/absent'].error.message).toContain('exports no function "absent"');
  expect(of('fine').status).toBe('done');
});

test('the pool reuses its processes, measures each node by itself, and ends with the run', async () => {
  const [workDir, progress] = [temporaryFolder(), []];
  const onEvent = ({ type, fraction }) => type === 'progress' && progress.push(fraction);
  const { nodes } = await observe(new Workflow('w').add(acting(['a', 'b', 'grow', 'c'])), {
    workDir,
    nCpus: 1,
    onEvent,
  });
  const [a, b, grow, c] = nodes.map(({ outputs, usage }) => ({
    ...outputs,
    mb: usage.observedMemoryBytes / 2 ** 20,
  }));
  expect(b.pid).toBe(a.pid);
  expect(grow.mb - Math.max(b.mb, c.mb)).toBeGreaterThan(90);
  expect(c.file).toBe(join(workDir, 'w/_action_c/act/package.json'));
  expect(progress).toEqual([0.5, 0.5, 0.5, 0.5]);
  expect(() => process.kill(c.pid, 0)).toThrow('ESRCH');
});

const JOB = `
import { field, functionInterface, Node, Workflow } from 'boldhub/workflow';
const spin = functionInterface({ inputs: { n: field.number() }, outputs: {}, module: 'steps.js', export: 'spin' });
const onEvent = ({ type, node, reason }) => type === 'start' && console.log(node.id, reason);
await new Workflow('w')
  .add(new Node(spin, { name: 'spin', iterables: { n: [0, 1, 2] } }))
  .run({ nCpus: 2, memGb: 1, workDir: process.argv[2], onEvent });`;

/** A job whose first node has ended, and whose other two keep their processes busy. */
async function busyJob(...args) {
  const folder = project({ 'job.js': JOB, 'steps.js': STEPS, hold: '' });
  const job = startScript(folder, 'job.js', ...args);
  const pids = () =>
    readdirSync(folder)
      .flatMap((name) => name.match(/(?<=^pid-)\d+/) ?? [])
      .map(Number);
  await vi.waitUntil(() => pids().length === 2, { timeout: 60_000, interval: 10 });
  return { ...job, folder, pids: pids() };
}

test.each(['SIGINT', 'SIGTERM'])(
  '%s stops all children and removes the scratch',
  async (signal) => {
    const { child, ended, folder, pids } = await busyJob();
    const scratch = readdirSync(folder).find((name) => name.startsWith('boldhub-'));
    child.kill(signal);
    expect(await ended).toMatchObject({ signal, stderr: '' });
    for (const pid of pids) expect(() => process.kill(pid, 0)).toThrow('ESRCH');
    expect(existsSync(join(folder, scratch))).toBe(false);
  },
);

test('a killed job resumes', async () => {
  const { child, ended, folder, pids } = await busyJob('work');
  for (const pid of [child.pid, ...pids]) process.kill(pid, 'SIGKILL');
  await ended;
  rmSync(join(folder, 'hold'));
  const { stdout, exitCode } = await startScript(folder, 'job.js', 'work').ended;
  expect(stdout.trim().split('\n').sort()).toEqual(
    [1, 2].map((n) => `w/_n_${n}/spin it has no finished result`),
  );
  expect(exitCode).toBe(0);
});

test('Ctrl-C gets through closures that never wait, and a program’s own handler keeps it alive', async () => {
  const folder = project({
    'job.js': `
      import { writeFileSync } from 'node:fs';
      import { field, functionInterface, Node, Workflow } from 'boldhub/workflow';
      process.once('SIGINT', () => {});
      const run = ({ n }) => void (n === 0 ? process.kill(process.pid, 'SIGINT') : writeFileSync('last', String(n)));
      const step = functionInterface({ inputs: { n: field.number() }, outputs: {}, run });
      writeFileSync('last', '0');
      await new Workflow('w')
        .add(new Node(step, { name: 'n', iterables: { n: [...Array(100).keys()] } }))
        .run({ nCpus: 1 })
        .catch((error) => console.log(error.message));`,
  });
  expect(await startScript(folder, 'job.js').ended).toMatchObject({
    stdout: 'Stopped by SIGINT.\n',
    exitCode: 0,
  });
  expect(Number(readFileSync(join(folder, 'last'), 'utf8'))).toBeLessThan(5);
});

test('an abort signal stops a run, which then leaves no result and no lock', async () => {
  const [stop, workDir] = [new AbortController(), temporaryFolder()];
  let finish;
  const run = () => new Promise((resolve) => ((finish = resolve), stop.abort(new Error('enough'))));
  const node = new Node(functionInterface({ inputs: {}, outputs: {}, run }), { name: 'n' });
  await expect(new Workflow('w').add(node).run({ workDir, signal: stop.signal })).rejects.toThrow(
    'enough',
  );
  finish({});
  await new Promise((resolve) => setTimeout(resolve, 20));
  expect(listFiles(workDir)).toEqual([]);
});

test('an abort while the run is being set up is not missed', async () => {
  const stop = new AbortController();
  const running = new Workflow('w')
    .add(adder('n', { inputs: { a: 1 } }))
    .run({ signal: stop.signal });
  stop.abort(new Error('early'));
  await expect(running).rejects.toThrow('early');
});
