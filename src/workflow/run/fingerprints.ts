import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { SMALL_FILE_BYTES } from '../../formats/atomic-file.js';
import { hashFile } from '../../formats/file-chunks.js';
import { whileReading } from '../../formats/file-errors.js';
import { filesOfImage } from '../../formats/nifti/header.js';
import { hashValue } from './hash-value.js';

/** A file's content hash, and the metadata under which it need not be read again. */
export interface Fingerprint {
  stamp: string;
  hash: string;
}

/** A file changed twice within a tick of its file system's clock keeps its stamp. */
const CLOCK_TICK_MILLISECONDS = 2000;

async function hashContent(file: string, sizeBytes: number): Promise<string> {
  if (sizeBytes > SMALL_FILE_BYTES) return hashFile(file, 'sha256');
  const content = whileReading(file, () => readFileSync(file));
  return createHash('sha256').update(content).digest('hex');
}

/** Hashes files and folders, reading each only when it has changed. */
export class Fingerprints {
  readonly #known = new Map<string, Fingerprint>();

  learn(prints: Record<string, Fingerprint>): void {
    for (const [file, print] of Object.entries(prints)) {
      if (!this.#known.has(file)) this.#known.set(file, print);
    }
  }

  /**
   * @param seen Receives the fingerprints that a later job can rely on.
   * @param settled Whether the writer of the path is known to have finished.
   */
  async hash(path: string, seen: Record<string, Fingerprint>, settled = false): Promise<string> {
    const hashes = [];
    for (const file of filesOfImage(path)) hashes.push(await this.#hashOne(file, seen, settled));
    return hashes.join();
  }

  async #hashOne(path: string, seen: Record<string, Fingerprint>, settled: boolean) {
    const stats = whileReading(path, () => statSync(path));
    if (stats.isDirectory()) {
      const entries: string[] = [];
      for (const name of readdirSync(path).sort()) {
        entries.push(name, await this.#hashOne(join(path, name), seen, settled));
      }
      return hashValue(entries);
    }
    const stamp = [stats.size, stats.mtimeMs, stats.ctimeMs, stats.ino].join();
    let print = this.#known.get(path);
    if (print?.stamp !== stamp) {
      const fresh = !settled && Date.now() - stats.ctimeMs < CLOCK_TICK_MILLISECONDS;
      print = { stamp, hash: await hashContent(path, stats.size) };
      if (fresh) return print.hash;
      this.#known.set(path, print);
    }
    seen[path] = print;
    return print.hash;
  }
}
