import { createHash } from 'node:crypto';
import { lstatSync } from 'node:fs';
import { withOpenFile } from '../../formats/file-chunks.js';

const END_BYTES = 2 ** 18;

/**
 * Tells a file that we wrote from one that was put in its place, also after the dataset was copied.
 * Of a large file only the size and the ends count; a gzip file ends in its checksum.
 */
export async function markOf(file: string): Promise<string | undefined> {
  const stats = lstatSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile()) return undefined;
  const hash = createHash('sha256').update(`${stats.size}\n`);
  const buffer = Buffer.alloc(Math.min(stats.size, END_BYTES));
  await withOpenFile(file, async (handle) => {
    for (const position of new Set([0, stats.size - buffer.length])) {
      await handle.read(buffer, 0, buffer.length, position);
      hash.update(buffer);
    }
  });
  return hash.digest('hex').slice(0, 16);
}
