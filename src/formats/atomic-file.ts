import { randomBytes } from 'node:crypto';
import { mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { systemCode, writeError } from '../errors/system-error.js';

/**
 * Has `write` fill a hidden file in the same folder, then gives that its final name, so that `file`
 * is never seen half-written. The temporary name ends as `file` does.
 */
export async function writeAtomically(
  file: string,
  write: (temporaryFile: string) => Promise<void>,
): Promise<void> {
  const ending = basename(file).slice(-48);
  const temporaryFile = join(dirname(file), `.partial-${randomBytes(8).toString('hex')}-${ending}`);
  try {
    await mkdir(dirname(file), { recursive: true });
    await write(temporaryFile);
    await rename(temporaryFile, file);
  } catch (error) {
    // A failure to clean up must not hide the cause.
    await rm(temporaryFile, { force: true }).catch(() => undefined);
    throw systemCode(error) === undefined ? error : writeError(file, error);
  }
}

/** Writes UTF-8, atomically. */
export function writeText(file: string, text: string): Promise<void> {
  return writeAtomically(file, (temporaryFile) => writeFile(temporaryFile, text));
}
