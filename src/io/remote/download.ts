import { lstatSync } from 'node:fs';
import { open as openFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { addAbortSignal, type Readable } from 'node:stream';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { messageOf } from '../../errors/system-error.js';
import { writeAtomically } from '../../formats/atomic-file.js';
import { whileWriting } from '../../formats/file-errors.js';
import { PassingFault, withRetries, type RetryOptions } from './retries.js';

export interface RemoteContent {
  stream: Readable;
  /** What the server says that the stream holds. */
  sizeBytes?: number;
}

/** Where a remote name goes in `folder`. Refuses a name that could lead anywhere else. */
export function localPathOf(folder: string, remoteName: string): string {
  const parts = remoteName.split('/');
  if (/[\\\p{Cc}]|^[a-z]:\//iu.test(remoteName) || parts.some((part) => /^\.{0,2}$/.test(part))) {
    const problem = `The remote name ${JSON.stringify(remoteName)} is not safe to download; expected a relative path with no empty, "." or ".." part, backslash or control character.`;
    throw new BoldhubError('invalid-data', problem, {
      remedy: 'Rename it on the server, or narrow the template to leave it out.',
    });
  }
  let parent = resolve(folder);
  for (const part of parts.slice(0, -1)) {
    parent = join(parent, part);
    const stats = whileWriting(parent, () => lstatSync(parent, { throwIfNoEntry: false }));
    if (!stats?.isSymbolicLink()) continue;
    throw new BoldhubError('cannot-create', 'This is a link, which downloads do not follow.', {
      file: parent,
      remedy: 'Remove the link, or download into another folder.',
    });
  }
  return resolve(folder, remoteName);
}

/** Keeps a stream's system errors from being taken for the local disk's. */
class StreamFault extends Error {}

async function* chunksOf({ stream, sizeBytes }: RemoteContent): AsyncGenerator<Uint8Array> {
  let receivedBytes = 0;
  try {
    for await (const chunk of stream as AsyncIterable<Uint8Array | string>) {
      const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
      receivedBytes += bytes.byteLength;
      if (receivedBytes > (sizeBytes ?? Infinity)) break;
      yield bytes;
    }
  } catch (cause) {
    throw new StreamFault(undefined, { cause });
  }
  if (sizeBytes === undefined || receivedBytes === sizeBytes) return;
  throw new PassingFault(`received ${receivedBytes} bytes; expected ${sizeBytes}`);
}

async function save(
  file: string,
  content: RemoteContent,
  signal: AbortSignal,
  onProgress: () => void,
): Promise<void> {
  // An error that comes before the first read is thrown by that read.
  content.stream.on('error', () => undefined);
  addAbortSignal(signal, content.stream);
  try {
    await writeAtomically(file, async (temporaryFile) => {
      const handle = await openFile(temporaryFile, 'wx');
      try {
        for await (const chunk of chunksOf(content)) {
          await handle.appendFile(chunk);
          onProgress();
        }
      } finally {
        await handle.close();
      }
    });
  } catch (error) {
    throw error instanceof StreamFault ? error.cause : error;
  } finally {
    content.stream.destroy();
  }
}

/**
 * Streams a remote file to `folder/remoteName`, which appears only when it is whole, and returns
 * that absolute path. `open` is called for each attempt. Every failure is a `BoldhubError`, which
 * the caller must still rid of secrets.
 */
export async function downloadTo(
  folder: string,
  remoteName: string,
  open: (signal: AbortSignal) => Promise<RemoteContent>,
  options: RetryOptions = {},
): Promise<string> {
  const file = localPathOf(folder, remoteName);
  let saving: Promise<void> | undefined;
  try {
    await withRetries(async (signal, onProgress) => {
      const content = await open(signal);
      await (saving = save(file, content, signal, onProgress));
    }, options);
    return file;
  } catch (cause) {
    // An attempt that timed out may still be removing its partial file.
    await saving?.catch(() => undefined);
    if (cause instanceof BoldhubError) throw cause;
    throw new BoldhubError('read-write', `Downloading failed (${messageOf(cause)}).`, {
      file: remoteName,
      remedy: 'Check the connection and the server, and run again.',
      cause,
    });
  }
}
