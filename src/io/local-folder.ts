import { readdir, type Dirent } from 'node:fs';
import { lstat, stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { Glob, type GlobOptionsWithFileTypesUnset, type Path } from 'glob';
import { readError, systemCode } from '../errors/system-error.js';
import type { FieldMatch, PathPattern } from './template/path-pattern.js';

export interface FileMatch extends FieldMatch {
  /** Absolute, with links left as they are. */
  path: string;
}

const NOT_THERE = ['ENOENT', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG', 'ERR_INVALID_ARG_VALUE'];

export const isFolder = (path: string): Promise<boolean> =>
  stat(path).then(
    (stats) => stats.isDirectory(),
    () => false,
  );

/** Whether a link leads back to a folder that we came through, where `**` would never end. */
function closesLoop(path: Path): boolean {
  if (!path.isSymbolicLink()) return false;
  const target = path.realpathSync()?.fullpath();
  for (let above = path.parent; above; above = above.parent) {
    if (above.realpathSync()?.fullpath() === target) return true;
  }
  return false;
}

/** Finds patterns on the local disk. Listings are remembered, so make one for each search. */
export class LocalFolder {
  /** Folders that this user may not list; they count as empty. */
  readonly unreadable = new Set<string>();
  readonly path: string;
  private readonly listings = new Map<string, GlobOptionsWithFileTypesUnset['scurry']>();
  private failure: Error | undefined;

  constructor(path: string) {
    this.path = resolve(path);
  }

  /** Each matching path once, read by the first pattern that fits it, in no particular order. */
  async find(patterns: readonly PathPattern[]): Promise<FileMatch[]> {
    const found = new Map<string, FileMatch>();
    for (const pattern of patterns) {
      const start = resolve(this.path, pattern.start);
      const candidates = await this.candidates(start, pattern.coarseGlob);
      if (this.failure) throw this.failure;
      for (const candidate of candidates) {
        const path = join(start, candidate);
        const match = found.has(path) ? undefined : pattern.match(candidate);
        if (match && (!pattern.foldersOnly || (await isFolder(path))))
          found.set(path, { path, ...match });
      }
    }
    return [...found.values()];
  }

  private async candidates(start: string, glob: string): Promise<string[]> {
    try {
      await lstat(start);
    } catch (error) {
      this.record(start, error);
      return [];
    }
    if (glob === '') return [''];
    const search = new Glob(glob, {
      cwd: start,
      scurry: this.listings.get(start),
      follow: true,
      posix: true,
      ignore: glob.includes('**') ? { childrenIgnored: closesLoop } : undefined,
      fs: { readdir: this.list },
    });
    this.listings.set(start, search.scurry);
    return search.walk();
  }

  /** glob takes any folder that it cannot read for an empty one, which would lose data silently. */
  private readonly list = (
    path: string,
    options: { withFileTypes: true },
    done: (error: NodeJS.ErrnoException | null, entries?: Dirent[]) => void,
  ): void => {
    readdir(path, options, (error, entries) => {
      if (error) this.record(path, error);
      done(error, entries);
    });
  };

  private record(path: string, error: unknown): void {
    const code = systemCode(error) ?? '';
    if (code === 'EACCES' || code === 'EPERM') this.unreadable.add(path);
    else if (!NOT_THERE.includes(code)) this.failure ??= readError(path, error);
  }
}
