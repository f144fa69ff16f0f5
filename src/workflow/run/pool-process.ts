// A process of the pool: it runs one node at a time and measures itself.
import { readFileSync, writeFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { releaseMemory } from '../../compute/release-memory.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { asError } from '../../errors/system-error.js';
import { loadWork } from '../interface.js';
import type { PoolReply, PoolRequest } from './pool.js';

const send = (reply: PoolReply) => void process.send?.(reply);

/** Linux keeps the true peak, and lets a process reset it. Elsewhere, samples have to do. */
function watchMemory(): () => number {
  try {
    writeFileSync('/proc/self/clear_refs', '5');
    return () =>
      1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))?.[1]);
  } catch {
    let peak = 0;
    const sample = () => (peak = Math.max(peak, process.memoryUsage.rss()));
    const timer = setInterval(sample, 10);
    return () => {
      clearInterval(timer);
      return sample();
    };
  }
}

// Node.js 20 otherwise spends a third of a small node's time optimising code that is about to finish.
if (process.versions.node.startsWith('20.')) setFlagsFromString('--interrupt-budget=600000');

async function serve({ work, inputs, context }: PoolRequest): Promise<void> {
  const peakBytes = watchMemory();
  const cpuBefore = process.cpuUsage();
  try {
    const onProgress = (fraction: number) => send({ type: 'progress', fraction });
    process.chdir(context.directory);
    const outputs = await (await loadWork(work))(inputs, { ...context, onProgress });
    const { user, system } = process.cpuUsage(cpuBefore);
    const observed = { observedMemoryBytes: peakBytes(), cpuSeconds: (user + system) / 1e6 };
    await releaseMemory();
    send({ type: 'done', outputs, observed, idleBytes: process.memoryUsage.rss() });
  } catch (thrown) {
    const { name, message, stack } = asError(thrown);
    const own = thrown instanceof BoldhubError ? { code: thrown.code, file: thrown.file } : {};
    send({ type: 'failed', error: { name, message, stack, ...own } });
  }
}

/** A module that fails to load is reported by the node that needs it. */
async function preload(modules: string[]): Promise<void> {
  for (const module of modules) await Promise.allSettled([import(module)]);
}

process.on('message', (request: PoolRequest | { preload: string[] }) => {
  void ('preload' in request ? preload(request.preload) : serve(request));
});
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
// A terminal sends Ctrl-C to every process. The parent decides what it means.
process.on('SIGINT', () => {});
