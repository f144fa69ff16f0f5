import { readSync, writeSync } from 'node:fs';
import type { SeriesMatrix, SeriesShape } from './series-matrix.js';
import { toShared } from './shared-array.js';

/** Series that stay in an open file, one after another. All threads may use it at once. */
export interface StoredSeries extends SeriesShape {
  descriptor: number;
  offsetBytes: number;
  /** Where each series is among the file's, if these are only some of them. In shared memory. */
  rows?: Int32Array;
}

/** Lets a method work a block at a time, wherever the series are. A matrix must be in shared memory. */
export type SeriesSource = SeriesMatrix | StoredSeries;

export const isStored = (source: SeriesSource): source is StoredSeries => 'descriptor' in source;

/** Some of the series, by their ascending numbers. */
export function selectRows(stored: StoredSeries, chosen: Int32Array): StoredSeries {
  const { rows, seriesCount } = stored;
  const [first, last] = [chosen[0], chosen[chosen.length - 1]];
  if (first < 0 || last >= seriesCount)
    throw new RangeError(`Rows ${first} to ${last} are not among ${seriesCount}.`);
  if (chosen.length === seriesCount) return stored;
  return {
    ...stored,
    seriesCount: chosen.length,
    rows: toShared(rows ? chosen.map((row) => rows[row]) : chosen),
  };
}

/** One read or write is limited to 2 GiB. */
const SLICE_VALUES = 2 ** 24;

function transfer(
  move: (
    descriptor: number,
    bytes: Uint8Array,
    at: number,
    length: number,
    position: number,
  ) => number,
  { descriptor, offsetBytes }: StoredSeries,
  firstValue: number,
  values: Float32Array,
): void {
  for (let start = 0; start < values.length; start += SLICE_VALUES) {
    const length = 4 * Math.min(SLICE_VALUES, values.length - start);
    const bytes = new Uint8Array(values.buffer, values.byteOffset + 4 * start, length);
    for (let at = 0; at < length;) {
      const moved = move(
        descriptor,
        bytes,
        at,
        length - at,
        offsetBytes + 4 * (firstValue + start) + at,
      );
      if (moved === 0) throw new RangeError('A work file shrank while it was being read.');
      at += moved;
    }
  }
}

/** Copies `count` series from `first` on to the start of `target`. */
export function copyRows(
  source: SeriesSource,
  first: number,
  count: number,
  target: Float32Array,
): void {
  const { volumeCount } = source;
  if (!isStored(source)) {
    return target.set(source.values.subarray(first * volumeCount, (first + count) * volumeCount));
  }
  const { rows } = source;
  // Neighbours in the file take one read.
  for (let start = 0, end = rows ? 1 : count; start < count; start = end++) {
    while (rows && end < count && rows[first + end] === rows[first + end - 1] + 1) end++;
    const row = rows ? rows[first + start] : first;
    transfer(
      readSync,
      source,
      row * volumeCount,
      target.subarray(start * volumeCount, end * volumeCount),
    );
  }
}

/** Replaces whole series from `first` on. */
export function storeRows(target: SeriesSource, first: number, values: Float32Array): void {
  if (isStored(target)) transfer(writeSync, target, first * target.volumeCount, values);
  else target.values.set(values, first * target.volumeCount);
}

/** Makes a function that gives a block of `blockRows` series, or fewer at the end, valid until its next call. */
export function blockReader(
  source: SeriesSource,
  blockRows: number,
): (block: number) => SeriesMatrix {
  const { volumeCount } = source;
  const buffer = new Float32Array(isStored(source) ? blockRows * volumeCount : 0);
  return (block) => {
    const first = block * blockRows;
    const seriesCount = Math.min(blockRows, source.seriesCount - first);
    if (isStored(source)) copyRows(source, first, seriesCount, buffer);
    const values = isStored(source) ? buffer : source.values.subarray(first * volumeCount);
    return { values: values.subarray(0, seriesCount * volumeCount), seriesCount, volumeCount };
  };
}
