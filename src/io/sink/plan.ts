import { basename, dirname, join, posix, resolve, sep } from 'node:path';
import { pathBelow } from '../../bids/dataset-path.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { isPlainPath, isS3Address, parseS3Address, s3Url } from '../s3/address.js';
import type { S3UploadOptions } from '../s3/options.js';
import { compileRules, type RenamingRules } from './rules.js';

/** A file, a folder, or lists of them to any depth. Missing values are passed over. */
export type SinkInput = string | null | undefined | readonly SinkInput[];

export interface DataSinkOptions extends RenamingRules, S3UploadOptions {
  /** Keys name folders: `a.b` is `a/b/`, and a part that starts with `@` adds none. */
  inputs: Readonly<Record<string, SinkInput>>;
  /** A folder or an `s3://` address. By default the current folder. */
  baseDirectory?: string;
  /** A second folder for the same files. It is written before a bucket is. */
  localCopy?: string;
  /** A folder below the base that holds everything. */
  container?: string;
  /** Whether to keep those of a source's folders whose names start with `_`. Default: true. */
  parameterization?: boolean;
  /** The part of the sources' paths in which to look for no such folders. */
  stripDir?: string;
  /** Whether a folder replaces what is at its destination, or is merged into it. Default: false. */
  removeDestDir?: boolean;
}

/** Absolute paths; a destination may be an `s3://` address. */
export interface SinkCopy {
  source: string;
  destination: string;
}

const MAX_NAME_BYTES = 255;

export function sourcesOf(input: SinkInput): string[] {
  if (input === undefined || input === null) return [];
  if (typeof input === 'string' && input !== '') return [resolve(input)];
  if (Array.isArray(input)) return (input as SinkInput[]).flatMap(sourcesOf);
  throw new BoldhubError('usage', `A sink takes paths, but got ${JSON.stringify(input)}.`);
}

/** A source's name, below those of its folders that start with `_`. */
export function parameterizedName(source: string, stripDir?: string): string {
  const folder = dirname(source);
  const kept = stripDir ? (pathBelow(stripDir, folder) ?? folder.replaceAll(stripDir, '')) : folder;
  const parameters = kept.replaceAll(sep, '/').split('/');
  return [...parameters.filter((name) => name.startsWith('_')), basename(source)].join('/');
}

/** Places a renamed path below the base folder, which it may not leave. */
export function placeBelow(baseDirectory: string, source: string, renamed: string): SinkCopy {
  const destination = join(resolve(baseDirectory), renamed);
  const refuse = (problem: string) =>
    new BoldhubError('usage', `Its output name would be "${renamed}", which ${problem}.`, {
      file: source,
      remedy: 'Change the substitution rules or the container.',
    });
  const climbs = posix.normalize(`./${renamed}`).split('/')[0] === '..';
  if (climbs || pathBelow(baseDirectory, destination) === undefined)
    throw refuse('is outside the output folder');
  if (['', '.', '..'].includes(renamed.split('/').at(-1) ?? '')) throw refuse('has no file name');
  if (/\p{Cc}/u.test(renamed)) throw refuse('has a control character');
  if (renamed.split('/').some((name) => Buffer.byteLength(name) > MAX_NAME_BYTES))
    throw refuse(`has a name of over ${MAX_NAME_BYTES} bytes`);
  if (!isS3Address(baseDirectory)) return { source, destination };
  const { bucket, prefix } = parseS3Address(baseDirectory);
  const path = posix.normalize(`./${renamed}`);
  if (!isPlainPath(path)) throw refuse('has a backslash');
  return { source, destination: s3Url(bucket, prefix + path) };
}

/** Names are compared as macOS and Windows do, since outputs get copied there. */
export const foldName = (path: string): string => path.normalize('NFC').toLowerCase();

export function collisionError(first: SinkCopy, second: SinkCopy): BoldhubError {
  const names =
    first.destination === second.destination
      ? `both be written to ${first.destination}`
      : `be written to ${first.destination} and ${second.destination}, which cannot both exist on every disk`;
  return new BoldhubError('usage', `${first.source} and ${second.source} would ${names}.`, {
    remedy: 'Change the substitution rules so that each output keeps a name of its own.',
  });
}

/** Drops repeats of one copy, and refuses two sources for one name. */
export function distinctCopies(copies: readonly SinkCopy[]): SinkCopy[] {
  const byName = new Map<string, SinkCopy>();
  for (const copy of copies) {
    const other = byName.get(foldName(copy.destination)) ?? copy;
    if (other.source !== copy.source || other.destination !== copy.destination)
      throw collisionError(other, copy);
    byName.set(foldName(copy.destination), other);
  }
  return [...byName.values()];
}

function foldersOfKey(key: string): string[] {
  const parts = key.split('.');
  if (!parts.includes('')) return parts.filter((part) => !part.startsWith('@'));
  throw new BoldhubError('usage', `The sink's key "${key}" has an empty part.`, {
    remedy: 'Write it like "maps", "maps.degree" or "maps.@degree".',
  });
}

/** Where `dataSink` would put each source. It does not touch the disk. */
export function planSink(options: DataSinkOptions): SinkCopy[] {
  const { inputs, baseDirectory = '.', container = '', parameterization = true } = options;
  const rename = compileRules(options);
  const named = Object.entries(inputs).flatMap(([key, input]) => {
    const folders = foldersOfKey(key);
    return sourcesOf(input).map((source) => {
      const name = parameterization
        ? parameterizedName(source, options.stripDir)
        : basename(source);
      return { source, path: posix.join(container, ...folders, name) };
    });
  });
  const renamed = rename(named.map(({ path }) => path));
  return distinctCopies(
    named.map(({ source }, index) => placeBelow(baseDirectory, source, renamed[index])),
  );
}
