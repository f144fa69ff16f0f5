import { createHash, randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { systemCode, writeError } from '../errors/system-error.js';

/** Up to this size, a file is read or written in less time than a trip to the thread pool takes. */
export const SMALL_FILE_BYTES = 2 ** 18;

const writerId = randomBytes(8).toString('hex');
let writeCount = 0;

const partialPrefix = (file: string) =>
  `.partial-${createHash('sha256').update(basename(file)).digest('hex').slice(0, 12)}-`;

/** Removes what killed writers left of these files. No other process may be writing them. */
export function removePartials(files: string[]): void {
  for (const folder of new Set(files.map((file) => dirname(file)))) {
    const prefixes = files.filter((file) => dirname(file) === folder).map(partialPrefix);
    try {
      for (const name of readdirSync(folder))
        if (prefixes.some((prefix) => name.startsWith(prefix))) rmSync(join(folder, name));
    } catch (error) {
      if (systemCode(error) !== 'ENOENT') throw writeError(folder, error);
    }
  }
}

/**
 * Has `write` fill a hidden file in the same folder, then gives that its final name, so that `file`
 * is never seen half-written. The temporary name ends as `file` does.
 */
export async function writeAtomically<T>(
  file: string,
  write: (temporaryFile: string) => T | Promise<T>,
): Promise<T> {
  const folder = dirname(file);
  const ending = basename(file).slice(-48);
  const temporaryFile = join(folder, `${partialPrefix(file)}${writerId}${writeCount++}-${ending}`);
  try {
    if (!existsSync(folder)) mkdirSync(folder, { recursive: true });
    const result = await write(temporaryFile);
    renameSync(temporaryFile, file);
    return result;
  } catch (error) {
    // A failure to clean up must not hide the cause.
    await rm(temporaryFile, { force: true }).catch(() => undefined);
    throw systemCode(error) === undefined ? error : writeError(file, error);
  }
}

/** Writes UTF-8, atomically. */
export function writeText(file: string, text: string): Promise<void> {
  return writeAtomically(file, (temporaryFile) => writeFileSync(temporaryFile, text));
}
