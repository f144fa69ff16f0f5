import { createContext, Script, type Context } from 'node:vm';
import { BoldhubError } from '../errors/boldhub-error.js';

const SLICE_MS = 1000;
const CALL = new Script('work()');
let context: Context | undefined;

const isTimeout = (error: unknown) =>
  (error as NodeJS.ErrnoException | undefined)?.code === 'ERR_SCRIPT_EXECUTION_TIMEOUT';

/** Whether this is the error that `matchEach` gives up with. */
export const isRunawayPattern = (error: unknown) =>
  error instanceof BoldhubError && isTimeout(error.cause);

/**
 * Maps texts through a user's regular expression, and gives up if it backtracks without end.
 * Setting the timer costs more than a match, so pass many texts at once.
 * @param name Opens the error message, as in `The rule "a+"`.
 * @param match It may be interrupted and called again, so it must change nothing.
 */
export function matchEach<T>(
  name: string,
  texts: readonly string[],
  match: (text: string) => T,
): T[] {
  const results: T[] = [];
  const work = () => {
    while (results.length < texts.length) results.push(match(texts[results.length]));
  };
  // A text must be interrupted twice, so that a long list or a paused process is not refused.
  let interruptedAt = -1;
  while (results.length < texts.length) {
    try {
      CALL.runInContext(Object.assign((context ??= createContext()), { work }), {
        timeout: SLICE_MS,
      });
    } catch (cause) {
      if (!isTimeout(cause)) throw cause;
      if (interruptedAt === results.length) {
        const problem = `${name} was stopped after ${SLICE_MS / 1000} s on "${texts[interruptedAt]}"; a match should take far less.`;
        const remedy =
          'Rewrite it so that no repeat holds another that can match the same text: [a-z_]+ in place of ([a-z]+_?)+, for example.';
        throw new BoldhubError('usage', problem, { remedy, cause });
      }
      interruptedAt = results.length;
    }
  }
  return results;
}
