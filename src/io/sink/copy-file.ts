import { constants, lstatSync, readFileSync, writeFileSync, type Stats } from 'node:fs';
import { copyFile } from 'node:fs/promises';
import { SMALL_FILE_BYTES, writeAtomically } from '../../formats/atomic-file.js';
import { withOpenFile } from '../../formats/file-chunks.js';
import { whileReading } from '../../formats/file-errors.js';
import type { SinkCopy } from './plan.js';

const CHUNK_BYTES = 2 ** 20;

function sameChunks(first: string, second: string): Promise<boolean> {
  const buffers = [Buffer.allocUnsafe(CHUNK_BYTES), Buffer.allocUnsafe(CHUNK_BYTES)];
  return withOpenFile(first, (left) =>
    withOpenFile(second, async (right) => {
      for (;;) {
        const reads = await Promise.all([left.read(buffers[0]), right.read(buffers[1])]);
        const [a, b] = reads.map(({ buffer, bytesRead }) => buffer.subarray(0, bytesRead));
        if (!a.equals(b)) return false;
        if (a.length === 0) return true;
      }
    }),
  );
}

/** A link to the source is no copy: it would change, or go, with the source. */
async function isCopied({ source, destination }: SinkCopy, stats: Stats, content?: Buffer) {
  try {
    const old = lstatSync(destination, { throwIfNoEntry: false });
    if (!old?.isFile() || old.size !== stats.size) return false;
    if (old.ino === stats.ino && old.dev === stats.dev) return false;
    return content?.equals(readFileSync(destination)) ?? (await sameChunks(source, destination));
  } catch {
    // If it cannot be replaced either, the write says why.
    return false;
  }
}

/** Copies a file atomically, unless the destination has its content. `stats` are the source's. */
export async function copyIfChanged(copy: SinkCopy, stats: Stats): Promise<void> {
  const isSmall = stats.size <= SMALL_FILE_BYTES;
  const content = isSmall ? whileReading(copy.source, () => readFileSync(copy.source)) : undefined;
  if (await isCopied(copy, stats, content)) return;
  await writeAtomically(copy.destination, (temporaryFile) =>
    content
      ? writeFileSync(temporaryFile, content, { mode: stats.mode })
      : copyFile(copy.source, temporaryFile, constants.COPYFILE_FICLONE),
  );
}
