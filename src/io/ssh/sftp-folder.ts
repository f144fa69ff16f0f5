import { posix } from 'node:path';
import { Readable } from 'node:stream';
import type { FileEntryWithStats, Stats } from 'ssh2';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { downloadTo } from '../remote/download.js';
import type { Storage } from '../storage.js';
import type { Connection } from './connect.js';
import type { Session } from './session.js';

/** Status codes of SFTP version 3. */
const END_OF_FILE = 1;
const NO_SUCH_FILE = 2;
const PERMISSION_DENIED = 3;

const CHUNK_BYTES = 2 ** 16;
/** Requests that are under way at once, so that a distant server's latency is not paid for each. */
const CHUNKS_AHEAD = 16;

const unless =
  (...statuses: number[]) =>
  (error: Error & { code?: number }): undefined => {
    if (!statuses.includes(error.code ?? 0)) throw error;
    return undefined;
  };

const realPath = (connection: Connection, path: string) =>
  connection.ask<string>((sftp, done) => sftp.realpath(path, done));

const stat = (connection: Connection, path: string) =>
  connection.ask<Stats>((sftp, done) => sftp.stat(path, done));

/** All has been read by now, so a failure to close loses nothing. */
const release = (connection: Connection, handle: Buffer) =>
  void connection.ask((sftp, done) => sftp.close(handle, done)).catch(() => undefined);

async function readFolder(connection: Connection, path: string, onProgress: () => void) {
  const entries: FileEntryWithStats[] = [];
  const handle = await connection
    .ask<Buffer>((sftp, done) => sftp.opendir(path, done))
    .catch(unless(NO_SUCH_FILE));
  if (!handle) return entries;
  try {
    for (;;) {
      const page = await connection
        .ask<FileEntryWithStats[]>((sftp, done) => sftp.readdir(handle, done))
        .catch(unless(END_OF_FILE));
      if (!page) return entries;
      entries.push(...page);
      onProgress();
    }
  } finally {
    release(connection, handle);
  }
}

/** Whether a link leads back to a folder that we came through, where `**` would never end. */
async function closesLoop(connection: Connection, link: string): Promise<boolean> {
  const parts = link.split('/');
  const way = parts.map((_, i) => parts.slice(0, i + 1).join('/') || '/');
  const real = await Promise.all(way.map((path) => realPath(connection, path)));
  return real.indexOf(real[real.length - 1]) < real.length - 1;
}

/** Shorter than asked only at the file's end. */
async function readChunk(connection: Connection, handle: Buffer, start: number, length: number) {
  const chunk = Buffer.allocUnsafe(length);
  let filled = 0;
  while (filled < length) {
    const count = await connection.ask<number>((sftp, done) =>
      sftp.read(handle, chunk, filled, length - filled, start + filled, done),
    );
    if (!count) break;
    filled += count;
  }
  return chunk.subarray(0, filled);
}

/** Asks for one byte more than `sizeBytes`, so that a file that has grown fails the size check. */
async function* readChunks(connection: Connection, handle: Buffer, sizeBytes: number) {
  const ahead: Promise<Buffer>[] = [];
  for (let start = 0; start <= sizeBytes; start += CHUNK_BYTES) {
    const length = Math.min(CHUNK_BYTES, sizeBytes + 1 - start);
    const chunk = readChunk(connection, handle, start, length);
    chunk.catch(() => undefined);
    ahead.push(chunk);
    if (ahead.length === CHUNKS_AHEAD) yield await ahead.shift();
  }
  yield* ahead;
}

/** A folder on an SSH server. */
export class SftpFolder implements Storage {
  private readonly listings = new Map<string, ReturnType<Storage['list']>>();

  private constructor(
    private readonly session: Session,
    readonly path: string,
  ) {}

  /** @param path Absolute, or from the folder that the login starts in, which `~` also names. */
  static open(session: Session, path: string): Promise<SftpFolder> {
    return session.run(`open ${path}`, async (connection) => {
      const spelled = path.replace(/^~(?=\/|$)|^$/, '.');
      const stats = await stat(connection, spelled).catch(unless(NO_SUCH_FILE));
      if (stats?.isDirectory()) {
        const start = posix.isAbsolute(spelled) ? '/' : await realPath(connection, '.');
        return new SftpFolder(session, posix.resolve(start, spelled));
      }
      throw new BoldhubError('missing-input', 'There is no such folder.', {
        file: `${session.options.hostname}:${path}`,
        remedy: 'Check baseDirectory.',
      });
    });
  }

  list(folder: string): ReturnType<Storage['list']> {
    const path = posix.resolve(this.path, folder);
    const listing = this.listings.get(path) ?? this.read(path);
    this.listings.set(path, listing);
    return listing;
  }

  /** Copies a file to the same place below `localFolder`. @param path Absolute. */
  async download(path: string, localFolder: string): Promise<string> {
    const name = posix.relative(this.path, path);
    if (name.startsWith('../')) {
      throw new BoldhubError('usage', `The template matches ${path}, outside ${this.path}.`, {
        remedy: 'Choose a baseDirectory that holds every file to download.',
      });
    }
    const open = async (signal: AbortSignal) => {
      const connection = await this.session.connection(signal);
      this.session.log(`get ${path}`);
      const stats = await stat(connection, path);
      // Opening a pipe or a device could block the server for ever.
      if (!stats.isFile()) throw new Error('it is not a regular file');
      const handle = await connection.ask<Buffer>((sftp, done) => sftp.open(path, 'r', done));
      const stream = Readable.from(readChunks(connection, handle, stats.size));
      stream.once('close', () => release(connection, handle));
      return { stream, sizeBytes: stats.size };
    };
    const { attempts, timeoutSeconds } = this.session.options;
    return downloadTo(localFolder, name, open, { attempts, timeoutSeconds });
  }

  private read(path: string): ReturnType<Storage['list']> {
    return this.session.run(`list ${path}`, async (connection, onProgress) => {
      this.session.log(`list ${path}`);
      const describe = async ({ filename: name, attrs }: FileEntryWithStats) => {
        if (!attrs.isSymbolicLink()) return [{ name, isFolder: attrs.isDirectory() }];
        const link = posix.join(path, name);
        // A broken link counts as a file, so that its download fails rather than being skipped.
        const target = await stat(connection, link).catch(unless(NO_SUCH_FILE, PERMISSION_DENIED));
        onProgress();
        const isFolder = target?.isDirectory() ?? false;
        return isFolder && (await closesLoop(connection, link)) ? [] : [{ name, isFolder }];
      };
      const entries = await readFolder(connection, path, onProgress);
      return (await Promise.all(entries.map(describe))).flat();
    });
  }
}
