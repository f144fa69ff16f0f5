// Compiles the native kernels if there is a C compiler. Without one, boldhub uses WebAssembly.
import { spawnSync } from 'node:child_process';
import { mkdirSync, renameSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { isFresh } from './freshness.js';

const path = (relative) => fileURLToPath(new URL(`../${relative}`, import.meta.url));
const sources = path('src/compute/native');
const addon = path('build/kernel.node');

function compile() {
  const headers = createRequire(import.meta.url)('node-api-headers').include_dir;
  const [compiler, ...compilerFlags] = (process.env.CC || 'cc').split(/\s+/);
  const unfinished = `${addon}.${process.pid}`;
  mkdirSync(path('build'), { recursive: true });
  const run = (options, stdio) =>
    spawnSync(
      compiler,
      [
        ...compilerFlags,
        ...['-std=gnu11', '-O2', '-Wall', '-shared', '-fPIC', '-fvisibility=hidden'],
        // A fused multiply-add rounds differently, and all kernels must give the same bits.
        '-ffp-contract=off',
        ...(process.platform === 'darwin' ? ['-undefined', 'dynamic_lookup'] : []),
        ...[...options, '-I', headers, `${sources}/addon.c`, '-o', unfinished],
      ],
      { stdio },
    ).status === 0;
  // Assemblers from before 2021 do not know AMX.
  if (run(['-DWITH_AMX'], 'ignore') || run([], 'inherit')) return renameSync(unfinished, addon);
  // One built from earlier sources would not match the program.
  rmSync(addon, { force: true });
  console.warn(`boldhub: "${compiler}" did not build the native kernel; using WebAssembly.`);
}

if (process.arch === 'x64' && process.platform !== 'win32' && !isFresh(addon, sources)) compile();
