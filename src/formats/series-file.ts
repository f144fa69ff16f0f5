import { readSync } from 'node:fs';
import { writeFile, type FileHandle } from 'node:fs/promises';
import { createSeriesMatrix, type SeriesMatrix } from '../compute/series-matrix.js';
import { writeAtomically } from './atomic-file.js';
import { damagedFile, withOpenFile } from './file-chunks.js';

// The work folder's format: MAGIC, the two counts as uint32, then float32 values, little-endian.
const MAGIC = 'BHSERIE1';
const HEADER_BYTES = 16;
/** One read or write is limited to 2 GiB. */
const SLICE_BYTES = 2 ** 26;

export type SeriesShape = Pick<SeriesMatrix, 'seriesCount' | 'volumeCount'>;

function* byteSlices({ buffer, byteOffset, byteLength }: Float32Array): Generator<Uint8Array> {
  for (let at = 0; at < byteLength; at += SLICE_BYTES) {
    yield new Uint8Array(buffer, byteOffset + at, Math.min(SLICE_BYTES, byteLength - at));
  }
}

export function writeSeriesFile(file: string, series: SeriesMatrix): Promise<void> {
  const header = Buffer.alloc(HEADER_BYTES);
  header.write(MAGIC, 'latin1');
  header.writeUInt32LE(series.seriesCount, 8);
  header.writeUInt32LE(series.volumeCount, 12);
  const values = series.values.subarray(0, series.seriesCount * series.volumeCount);
  return writeAtomically(file, (temporaryFile) =>
    writeFile(temporaryFile, [header, ...byteSlices(values)]),
  );
}

async function shapeOf(handle: FileHandle, file: string): Promise<SeriesShape> {
  const { buffer: header } = await handle.read(Buffer.alloc(HEADER_BYTES), 0, HEADER_BYTES, 0);
  if (header.toString('latin1', 0, 8) !== MAGIC) {
    throw damagedFile(file, 'This is not a time series file from a boldhub work folder.');
  }
  const [seriesCount, volumeCount] = [header.readUInt32LE(8), header.readUInt32LE(12)];
  const expected = HEADER_BYTES + 4 * seriesCount * volumeCount;
  const { size } = await handle.stat();
  if (size !== expected) throw damagedFile(file, `Found ${size} bytes; expected ${expected}.`);
  return { seriesCount, volumeCount };
}

export function readSeriesShape(file: string): Promise<SeriesShape> {
  return withOpenFile(file, (handle) => shapeOf(handle, file));
}

/** Splits rows into runs of neighbours, each of which is one read. */
function* consecutiveRuns(rows: Int32Array, seriesCount: number): Generator<[number, number]> {
  for (let start = 0, end = 1; start < rows.length; start = end++) {
    while (rows[end] === rows[end - 1] + 1) end++;
    if (rows[start] < 0 || rows[end - 1] >= seriesCount) {
      throw new RangeError(`Rows ${rows[start]} to ${rows[end - 1]} are not among ${seriesCount}.`);
    }
    yield [rows[start], end - start];
  }
}

/** Reads all series, or only those in `rows`, straight into shared memory. */
export function readSeriesFile(
  file: string,
  { rows }: { rows?: Int32Array } = {},
): Promise<SeriesMatrix> {
  return withOpenFile(file, async (handle) => {
    const { seriesCount, volumeCount } = await shapeOf(handle, file);
    const series = createSeriesMatrix(rows?.length ?? seriesCount, volumeCount);
    let filled = 0;
    for (const [first, count] of rows ? consecutiveRuns(rows, seriesCount) : [[0, seriesCount]]) {
      let position = HEADER_BYTES + 4 * first * volumeCount;
      const target = series.values.subarray(filled, (filled += count * volumeCount));
      for (const slice of byteSlices(target)) {
        for (let at = 0; at < slice.length;) {
          // Synchronous, because a mask makes thousands of short runs.
          const length = readSync(handle.fd, slice, at, slice.length - at, position);
          if (length === 0) throw damagedFile(file, 'The file shrank while it was being read.');
          at += length;
          position += length;
        }
      }
    }
    return series;
  });
}
