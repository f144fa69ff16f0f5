import { writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { constants, crc32, deflateRaw, deflateRawSync } from 'node:zlib';
import { releaseYoungBuffers } from '../compute/release-memory.js';
import { discardBuffer } from './discard-buffer.js';

const BLOCK_BYTES = 2 ** 20;
/** Beyond this, more blocks in flight would only cost memory. */
const MAX_PARALLEL_BLOCKS = 16;
/** RFC 1952, with no name, time or operating system, so that equal data give equal files. */
const GZIP_HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff);
const EMPTY_FINAL_BLOCK = [0x03, 0x00];

/** Such a block is compressed in less time than a trip to the thread pool takes. */
const SMALL_BLOCK_BYTES = 2 ** 16;
const GARBAGE_BYTES = 4 * BLOCK_BYTES;

const deflate = promisify(deflateRaw);
let deflatedBytes = 0;

/** A sync flush ends on a byte boundary without ending the stream, so blocks can be joined. */
async function deflateBlock(block: Uint8Array): Promise<Buffer> {
  deflatedBytes += block.length;
  if (deflatedBytes >= GARBAGE_BYTES) {
    deflatedBytes = 0;
    releaseYoungBuffers();
  }
  const options = {
    strategy: constants.Z_RLE,
    // Flushing with the data gives one piece of output, which needs no copy.
    flush: constants.Z_SYNC_FLUSH,
    finishFlush: constants.Z_SYNC_FLUSH,
    // Room for the worst case, so that a block takes one trip to the thread pool.
    chunkSize: block.length + (block.length >> 8) + 1024,
  };
  return block.length < SMALL_BLOCK_BYTES
    ? deflateRawSync(block, options)
    : deflate(block, options);
}

/**
 * Writes the chunks as one gzip member, compressing up to `threadCount` blocks at once. The bytes
 * depend only on the data. Each chunk is copied before the next is taken, so it can be reused.
 */
export async function writeGzip(
  descriptor: number,
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  threadCount: number,
): Promise<void> {
  const parallel = Math.max(1, Math.min(threadCount, MAX_PARALLEL_BLOCKS));
  const pending: { input: Uint8Array; output: Promise<Buffer> }[] = [];
  let block: Uint8Array = Buffer.allocUnsafeSlow(BLOCK_BYTES);
  let [filled, checksum, total] = [0, 0, 0];

  async function submit(): Promise<void> {
    const bytes = block.subarray(0, filled);
    checksum = crc32(bytes, checksum);
    total += filled;
    const oldest = pending.length >= parallel ? pending.shift() : undefined;
    const compressed = await oldest?.output;
    const output = deflateBlock(bytes);
    // A failure is raised when the block's turn comes, not as an unhandled rejection.
    output.catch(() => undefined);
    pending.push({ input: block, output });
    if (filled === BLOCK_BYTES) block = oldest?.input ?? Buffer.allocUnsafeSlow(BLOCK_BYTES);
    filled = 0;
    if (!compressed) return;
    writeFileSync(descriptor, compressed);
    discardBuffer(compressed);
  }

  writeFileSync(descriptor, GZIP_HEADER);
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length;) {
      const part = chunk.subarray(at, at + BLOCK_BYTES - filled);
      block.set(part, filled);
      filled += part.length;
      at += part.length;
      if (filled === BLOCK_BYTES) await submit();
    }
  }
  if (filled > 0) await submit();
  for (const { output } of pending) writeFileSync(descriptor, await output);
  const trailer = Buffer.alloc(10);
  trailer.set(EMPTY_FINAL_BLOCK);
  trailer.writeUInt32LE(checksum, 2);
  trailer.writeUInt32LE(total % 2 ** 32, 6);
  writeFileSync(descriptor, trailer);
}
