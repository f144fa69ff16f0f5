import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { BoldhubError, type ErrorCode } from '../../errors/boldhub-error.js';
import type { ModuleExport, RunContext } from '../interface.js';
import type { Usage } from './outcome.js';

export interface PoolRequest {
  work: ModuleExport;
  inputs: unknown;
  context: Omit<RunContext, 'onProgress'>;
}

export interface PoolResult {
  outputs: unknown;
  observed: Pick<Usage, 'observedMemoryBytes' | 'cpuSeconds'>;
}

interface RemoteError extends Error {
  code?: ErrorCode;
  file?: string;
}

export type PoolReply =
  | { type: 'preloaded'; idleBytes: number }
  | { type: 'progress'; fraction: number }
  | ({ type: 'done'; idleBytes: number } & PoolResult)
  | { type: 'failed'; error: RemoteError };

/** A process that cannot shrink below this would add to the next node's peak, and is replaced. */
const MOST_IDLE_BYTES = 128 * 2 ** 20;
/** After this long, a node is worth the start of a second process for those that follow. */
const LONG_NODE_MILLISECONDS = 200;

function rebuild({ code, ...error }: RemoteError): Error {
  return Object.assign(
    code ? new BoldhubError(code, error.message) : new Error(error.message),
    error,
  );
}

function deathError(exitCode: number | null, signal: string | null): BoldhubError {
  const end = signal ? `was killed by ${signal}` : `ended with exit code ${exitCode}`;
  return new BoldhubError('resources', `The step's process ${end}.`, {
    remedy:
      signal === 'SIGKILL'
        ? 'If the system ran out of memory, lower --mem-gb to what is free.'
        : undefined,
  });
}

/** Processes that run nodes one at a time, and are kept for the next. */
export class Pool {
  readonly #living = new Set<ChildProcess>();
  /** With the memory that each holds. */
  readonly #idle = new Map<ChildProcess, number>();

  readonly #modules: string[];
  readonly #cpuCount: number;
  #freeBytes = 0;
  #preloading: ChildProcess | undefined;

  /** @param modules Those that nodes will ask for. */
  constructor(modules: string[], cpuCount: number) {
    this.#modules = modules;
    this.#cpuCount = cpuCount;
  }

  async run(request: PoolRequest, onProgress: RunContext['onProgress']): Promise<PoolResult> {
    const [child = this.#start(request.context.threadCount)] = this.#idle.keys();
    this.#idle.delete(child);
    const cleanUp = new AbortController();
    const timer = setTimeout(
      () => this.#preload(request.context.threadCount),
      LONG_NODE_MILLISECONDS,
    );
    try {
      const reply = await new Promise<Exclude<PoolReply, { type: 'progress' | 'preloaded' }>>(
        (resolve, reject) => {
          child.removeAllListeners('message').on('message', (message: PoolReply) => {
            if (message.type === 'progress') onProgress(message.fraction);
            else if (message.type !== 'preloaded') resolve(message);
          });
          once(child, 'exit', cleanUp).then(
            () => reject(deathError(child.exitCode, child.signalCode)),
            reject,
          );
          // If the process is gone, its exit says why.
          child.send(request, () => {});
        },
      );
      if (reply.type === 'failed') throw rebuild(reply.error);
      if (reply.idleBytes <= Math.min(MOST_IDLE_BYTES, request.context.memoryBytes)) {
        this.#idle.set(child, reply.idleBytes);
      }
      return reply;
    } finally {
      clearTimeout(timer);
      cleanUp.abort();
      if (!this.#idle.has(child)) await this.#stop(child);
    }
  }

  /** Ends idle processes until the rest hold no more than `freeBytes`. */
  trim(freeBytes: number): void {
    this.#freeBytes = freeBytes;
    if (this.#preloading && freeBytes < MOST_IDLE_BYTES) void this.#stop(this.#preloading);
    for (const [child, bytes] of this.#idle) {
      freeBytes -= bytes;
      if (freeBytes < 0) void this.#stop(child);
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.#living].map((child) => this.#stop(child)));
  }

  /** Has a CPU that the only running node leaves idle load the later nodes' modules. */
  #preload(busyCpuCount: number): void {
    const hasRoom = busyCpuCount < this.#cpuCount && this.#freeBytes >= MOST_IDLE_BYTES;
    if (!hasRoom || this.#living.size > 1 || this.#modules.length === 0) return;
    const child = (this.#preloading = this.#start(this.#cpuCount));
    child.send({ preload: this.#modules.splice(0) }, () => {});
    child.once('message', (reply: PoolReply) => {
      this.#preloading = undefined;
      if (reply.type === 'preloaded' && !child.killed) this.#idle.set(child, reply.idleBytes);
    });
  }

  #start(threadCount: number): ChildProcess {
    const child = fork(new URL('./pool-process.js', import.meta.url), {
      serialization: 'advanced',
      // A small young generation keeps the peak close to what the node really holds.
      execArgv: ['--max-semi-space-size=4'],
      env: {
        UV_THREADPOOL_SIZE: String(Math.max(4, threadCount + 1)),
        // A fixed threshold makes glibc return large blocks, so that one node's do not burden the next.
        MALLOC_MMAP_THRESHOLD_: '131072',
        ...process.env,
      },
      stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
    });
    const forget = () => {
      this.#living.delete(child);
      this.#idle.delete(child);
    };
    this.#living.add(child.once('exit', forget).on('error', forget));
    return child;
  }

  async #stop(child: ChildProcess): Promise<void> {
    this.#idle.delete(child);
    if (this.#living.has(child) && child.kill('SIGKILL')) await once(child, 'exit');
  }
}
