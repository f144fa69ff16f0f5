import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { THREADS, withScratch } from './measure.js';

const run = promisify(execFile);
const TRIALS = 7;

/** The most multiply-adds per second of all threads at once, for each native kernel's screen. */
export const peaksOf = (kernels) =>
  withScratch(async (scratch) => {
    const program = join(scratch, 'peak');
    const peaks = {};
    const native = kernels.filter((name) => name !== 'wasm');
    if (native.length > 0)
      await run('cc', ['-O2', join(import.meta.dirname, 'baselines/peak.c'), '-o', program]);
    for (let trial = 0; trial < TRIALS; trial++) {
      for (const name of native) {
        const cores = await Promise.all(
          Array.from({ length: THREADS }, () => run(program, [name])),
        );
        const total = cores.reduce((sum, { stdout }) => sum + Number(stdout), 0);
        peaks[name] = Math.max(peaks[name] ?? 0, total);
      }
    }
    return peaks;
  });
