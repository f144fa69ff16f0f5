import { closeSync, openSync, rmSync } from 'node:fs';
import type { SeriesShape } from '../../compute/series-matrix.js';
import type { StoredSeries } from '../../compute/series-source.js';

/** Keeps a new file open for reading and writing, and removes it afterwards. */
export async function withWorkFile<T>(
  file: string,
  work: (descriptor: number) => Promise<T>,
): Promise<T> {
  const descriptor = openSync(file, 'w+');
  try {
    return await work(descriptor);
  } finally {
    closeSync(descriptor);
    rmSync(file, { force: true });
  }
}

/** A work file as series that are written a slab of volumes at a time. */
export const slabbedSeries = (descriptor: number, shape: SeriesShape): StoredSeries => ({
  ...shape,
  descriptor,
  offsetBytes: 0,
  slabbedCount: shape.seriesCount,
});
