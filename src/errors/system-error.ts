import { lstatSync, readlinkSync } from 'node:fs';
import { BoldhubError } from './boldhub-error.js';

/** The `code` of a Node.js system error, such as `ENOENT`. */
export function systemCode(error: unknown): string | undefined {
  if (error instanceof BoldhubError || !(error instanceof Error)) return undefined;
  return 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export const asError = (thrown: unknown): Error =>
  thrown instanceof Error ? thrown : new Error(String(thrown));

function linkTarget(file: string): string | undefined {
  try {
    return lstatSync(file).isSymbolicLink() ? readlinkSync(file) : undefined;
  } catch {
    return undefined;
  }
}

/** Explains a failure to open or read `file`. Our own errors pass through. */
export function readError(file: string, cause: unknown): BoldhubError {
  if (cause instanceof BoldhubError) return cause;
  const missing = (problem: string, remedy: string) =>
    new BoldhubError('missing-input', problem, { file, remedy, cause });
  switch (systemCode(cause)) {
    case 'ENOENT':
    case 'ENOTDIR': {
      const target = linkTarget(file);
      if (target === undefined) return missing('There is no such file.', 'Check the path.');
      return missing(
        `This is a link to ${target}, which is not there.`,
        'In a DataLad dataset, fetch it with `datalad get`; in a container, mount the target too.',
      );
    }
    case 'EACCES':
    case 'EPERM':
      return missing('This user may not read the file.', 'Check its permissions.');
    case 'EISDIR':
      return missing('Found a folder where a file was expected.', 'Check the path.');
    default:
      return new BoldhubError('read-write', `Reading failed (${messageOf(cause)}).`, {
        file,
        cause,
      });
  }
}

/** Explains a failure to create or write `file`. Our own errors pass through. */
export function writeError(file: string, cause: unknown): BoldhubError {
  if (cause instanceof BoldhubError) return cause;
  const code = systemCode(cause) ?? '';
  if (code === 'ENOSPC' || code === 'EDQUOT') {
    const remedy = 'Free some space, or choose another output folder or --work-dir.';
    return new BoldhubError('read-write', 'The disk or quota is full.', { file, remedy, cause });
  }
  const refused = ['EACCES', 'EPERM', 'EROFS', 'EEXIST', 'ENOTDIR', 'EISDIR', 'ENOENT'];
  return new BoldhubError(
    refused.includes(code) ? 'cannot-create' : 'read-write',
    `Writing failed (${messageOf(cause)}).`,
    { file, remedy: 'Check that this user can write there.', cause },
  );
}
