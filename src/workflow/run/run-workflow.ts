import { mkdirSync, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { systemCode, writeError } from '../../errors/system-error.js';
import { whileWriting } from '../../formats/file-errors.js';
import type { Runnable } from '../graph/runnable.js';
import { resolveLimits } from '../limits.js';
import { openMonitor } from '../monitor/monitor.js';
import { readRuntimeUsage } from '../monitor/runtime-usage.js';
import { Cache } from './cache.js';
import { Execution } from './execution.js';
import { FolderLocks } from './folder-locks.js';
import type { Session } from './node-runner.js';
import { WorkflowError, type RunOptions, type WorkflowResult } from './outcome.js';
import { Pool } from './pool.js';
import { Scheduler } from './scheduler.js';
import { removeScratch } from './scratch.js';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Makes `parent`, and with a `prefix` a new folder in it. */
function makeFolder(parent: string, prefix?: string): string {
  return whileWriting(parent, () => {
    mkdirSync(parent, { recursive: true });
    return resolve(prefix === undefined ? parent : mkdtempSync(join(parent, prefix)));
  });
}

function makeWorkDir({ workDir, scratchFallbackDir, onEvent }: RunOptions): string {
  if (workDir !== undefined) return makeFolder(workDir);
  try {
    return mkdtempSync(join(tmpdir(), 'boldhub-'));
  } catch (error) {
    if (scratchFallbackDir === undefined) throw writeError(tmpdir(), error);
    onEvent?.({
      type: 'warning',
      message:
        `The temporary folder ${tmpdir()} cannot be written (${systemCode(error)}), ` +
        `so scratch files go to a hidden folder in ${scratchFallbackDir} until the job ends.`,
    });
    return makeFolder(scratchFallbackDir, '.boldhub-scratch-');
  }
}

async function observations({ runtimeUsage, runtimeBuffer = 10 }: RunOptions) {
  if (!(runtimeBuffer >= 0))
    throw new BoldhubError('usage', `runtimeBuffer is ${runtimeBuffer}; expected 0 or more.`);
  const lookUp = runtimeUsage === undefined ? undefined : await readRuntimeUsage(runtimeUsage);
  const observedBytes: Session['observedBytes'] = (node) => {
    const bytes = lookUp?.(node);
    return bytes && bytes * (1 + runtimeBuffer / 100);
  };
  return observedBytes;
}

/**
 * Ctrl-C and SIGTERM stop the run. The returned function ends that, and lets a signal take its
 * usual course unless the program has a handler of its own.
 */
function stopOnSignals(stop: AbortController): () => void {
  let unhandled: NodeJS.Signals | undefined;
  const onSignal = (signal: NodeJS.Signals) => {
    if (process.listenerCount(signal) === 1) unhandled = signal;
    stop.abort(new Error(`Stopped by ${signal}.`));
  };
  // Going first, it still counts a handler that removes itself when it is called.
  for (const signal of STOP_SIGNALS) process.prependListener(signal, onSignal);
  return () => {
    for (const signal of STOP_SIGNALS) process.off(signal, onSignal);
    if (unhandled) process.kill(process.pid, unhandled);
  };
}

/** Of the instances that are ready to run, those earlier in the list go first. */
export async function runWorkflow(
  instances: Runnable[],
  options: RunOptions,
): Promise<WorkflowResult> {
  const limits = resolveLimits(options);
  if (!(limits.cpuCount >= 1 && limits.memoryBytes > 0)) {
    throw new BoldhubError(
      'usage',
      `nCpus is ${options.nCpus} and memGb ${options.memGb}; both must be above 0.`,
    );
  }
  options.signal?.throwIfAborted();
  const observedBytes = await observations(options);
  const monitor =
    options.logDir === undefined ? undefined : await openMonitor(options.logDir, limits);
  const caching = options.workDir !== undefined;
  const stop = new AbortController();
  const session: Session = {
    workDir: makeWorkDir(options),
    limits,
    pool: new Pool(),
    signal: stop.signal,
    cache: caching ? new Cache(options.updateHash ?? false) : undefined,
    locks: caching ? new FolderLocks() : undefined,
    observedBytes,
    emit(event) {
      if (stop.signal.aborted) return;
      if (event.type === 'end') monitor?.record(event.node);
      try {
        options.onEvent?.(event);
      } catch (error) {
        stop.abort(error);
      }
    },
  };
  const scheduler = new Scheduler(limits, (freeBytes) => session.pool.trim(freeBytes));
  const execution = new Execution(instances, session, scheduler);
  const stopped = new Promise<void>((resolveStopped) => {
    stop.signal.addEventListener('abort', () => resolveStopped(scheduler.stop()));
  });
  const forwardAbort = () => stop.abort(options.signal?.reason);
  options.signal?.addEventListener('abort', forwardAbort);
  if (options.signal?.aborted) forwardAbort();
  const restoreSignals = stopOnSignals(stop);
  try {
    await Promise.race([scheduler.drain(), stopped]);
  } finally {
    options.signal?.removeEventListener('abort', forwardAbort);
    await session.pool.close();
    session.locks?.close();
    if (!caching) removeScratch(session.workDir, session.emit);
    for (const message of (await monitor?.close()) ?? [])
      session.emit({ type: 'warning', message });
    restoreSignals();
  }
  stop.signal.throwIfAborted();
  const { result } = execution;
  if (result.nodes.some(({ status }) => status === 'failed')) throw new WorkflowError(result);
  return result;
}
