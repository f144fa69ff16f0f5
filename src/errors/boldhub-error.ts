/** What went wrong, in the categories of the BIDS execution spec's exit codes. */
export type ErrorCode =
  | 'usage'
  | 'unknown-level'
  | 'invalid-bids'
  | 'nothing-selected'
  | 'invalid-data'
  | 'missing-input'
  | 'cannot-create'
  | 'read-write'
  | 'resources';

export interface ErrorDetails {
  /** The file at fault; it opens the message. */
  file?: string;
  /** What the user can do, as a sentence; it closes the message. */
  remedy?: string;
  cause?: unknown;
}

/** A failure that the user can act on. Its message is shown without a stack trace. */
export class BoldhubError extends Error {
  override readonly name = 'BoldhubError';
  readonly code: ErrorCode;
  readonly file: string | undefined;

  /** @param problem Sentences that say what was found and what was expected. */
  constructor(code: ErrorCode, problem: string, { file, remedy, cause }: ErrorDetails = {}) {
    super(`${file === undefined ? '' : `${file}: `}${problem}${remedy ? ` ${remedy}` : ''}`, {
      cause,
    });
    this.code = code;
    this.file = file;
  }
}
