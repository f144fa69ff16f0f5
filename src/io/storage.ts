import { posix } from 'node:path';
import { PathPattern } from './template/path-pattern.js';

/** A tree of names that can be listed: a bucket, a server's disk, an archive. */
export interface Storage {
  /**
   * The entries of one folder, or none if there is no such folder. Any other failure rejects.
   * @param folder With forward slashes and no closing one; `''` is the base folder.
   */
  list(folder: string): Promise<{ name: string; isFolder: boolean }[]>;
}

export interface StorageMatch {
  /** As the pattern spells it: relative to the base folder, unless the pattern is absolute. */
  path: string;
  isFolder: boolean;
}

/** A pattern as Python's `glob` reads it, with `**` for any number of folders. */
export const globPattern = (glob: string): PathPattern =>
  new PathPattern([...glob].map((character) => ({ kind: 'character', character, literal: false })));

/** Text that stands for itself in `globPattern`. */
export const escapeGlob = (text: string): string => text.replace(/[*?[]/g, '[$&]');

const below = (folder: string, name: string) =>
  folder === '' || folder.endsWith('/') ? folder + name : `${folder}/${name}`;

async function* itself(storage: Storage, path: string): AsyncGenerator<StorageMatch> {
  const { dir, base } = posix.parse(path);
  for (const { name, isFolder } of await storage.list(dir)) {
    if (name === base) yield { path, isFolder };
  }
}

async function* walk(
  storage: Storage,
  folder: string,
  names: string[],
): AsyncGenerator<StorageMatch> {
  const [first, ...rest] = names;
  if (first === '**') yield* walk(storage, folder, rest);
  const fits = new RegExp(`^${first.replaceAll('.', '\\.').replace(/\*+/g, '.*')}$`, 's');
  for (const { name, isFolder } of await storage.list(folder)) {
    if (name === '.' || name === '..' || !fits.test(name)) continue;
    const path = below(folder, name);
    if (rest.length === 0) yield { path, isFolder };
    else if (isFolder && first !== '**') yield* walk(storage, path, rest);
    else if (isFolder && !name.startsWith('.')) yield* walk(storage, path, names);
  }
}

/**
 * Each matching path once, in no particular order. A folder may be asked for more than once, so a
 * remote storage should remember its listings.
 */
export async function findInStorage(
  storage: Storage,
  pattern: PathPattern,
): Promise<StorageMatch[]> {
  const { start, coarseGlob, foldersOnly } = pattern;
  const candidates = coarseGlob
    ? walk(storage, start, coarseGlob.split('/'))
    : itself(storage, start);
  const found = new Map<string, StorageMatch>();
  for await (const entry of candidates) {
    const matches = pattern.match(entry.path.slice(below(start, '').length));
    if (matches && (entry.isFolder || !foldersOnly)) found.set(entry.path, entry);
  }
  return [...found.values()];
}
