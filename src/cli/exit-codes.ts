import { BoldhubError, type ErrorCode } from '../errors/boldhub-error.js';
import { systemCode, writeError } from '../errors/system-error.js';

const OTHER_FAILURE = 1;

/** The codes that the BIDS execution spec (BEP027) recommends. */
const EXIT_CODES: Record<ErrorCode, { code: number; meaning: string }> = {
  resources: { code: OTHER_FAILURE, meaning: 'The job does not fit its memory limit' },
  'invalid-bids': { code: 16, meaning: 'The input is not valid BIDS' },
  'unknown-level': { code: 17, meaning: 'The analysis level is unknown' },
  'nothing-selected': { code: 18, meaning: 'The filters selected no run' },
  usage: { code: 64, meaning: 'An argument or a setting is wrong' },
  'invalid-data': { code: 65, meaning: 'An input file holds bad data' },
  'missing-input': { code: 66, meaning: 'An input is missing or unreadable' },
  'cannot-create': { code: 73, meaning: 'An output cannot be created' },
  'read-write': { code: 74, meaning: 'Reading or writing failed' },
};

/** Each code of failure once, with all that it can mean. */
export function exitCodeMeanings(): { code: number; meaning: string }[] {
  const meanings = new Map([
    [OTHER_FAILURE, 'An unexpected error, or runs that failed with different codes'],
  ]);
  for (const { code, meaning } of Object.values(EXIT_CODES)) {
    const other = meanings.get(code);
    meanings.set(code, other ? `${meaning}. Also: ${other.toLowerCase()}` : meaning);
  }
  return [...meanings].map(([code, meaning]) => ({ code, meaning }));
}

/** A file operation that the system refused is no defect of ours, wherever it happened. */
export function explained(error: unknown): unknown {
  const code = systemCode(error);
  if (code === undefined) return error;
  const { path, syscall, message } = error as NodeJS.ErrnoException;
  if (syscall === undefined || path === undefined) return error;
  if (code === 'ENOSPC' || code === 'EDQUOT') return writeError(path, error);
  return new BoldhubError('read-write', `The system refused an operation (${message}).`, {
    file: path,
    remedy: 'Check the path and its permissions.',
    cause: error,
  });
}

export function exitCodeOf(thrown: unknown): number {
  const error = explained(thrown);
  return error instanceof BoldhubError ? EXIT_CODES[error.code].code : OTHER_FAILURE;
}

/** The code that all the failures share, or else 1; 0 when there are none. */
export function exitCodeOfAll(errors: unknown[]): number {
  const [first = 0, ...others] = new Set(errors.map(exitCodeOf));
  return others.length > 0 ? OTHER_FAILURE : first;
}

/** A message may quote a misplaced argument, such as a database's address. */
const withoutPasswords = (text: string) => text.replace(/(\w:\/\/[^\s:/]*:)\S*@/g, '$1***@');

/** Only a defect of ours gets a stack trace. */
export function describeError(thrown: unknown): string {
  const error = explained(thrown);
  if (error instanceof BoldhubError) return withoutPasswords(error.message);
  return withoutPasswords(error instanceof Error ? (error.stack ?? error.message) : String(error));
}
