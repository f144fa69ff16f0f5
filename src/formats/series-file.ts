import { closeSync, ftruncateSync, openSync, writeFileSync } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { createSeriesMatrix } from '../compute/series-matrix.js';
import type { SeriesMatrix, SeriesShape } from '../compute/series-matrix.js';
import { blockReader, copyRows, selectRows, storeRows } from '../compute/series-source.js';
import type { StoredSeries } from '../compute/series-source.js';
import { writeAtomically } from './atomic-file.js';
import { damagedFile, withOpenFile } from './file-chunks.js';

// The work folder's format: one of MAGICS, the two counts as uint32, then float32 values, little-endian.
const MAGICS = { rows: 'BHSERIE1', slabs: 'BHSLAB32' };
const HEADER_BYTES = 16;
export const EDITED_ROWS = 256;

/** Has `fill` write every series of a new file, in any order and on any threads. */
export async function createSeriesFile<T>(
  file: string,
  { seriesCount, volumeCount }: SeriesShape,
  fill: (target: StoredSeries) => T | Promise<T>,
  layout: keyof typeof MAGICS = 'rows',
): Promise<T> {
  const header = Buffer.alloc(HEADER_BYTES);
  header.write(MAGICS[layout], 'latin1');
  header.writeUInt32LE(seriesCount, 8);
  header.writeUInt32LE(volumeCount, 12);
  return writeAtomically(file, async (temporaryFile) => {
    const descriptor = openSync(temporaryFile, 'w');
    try {
      writeFileSync(descriptor, header);
      ftruncateSync(descriptor, HEADER_BYTES + 4 * seriesCount * volumeCount);
      return await fill({ descriptor, offsetBytes: HEADER_BYTES, seriesCount, volumeCount });
    } finally {
      closeSync(descriptor);
    }
  });
}

export function writeSeriesFile(file: string, series: SeriesMatrix): Promise<void> {
  const values = series.values.subarray(0, series.seriesCount * series.volumeCount);
  return createSeriesFile(file, series, (target) => storeRows(target, 0, values));
}

async function storedIn(handle: FileHandle, file: string): Promise<StoredSeries> {
  const { buffer: header } = await handle.read(Buffer.alloc(HEADER_BYTES), 0, HEADER_BYTES, 0);
  const magic = header.toString('latin1', 0, 8);
  if (!Object.values(MAGICS).includes(magic))
    throw damagedFile(file, 'This is not a time series file from a boldhub work folder.');
  const [seriesCount, volumeCount] = [header.readUInt32LE(8), header.readUInt32LE(12)];
  const expected = HEADER_BYTES + 4 * seriesCount * volumeCount;
  const { size } = await handle.stat();
  if (size !== expected) throw damagedFile(file, `Found ${size} bytes; expected ${expected}.`);
  const slabbedCount = magic === MAGICS.slabs ? seriesCount : undefined;
  return {
    descriptor: handle.fd,
    offsetBytes: HEADER_BYTES,
    seriesCount,
    volumeCount,
    slabbedCount,
  };
}

export function readSeriesShape(file: string): Promise<SeriesShape> {
  return withSeriesFile(file, ({ seriesCount, volumeCount }) => ({ seriesCount, volumeCount }));
}

/** Keeps a file of series open while `work` reads them. */
export function withSeriesFile<T>(
  file: string,
  work: (series: StoredSeries) => T | Promise<T>,
): Promise<T> {
  return withOpenFile(file, async (handle) => work(await storedIn(handle, file)));
}

/** Keeps several series files open while `work` reads them. */
export function withSeriesFiles<T>(
  files: string[],
  work: (all: StoredSeries[]) => Promise<T>,
): Promise<T> {
  if (files.length === 0) return work([]);
  return withSeriesFile(files[0], (first) =>
    withSeriesFiles(files.slice(1), (rest) => work([first, ...rest])),
  );
}

/** Reads all series, or only those in `rows`, straight into shared memory. */
export function readSeriesFile(
  file: string,
  { rows }: { rows?: Int32Array } = {},
): Promise<SeriesMatrix> {
  return withSeriesFile(file, (all) => {
    const stored = rows ? selectRows(all, rows) : all;
    const series = createSeriesMatrix(stored.seriesCount, stored.volumeCount);
    copyRows(stored, 0, stored.seriesCount, series.values);
    return series;
  });
}

/** Copies a file of series, having `edit` change each block in place. */
export function editSeriesFile(
  file: string,
  copy: string,
  edit: (series: SeriesMatrix, block: number) => unknown,
  blockRows = EDITED_ROWS,
): Promise<void> {
  return withSeriesFile(file, (source) =>
    createSeriesFile(copy, source, async (target) => {
      const read = blockReader(source, blockRows);
      for (let block = 0; block * blockRows < source.seriesCount; block++) {
        const series = read(block);
        await edit(series, block);
        storeRows(target, block * blockRows, series.values);
      }
    }),
  );
}
