import { setTimeout as sleep } from 'node:timers/promises';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { systemCode } from '../../errors/system-error.js';

export interface RetryOptions {
  /** How many times to try in all. Default: 3. */
  attempts?: number;
  /** How long an attempt may go without progress. Default: 60. */
  timeoutSeconds?: number;
  /** Names further faults that may pass; those of `isPassingFault` always count. */
  isPassing?: (error: unknown) => boolean;
}

/** A fault that another attempt may not meet, such as a time-out or a transfer cut short. */
export class PassingFault extends Error {
  override readonly name = 'PassingFault';
}

const PASSING_CODES = new Set([
  'EAI_AGAIN',
  'ECONNABORTED',
  'ECONNREFUSED',
  'ECONNRESET',
  'EHOSTUNREACH',
  'ENETDOWN',
  'ENETUNREACH',
  'EPIPE',
  'ERR_STREAM_PREMATURE_CLOSE',
  'ETIMEDOUT',
  'UND_ERR_BODY_TIMEOUT',
  'UND_ERR_CONNECT_TIMEOUT',
  'UND_ERR_HEADERS_TIMEOUT',
  'UND_ERR_SOCKET',
]);
const FIRST_PAUSE_SECONDS = 0.25;
const LONGEST_PAUSE_SECONDS = 15;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Whether this is a `PassingFault` or a network fault. A `BoldhubError` is final. */
export function isPassingFault(error: unknown): boolean {
  if (error instanceof BoldhubError || !(error instanceof Error)) return false;
  if (error instanceof PassingFault || PASSING_CODES.has(systemCode(error) ?? '')) return true;
  return isPassingFault(error.cause);
}

type Attempt<T> = (signal: AbortSignal, onProgress: () => void) => Promise<T>;

async function attemptOnce<T>(work: Attempt<T>, timeoutSeconds: number): Promise<T> {
  const controller = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const timedOut = new Promise<never>((_, reject) => {
    const giveUp = () => {
      const fault = new PassingFault(`no answer for ${timeoutSeconds} s`);
      reject(fault);
      controller.abort(fault);
    };
    timer = setTimeout(giveUp, Math.min(timeoutSeconds * 1000, LONGEST_TIMER_MS));
  });
  try {
    return await Promise.race([timedOut, work(controller.signal, () => void timer?.refresh())]);
  } finally {
    clearTimeout(timer);
    timer = undefined;
  }
}

/**
 * Repeats `work` after passing faults, with pauses that double, and throws the last fault as it is.
 * `signal` aborts when an attempt times out; calling `onProgress` starts that clock again.
 */
export async function withRetries<T>(
  work: Attempt<T>,
  { attempts = 3, timeoutSeconds = 60, isPassing }: RetryOptions = {},
): Promise<T> {
  if (!Number.isInteger(attempts) || attempts < 1)
    throw new BoldhubError('usage', `attempts is ${attempts}; expected a whole number from 1.`);
  if (!(timeoutSeconds > 0))
    throw new BoldhubError('usage', `timeoutSeconds is ${timeoutSeconds}; expected more than 0.`);
  for (let attempt = 1; ; attempt++) {
    try {
      return await attemptOnce(work, timeoutSeconds);
    } catch (error) {
      if (attempt === attempts || !(isPassingFault(error) || isPassing?.(error))) throw error;
    }
    const pauseSeconds = Math.min(FIRST_PAUSE_SECONDS * 2 ** (attempt - 1), LONGEST_PAUSE_SECONDS);
    // Jobs that failed together should not come back together.
    await sleep(pauseSeconds * (500 + 500 * Math.random()));
  }
}
