import { readSync, writeSync } from 'node:fs';
import { currentKernel } from './kernel.js';
import type { SeriesMatrix, SeriesShape } from './series-matrix.js';
import { sharedArray, toShared } from './shared-array.js';

/** Series that stay in an open file, one after another. All threads may use it at once. */
export interface StoredSeries extends SeriesShape {
  descriptor: number;
  offsetBytes: number;
  /** Where each series is among the file's, if these are only some of them. In shared memory. */
  rows?: Int32Array;
  /**
   * The number of series in the file, if it holds them in slabs: SLAB_VOLUMES of every series, then
   * the next. An image can be streamed into such a file, but a single series is slow to read from it.
   */
  slabbedCount?: number;
}

export const SLAB_VOLUMES = 32;
const SLAB_PART_ROWS = 256;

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

let slabPart: Float32Array | undefined;

function readNeighbours(
  source: StoredSeries,
  first: number,
  count: number,
  target: Float32Array,
): void {
  const { volumeCount, slabbedCount } = source;
  if (slabbedCount === undefined) return transfer(readSync, source, first * volumeCount, target);
  const { copyStretches } = currentKernel();
  slabPart ??= new Float32Array(SLAB_PART_ROWS * SLAB_VOLUMES);
  for (let row = 0; row < count; row += SLAB_PART_ROWS) {
    const rowCount = Math.min(SLAB_PART_ROWS, count - row);
    for (let volume = 0; volume < volumeCount; volume += SLAB_VOLUMES) {
      const length = Math.min(SLAB_VOLUMES, volumeCount - volume);
      const part = slabPart.subarray(0, rowCount * length);
      transfer(readSync, source, volume * slabbedCount + (first + row) * length, part);
      copyStretches(
        part,
        target.subarray(row * volumeCount + volume),
        length,
        volumeCount,
        length,
        rowCount,
      );
    }
  }
}

/** Writes one slab of a file that is laid out in them. */
export function storeSlab(
  target: StoredSeries,
  firstVolume: number,
  { values }: SeriesMatrix,
): void {
  transfer(writeSync, target, firstVolume * target.seriesCount, values);
}

/** Copies `count` series from `first` on to the start of `target`. */
export function copyRows(
  source: SeriesSource,
  first: number,
  count: number,
  target: Float32Array,
): void {
  const { volumeCount } = source;
  if (!isStored(source))
    return target.set(source.values.subarray(first * volumeCount, (first + count) * volumeCount));
  const { rows } = source;
  // Neighbours in the file take one read.
  for (let start = 0, end = rows ? 1 : count; start < count; start = end++) {
    while (rows && end < count && rows[first + end] === rows[first + end - 1] + 1) end++;
    const part = target.subarray(start * volumeCount, end * volumeCount);
    readNeighbours(source, rows ? rows[first + start] : first, end - start, part);
  }
}

/** Makes a function that gives one series, valid until its next call. A file is read into `given`, if there is one. */
export function rowReader(source: SeriesSource, given?: Float32Array): (row: number) => Float32Array {
  const { volumeCount } = source;
  if (!isStored(source))
    return (row) => source.values.subarray(row * volumeCount, (row + 1) * volumeCount);
  const buffer = given ?? new Float32Array(volumeCount);
  return (row) => {
    copyRows(source, row, 1, buffer);
    return buffer;
  };
}

/** The same series, in a form that threads can share. */
export const sharedSource = (source: SeriesSource): SeriesSource =>
  isStored(source) ? source : { ...source, values: toShared(source.values) };

/** Replaces whole series from `first` on, unless they are in slabs. */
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
  const buffer = sharedArray(Float32Array, isStored(source) ? blockRows * volumeCount : 0);
  return (block) => {
    const first = block * blockRows;
    const seriesCount = Math.min(blockRows, source.seriesCount - first);
    if (isStored(source)) copyRows(source, first, seriesCount, buffer);
    const values = isStored(source) ? buffer : source.values.subarray(first * volumeCount);
    return { values: values.subarray(0, seriesCount * volumeCount), seriesCount, volumeCount };
  };
}
