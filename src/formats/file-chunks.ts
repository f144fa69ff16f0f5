import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { open, type FileHandle } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { createGunzip, gunzipSync } from 'node:zlib';
import { BoldhubError } from '../errors/boldhub-error.js';
import { messageOf, readError, systemCode } from '../errors/system-error.js';
import { SMALL_FILE_BYTES } from './atomic-file.js';
import { discardBuffer } from './discard-buffer.js';

export function damagedFile(file: string, problem: string, cause?: unknown): BoldhubError {
  const remedy = 'Copy, download or make the file again.';
  return new BoldhubError('invalid-data', problem, { file, remedy, cause });
}

/** Runs `work` on an open file, explaining the system's errors. */
export async function withOpenFile<T>(
  file: string,
  work: (handle: FileHandle) => Promise<T>,
): Promise<T> {
  try {
    const handle = await open(file);
    try {
      return await work(handle);
    } finally {
      await handle.close();
    }
  } catch (error) {
    throw systemCode(error) === undefined ? error : readError(file, error);
  }
}

/** The digest of a file's bytes, in hexadecimal. */
export function hashFile(file: string, algorithm: 'md5' | 'sha256'): Promise<string> {
  return withOpenFile(file, async (handle) => {
    const hash = createHash(algorithm);
    for await (const chunk of plainChunks(handle, 2 ** 20)) hash.update(chunk);
    return hash.digest('hex');
  });
}

const startsAsGzip = (bytes: Buffer) => bytes[0] === 0x1f && bytes[1] === 0x8b;

async function isGzip(handle: FileHandle): Promise<boolean> {
  const { buffer } = await handle.read(Buffer.alloc(2), 0, 2, 0);
  return startsAsGzip(buffer);
}

/** The most bytes that `readChunks` could give: deflate cannot pack more than 1032 to 1. */
export function contentCapacity(file: string): Promise<number> {
  return withOpenFile(file, async (handle) => {
    const { size } = await handle.stat();
    return (await isGzip(handle)) ? 1032 * size : size;
  });
}

/** All but the last are full. A chunk is valid until `bufferCount` more have been taken. */
async function* plainChunks(
  handle: FileHandle,
  chunkBytes: number,
  bufferCount = 1,
): AsyncGenerator<Buffer> {
  const buffers = Array.from({ length: bufferCount }, () => Buffer.allocUnsafeSlow(chunkBytes));
  for (let index = 0; ; index++) {
    const buffer = buffers[index % bufferCount];
    let filled = 0;
    for (let length = 1; length > 0 && filled < chunkBytes; filled += length) {
      length = (await handle.read(buffer, filled, chunkBytes - filled)).bytesRead;
    }
    if (filled > 0) yield buffer.subarray(0, filled);
    if (filled < chunkBytes) return;
  }
}

async function* inflatedChunks(handle: FileHandle, chunkBytes: number): AsyncGenerator<Buffer> {
  // The thread pool goes on inflating while the caller works, as long as it has input and room.
  const options = {
    chunkSize: 2 * chunkBytes,
    readableHighWaterMark: 2 * chunkBytes + 1,
    writableHighWaterMark: chunkBytes + 1,
  };
  const gunzip = createGunzip(options);
  // It takes two chunks at most before it asks for a pause. Errors reach the caller through it.
  pipeline(plainChunks(handle, chunkBytes, 3), gunzip, () => undefined);
  for await (const chunk of gunzip as AsyncIterable<Buffer>) {
    yield chunk;
    // zlib goes on writing into a buffer until it is full.
    if (chunk.byteOffset + chunk.length === chunk.buffer.byteLength) discardBuffer(chunk);
  }
}

/** A small, sound file's whole content. Any other file is left to the stream, and its errors. */
function smallContent(file: string): Buffer | undefined {
  try {
    const stats = statSync(file);
    if (!stats.isFile() || stats.size > SMALL_FILE_BYTES / 16) return undefined;
    const bytes = readFileSync(file);
    return startsAsGzip(bytes) ? gunzipSync(bytes, { maxOutputLength: SMALL_FILE_BYTES }) : bytes;
  } catch {
    return undefined;
  }
}

/**
 * Streams a file's content, inflated if it is gzip, whatever its name. A chunk is valid until the
 * next is taken. Checksums are verified only for a caller that reads to the end.
 */
export async function* readChunks(file: string, chunkBytes: number): AsyncGenerator<Buffer> {
  const whole = smallContent(file);
  if (whole) {
    yield whole;
    return;
  }
  let handle: FileHandle | undefined;
  try {
    handle = await open(file);
    yield* ((await isGzip(handle)) ? inflatedChunks : plainChunks)(handle, chunkBytes);
  } catch (error) {
    const code = systemCode(error);
    if (code === 'Z_BUF_ERROR') throw damagedFile(file, 'The gzip data is cut short.', error);
    if (!code?.startsWith('Z_')) throw readError(file, error);
    throw damagedFile(file, `The gzip data is corrupt (${messageOf(error)}).`, error);
  } finally {
    await handle?.close();
  }
}

/** The first bytes of what `readChunks` gives; fewer if there are no more. */
export async function readStart(file: string, byteCount: number): Promise<Buffer> {
  const parts: Buffer[] = [];
  let length = 0;
  for await (const chunk of readChunks(file, Math.min(Math.max(byteCount, 1024), 2 ** 20))) {
    parts.push(Buffer.from(chunk.subarray(0, byteCount - length)));
    if ((length += chunk.length) >= byteCount) break;
  }
  return Buffer.concat(parts);
}
