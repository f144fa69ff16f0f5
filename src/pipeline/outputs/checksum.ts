import { createHash } from 'node:crypto';
import { lstatSync, readFileSync } from 'node:fs';
import { withOpenFile } from '../../formats/file-chunks.js';

const CHUNK_BYTES = 2 ** 18;

/**
 * Tells a file that boldhub wrote from one that was edited or put in its place, also after the
 * dataset was copied. Undefined for a link or a folder.
 * @param name The file's name, by which a compressed image is known.
 */
export async function checksumOf(file: string, name = file): Promise<string | undefined> {
  const stats = lstatSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile()) return undefined;
  const hash = createHash('sha256').update(`${stats.size}\n`);
  if (stats.size <= CHUNK_BYTES) hash.update(readFileSync(file));
  else {
    // A gzip file ends in a CRC of its whole content, so its size and its ends are enough.
    const starts = name.endsWith('.nii.gz')
      ? [0, stats.size - CHUNK_BYTES]
      : Array.from({ length: Math.ceil(stats.size / CHUNK_BYTES) }, (_, at) => at * CHUNK_BYTES);
    const buffer = Buffer.alloc(CHUNK_BYTES);
    await withOpenFile(file, async (handle) => {
      for (const start of starts) {
        const { bytesRead } = await handle.read(buffer, 0, CHUNK_BYTES, start);
        hash.update(buffer.subarray(0, bytesRead));
      }
    });
  }
  return hash.digest('hex').slice(0, 16);
}
