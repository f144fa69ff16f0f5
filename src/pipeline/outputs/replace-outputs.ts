import { checksumOf } from './checksum.js';
import { pathsOf, type RunState } from './run-records.js';

/** Where a run's outputs and their record are kept: in a folder, or in a bucket. */
export interface OutputStore {
  writeRecord(state: RunState): Promise<void>;
  /** Puts the new files in place. */
  writeFiles(): Promise<void>;
  /** Gives a local file with what is now at a path, or undefined if nothing is. */
  fetch(path: string): string | undefined | Promise<string | undefined>;
  remove(path: string): Promise<void>;
}

/**
 * Replaces a run's outputs so that a job stopped at any point loses nothing. The record holds the
 * checksums of the old and the new files before any is written. Old files that were not replaced
 * go last, and only if they match a checksum. Returns a warning for each that stays.
 */
export async function replaceOutputs(
  earlier: RunState | undefined,
  next: RunState,
  store: OutputStore,
): Promise<string[]> {
  const current = pathsOf(next);
  const stale = pathsOf(earlier).filter((path) => !current.includes(path));
  const checksumsOf = (path: string) => [
    ...new Set([earlier, next].flatMap((state) => state?.checksums[path] ?? [])),
  ];
  const checksums = Object.fromEntries(
    [...current, ...stale].map((path) => [path, checksumsOf(path)]),
  );
  const pending = earlier?.pending;
  await store.writeRecord({ status: 'writing', files: next.files, stale, checksums, pending });
  await store.writeFiles();

  const warnings = [];
  for (const path of stale) {
    const file = await store.fetch(path);
    if (file === undefined) continue;
    const checksum = await checksumOf(file, path);
    if (checksums[path].some((known) => known === checksum)) await store.remove(path);
    else
      warnings.push(
        `${path} is not from this job. It does not match the checksum of a file that boldhub wrote, so it was not removed.`,
      );
  }
  await store.writeRecord(next);
  return warnings;
}
