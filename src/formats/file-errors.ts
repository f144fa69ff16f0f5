import { readError, writeError } from '../errors/system-error.js';

function explaining<T>(work: () => T, explain: (cause: unknown) => Error): T {
  const fail = (cause: unknown): never => {
    throw explain(cause);
  };
  try {
    const result = work();
    return result instanceof Promise ? (result.catch(fail) as T) : result;
  } catch (cause) {
    return fail(cause);
  }
}

/** Runs `work`, which may be asynchronous, and explains its failure as one to read `file`. */
export const whileReading = <T>(file: string, work: () => T): T =>
  explaining(work, (cause) => readError(file, cause));

/** Runs `work`, which may be asynchronous, and explains its failure as one to write `file`. */
export const whileWriting = <T>(file: string, work: () => T): T =>
  explaining(work, (cause) => writeError(file, cause));
