import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { BoldhubError, type ErrorCode } from '../../errors/boldhub-error.js';
import type { ModuleExport, RunContext } from '../interface.js';
import type { Usage } from './outcome.js';
import { forkProcess, takeSpareProcesses } from './start-process.js';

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
  | { type: 'progress'; fraction: number }
  | ({ type: 'done'; idleBytes: number } & PoolResult)
  | { type: 'failed'; error: RemoteError };

/** A process that cannot shrink below this would add to the next node's peak, and is replaced. */
const MOST_IDLE_BYTES = 128 * 2 ** 20;
/** The memory of a spare process, which has only loaded modules. */
const SPARE_BYTES = 80 * 2 ** 20;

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
  #freeBytes = 0;

  constructor() {
    for (const child of takeSpareProcesses().reverse())
      this.#idle.set(this.#adopt(child), SPARE_BYTES);
  }

  async run(request: PoolRequest, onProgress: RunContext['onProgress']): Promise<PoolResult> {
    // The one that worked last has the most code compiled.
    const child = [...this.#idle.keys()].at(-1) ?? this.#adopt(forkProcess());
    this.#idle.delete(child);
    const cleanUp = new AbortController();
    try {
      const reply = await new Promise<Exclude<PoolReply, { type: 'progress' }>>(
        (resolve, reject) => {
          child.removeAllListeners('message').on('message', (message: PoolReply) => {
            if (message.type === 'progress') onProgress(message.fraction);
            else resolve(message);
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
      const roomBytes = request.context.memoryBytes + this.#freeBytes / this.#living.size;
      if (reply.idleBytes <= Math.min(MOST_IDLE_BYTES, roomBytes))
        this.#idle.set(child, reply.idleBytes);
      return reply;
    } finally {
      cleanUp.abort();
      if (!this.#idle.has(child)) await this.#stop(child);
    }
  }

  /** Ends idle processes until the rest hold no more than `freeBytes`. */
  trim(freeBytes: number): void {
    this.#freeBytes = freeBytes;
    for (const [child, bytes] of this.#idle) {
      freeBytes -= bytes;
      if (freeBytes < 0) void this.#stop(child);
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.#living].map((child) => this.#stop(child)));
  }

  #adopt(child: ChildProcess): ChildProcess {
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
