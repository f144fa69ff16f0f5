import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';

export const ROOT = join(import.meta.dirname, '..');
export const DATA = process.env.BOLDHUB_BENCH_DATA ?? join(ROOT, '../shared/data');
export const THREADS = Number(process.env.BOLDHUB_BENCH_THREADS ?? availableParallelism());
export const REPEATS = Number(process.env.BOLDHUB_BENCH_REPEATS ?? 3);

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export async function secondsOf(work) {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}

/** Takes turns among the contestants, so that a slow spell hits them all. Gives median seconds. */
export async function race(contestants, repeats = REPEATS) {
  const times = Object.fromEntries(Object.keys(contestants).map((name) => [name, []]));
  for (let repeat = 0; repeat < repeats; repeat++) {
    for (const [name, timed] of Object.entries(contestants)) times[name].push(await timed());
  }
  return Object.fromEntries(Object.entries(times).map(([name, all]) => [name, median(all)]));
}

export async function withScratch(work) {
  const folder = mkdtempSync(join(tmpdir(), 'boldhub-bench-'));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Runs a baseline, with OpenBLAS free to choose its kernel, and parses the JSON that it prints. */
export function python(script, ...args) {
  const env = { ...process.env, OPENBLAS_NUM_THREADS: String(THREADS) };
  delete env.OPENBLAS_CORETYPE;
  delete env.OPENBLAS_L2_SIZE;
  // OpenBLAS falls back to SSE3 on processors newer than itself, so name their kernel for it.
  const flags = readFileSync('/proc/cpuinfo', 'utf8');
  if (/\bavx512bw\b/.test(flags)) env.OPENBLAS_CORETYPE = 'SkylakeX';
  else if (/\bavx2\b/.test(flags)) env.OPENBLAS_CORETYPE = 'Haswell';
  const command = [join(import.meta.dirname, 'baselines', script), ...args.map(String)];
  return JSON.parse(execFileSync(process.env.PYTHON ?? '/usr/bin/python3', command, { env }));
}

/** The resident bytes of a process and all its descendants. */
function treeBytes(pid) {
  try {
    const own =
      Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) * 1024;
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? [];
    return children.reduce((sum, child) => sum + treeBytes(child), own);
  } catch {
    return 0;
  }
}

/** Runs a Node.js program, sampling its whole process tree's memory every 10 ms, which takes some CPU. */
export async function runNode(args, env = {}, { sampled = true } = {}) {
  const started = performance.now();
  const child = spawn(process.execPath, args.map(String), {
    env: { ...process.env, ...env },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  let peakBytes = 0;
  const sample = () => (peakBytes = Math.max(peakBytes, treeBytes(child.pid)));
  const sampler = sampled ? setInterval(sample, 10) : undefined;
  const [log, [exitCode]] = await Promise.all([text(child.stderr), once(child, 'close')]);
  clearInterval(sampler);
  if (exitCode !== 0) throw new Error(`${args.join(' ')} failed:\n${log}`);
  return { seconds: (performance.now() - started) / 1000, peakBytes, log };
}

export const boldhub = (args, env, options) =>
  runNode([join(ROOT, 'dist/cli/main.js'), ...args], env, options);

export const megabytes = (bytes) => Math.round(bytes / 1e6);

export function printTable(title, columns, rows) {
  const line = (cells) => `| ${cells.join(' | ')} |`;
  const cell = (value) =>
    typeof value === 'number' && !Number.isInteger(value) ? value.toFixed(2) : value;
  const body = rows.map((row) => line(row.map(cell)));
  console.log(
    ['', `## ${title}`, '', line(columns), line(columns.map(() => '---')), ...body].join('\n'),
  );
}

/** The lines of the last job's `callback.log` below an output folder, for the steps that ran in the pool. */
export function callbackLog(outputDir) {
  const job = readdirSync(join(outputDir, 'logs'))
    .filter((name) => /^\d/.test(name))
    .sort()
    .at(-1);
  const lines = readFileSync(join(outputDir, 'logs', job, 'callback.log'), 'utf8')
    .trim()
    .split('\n');
  return lines
    .map((line) => JSON.parse(line))
    .filter((line) => line.runtime_memory_gb !== 'N/A')
    .map((line) => ({ ...line, step: line.name.split('.').at(-1) }));
}
