import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { hashFile } from '../../formats/file-chunks.js';
import { grab, type Grabbed, type GrabOptions } from '../grab.js';
import { downloadTo, localPathOf } from '../remote/download.js';
import { list, type Entry } from './listing.js';
import type { XNATLogin } from './login.js';
import { Session } from './session.js';

export interface XNATSourceOptions<Out extends string = string>
  extends XNATLogin, Pick<GrabOptions<Out>, 'fields' | 'outfields'> {
  /** A REST path that ends in files, with wildcards and Python's %-formats. */
  queryTemplate: string;
  /** For each output, lists of arguments: fields' names, or values. Default: all fields, in order. */
  queryTemplateArgs?: GrabOptions<Out>['templateArgs'];
  /** Where the files go, below the server's name and their path on it. */
  cacheDir: string;
}

interface Level {
  collection: string[];
  pattern: string;
}

const COLLECTION =
  /^(?:(in|out)_(?=resource))?(project|subject|experiment|scan|assessor|reconstruction|resource|file)s?$/;

/** A collection that no name follows stands for all its members. */
function levelsOf(query: string): Level[] {
  const words = query
    .replace(/^\/?(data|REST)\//, '')
    .replace(/\/(in|out)\/(?=resources?\/)/, '/$1_')
    .split('/')
    .filter(Boolean);
  const levels: Level[] = [];
  for (let word; (word = COLLECTION.exec(words.shift() ?? ''));) {
    const [, side, kind] = word;
    const collection = side ? [side, `${kind}s`] : [`${kind}s`];
    if (kind === 'file') return [...levels, { collection, pattern: words.join('/') || '*' }];
    const isBare = words.length === 0 || (words[0].endsWith('s') && COLLECTION.test(words[0]));
    levels.push({ collection, pattern: isBare ? '*' : words.splice(0, 1)[0] });
  }
  throw new BoldhubError('usage', `The query ${query} is not a path to files in XNAT.`, {
    remedy: 'Write it like /projects/P/subjects/S/experiments/E/scans/*/resources/NIFTI/files.',
  });
}

/** Unlike a glob's, these wildcards also match a slash and a leading dot, as pyxnat's do. */
function wildcardsOf(pattern: string): RegExp {
  const source = pattern.replace(
    /\[(!?)(.[^\]]*)\]|[^\w]/gs,
    (token, not?: string, set?: string) => {
      if (set) return `[${not ? '^' : ''}${set.replace(/[\\\]^]/g, '\\$&')}]`;
      return token === '*' ? '.*' : token === '?' ? '.' : `\\${token}`;
    },
  );
  return new RegExp(`^${source}$`, 's');
}

async function fetchFile(
  session: Session,
  cacheDir: string,
  parent: Found,
  entry: Entry,
): Promise<string> {
  const host = encodeURIComponent(session.account.server.replace(/^\w+:\/\//, ''));
  const name = [host, ...parent.labels, entry.label].join('/');
  const file = localPathOf(cacheDir, name);
  if (entry.md5 && existsSync(file) && (await hashFile(file, 'md5')) === entry.md5) return file;
  const call = { path: [...parent.ids, ...entry.id.split('/')] };
  const open = async (signal: AbortSignal) => {
    const stream = await session.open(call, signal);
    if (
      !stream.headers['content-type']?.startsWith('text/html') ||
      /\.x?html?$/i.test(name) ||
      entry.md5
    )
      return { stream, sizeBytes: entry.sizeBytes };
    stream.destroy();
    throw session.failure(call, 'the answer is a web page');
  };
  await downloadTo(cacheDir, name, open, session.retries);
  if (!entry.md5 || (await hashFile(file, 'md5')) === entry.md5) return file;
  await rm(file, { force: true });
  throw session.failure(
    call,
    'the content differs from its checksum',
    "Run again, or refresh the resource's catalog in XNAT.",
  );
}

/** One place, as the server is asked for it and as people name it. */
interface Found {
  ids: string[];
  labels: string[];
}

async function* fetchMatches(
  session: Session,
  cacheDir: string,
  levels: Level[],
  above: Found,
): AsyncGenerator<string> {
  const [{ collection, pattern }, ...rest] = levels;
  const here = { ids: [...above.ids, ...collection], labels: [...above.labels, ...collection] };
  const wildcards = wildcardsOf(pattern);
  const entries = await list(session, here.ids);
  const byLabel = entries.filter(({ label }) => wildcards.test(label));
  for (const entry of byLabel.length > 0 ? byLabel : entries.filter(({ id }) => id === pattern)) {
    if (rest.length === 0) yield await fetchFile(session, cacheDir, here, entry);
    else {
      const isShared = entries.some((other) => other !== entry && other.label === entry.label);
      const labels = [...here.labels, isShared ? `${entry.label}@${entry.id}` : entry.label];
      yield* fetchMatches(session, cacheDir, rest, { ids: [...here.ids, entry.id], labels });
    }
  }
}

/** Downloads what each query matches. One match gives a path, several a list, and none an error. */
export function xnatSource<Out extends string = 'outfiles'>(
  options: XNATSourceOptions<Out>,
): Promise<Record<Out, Grabbed>> {
  const {
    queryTemplate: template,
    queryTemplateArgs: templateArgs,
    fields,
    outfields,
    cacheDir,
  } = options;
  return Session.use(options, (session) => {
    const find = async (query: string) => {
      const files: string[] = [];
      const found = fetchMatches(session, cacheDir, levelsOf(query), { ids: [], labels: [] });
      for await (const file of found) files.push(file);
      return files;
    };
    return grab({ template, templateArgs, fields, outfields }, find, 'glob');
  });
}
