import { posix } from 'node:path';
import { PathPattern, type FieldMatch } from './template/path-pattern.js';

/** A tree of names that can be listed: a bucket, a server's disk, an archive. */
export interface Storage {
  /**
   * The entries of one folder, or none if there is no such folder. Any other failure rejects.
   * @param folder With forward slashes and no closing one; `''` is the base folder.
   */
  list(folder: string): Promise<{ name: string; isFolder: boolean }[]>;
}

export interface StorageMatch extends FieldMatch {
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

/** Finds patterns in any storage. Listings are remembered, so make one for each search. */
export class StorageFolder {
  private readonly listings = new Map<string, ReturnType<Storage['list']>>();

  constructor(private readonly storage: Storage) {}

  /** Each matching path once, read by the first pattern that fits it, in no particular order. */
  async find(patterns: readonly PathPattern[]): Promise<StorageMatch[]> {
    const found = new Map<string, StorageMatch>();
    for (const pattern of patterns) {
      const { start, coarseGlob, foldersOnly } = pattern;
      const candidates = coarseGlob ? this.walk(start, coarseGlob.split('/')) : this.itself(start);
      for await (const { path, isFolder } of candidates) {
        const match = pattern.match(path.slice(below(start, '').length));
        if (match && !found.has(path) && (isFolder || !foldersOnly)) {
          found.set(path, { path, isFolder, ...match });
        }
      }
    }
    return [...found.values()];
  }

  private list(folder: string): ReturnType<Storage['list']> {
    const listing = this.listings.get(folder) ?? this.storage.list(folder);
    this.listings.set(folder, listing);
    return listing;
  }

  private async *itself(path: string) {
    const { dir, base } = posix.parse(path);
    for (const { name, isFolder } of await this.list(dir)) {
      if (name === base) yield { path, isFolder };
    }
  }

  private async *walk(
    folder: string,
    names: string[],
  ): AsyncGenerator<{ path: string; isFolder: boolean }> {
    const [first, ...rest] = names;
    if (first === '**') yield* this.walk(folder, rest);
    const fits = new RegExp(`^${first.replaceAll('.', '\\.').replace(/\*+/g, '.*')}$`, 's');
    for (const { name, isFolder } of await this.list(folder)) {
      if (name === '.' || name === '..' || !fits.test(name)) continue;
      const path = below(folder, name);
      if (rest.length === 0) yield { path, isFolder };
      else if (isFolder && first !== '**') yield* this.walk(path, rest);
      else if (isFolder && !name.startsWith('.')) yield* this.walk(path, names);
    }
  }
}
