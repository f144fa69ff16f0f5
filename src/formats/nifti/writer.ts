import { closeSync, openSync, writeFileSync } from 'node:fs';
import type { SeriesMatrix } from '../../compute/series-matrix.js';
import type { ProgressListener } from '../../compute/threads.js';
import { assertLength, sameGrid, voxelCount } from '../../image/grid.js';
import type { Mask } from '../../image/mask.js';
import { writeAtomically } from '../atomic-file.js';
import { writeGzip } from '../gzip-writer.js';
import { DATA_TYPES } from './data-types.js';
import { encodeHeader, type TimeAxis } from './header-bytes.js';
import type { NiftiSpace } from './space.js';
import { seriesToBlock, VOLUMES_PER_BLOCK } from './volume-blocks.js';

/** A whole grid of values. The type of the array is the type in the file. */
export type Volume = Float32Array | Uint8Array | Int16Array | Int32Array;

export interface SeriesOptions {
  repetitionTimeSeconds: number;
  /** How many blocks may be compressed at once. The file is the same whatever the number. */
  threadCount: number;
  onProgress?: ProgressListener;
}

type Volumes = Iterable<Volume> | AsyncIterable<Volume>;

function dataTypeOf(values: Volume) {
  const names = ['float32', 'uint8', 'int16', 'int32'] as const;
  const name = names.find((known) => values instanceof DATA_TYPES[known].array);
  if (!name) throw new TypeError(`Cannot write a ${values.constructor.name} as an image.`);
  return name;
}

async function* imageBytes(space: NiftiSpace, volumes: Volumes, time?: TimeAxis) {
  let dataType;
  let count = 0;
  for await (const values of volumes) {
    assertLength(values, voxelCount(space.grid));
    dataType ??= dataTypeOf(values);
    if (dataType !== dataTypeOf(values)) throw new TypeError('The volumes differ in type.');
    if (count++ === 0) yield encodeHeader(space, dataType, time);
    yield new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
  }
  const expected = time?.volumeCount ?? 1;
  if (count !== expected || count === 0) {
    throw new RangeError(`Got ${count} volumes for an image of ${expected}.`);
  }
}

function writeImage(file: string, chunks: AsyncIterable<Uint8Array>, threadCount: number) {
  return writeAtomically(file, async (temporaryFile) => {
    const descriptor = openSync(temporaryFile, 'w');
    try {
      if (/\.gz$/i.test(file)) await writeGzip(descriptor, chunks, threadCount);
      else for await (const chunk of chunks) writeFileSync(descriptor, chunk);
    } finally {
      closeSync(descriptor);
    }
  });
}

/** Writes a 3D image, atomically, and compressed if the name ends in `.gz`. */
export function writeVolume(file: string, space: NiftiSpace, values: Volume): Promise<void> {
  return writeImage(file, imageBytes(space, [values]), 1);
}

/** Streams a 4D image from volumes of one type. The source may reuse one array for them all. */
export function writeVolumes(
  file: string,
  space: NiftiSpace,
  volumes: Volumes,
  options: TimeAxis & { threadCount: number },
): Promise<void> {
  return writeImage(file, imageBytes(space, volumes, options), options.threadCount);
}

function scatter(values: Float32Array, voxels: Int32Array, volume: Float32Array): void {
  for (let row = 0; row < voxels.length; row++) volume[voxels[row]] = values[row];
}

function* volumesOf(mask: Mask, series: SeriesMatrix, onProgress?: ProgressListener) {
  const { seriesCount, volumeCount } = series;
  const block = new Float32Array(Math.min(VOLUMES_PER_BLOCK, volumeCount) * seriesCount);
  const volume = new Float32Array(voxelCount(mask.grid));
  for (let first = 0; first < volumeCount; first += VOLUMES_PER_BLOCK) {
    const count = Math.min(VOLUMES_PER_BLOCK, volumeCount - first);
    seriesToBlock(block, series, first, count);
    for (let slot = 0; slot < count; slot++) {
      scatter(block.subarray(slot * seriesCount), mask.voxels, volume);
      yield volume;
    }
    onProgress?.((first + count) / volumeCount);
  }
}

/** Streams in-mask series into a float32 4D image that is zero outside the mask. */
export async function writeSeries(
  file: string,
  space: NiftiSpace,
  mask: Mask,
  series: SeriesMatrix,
  { onProgress, ...options }: SeriesOptions,
): Promise<void> {
  if (!sameGrid(space.grid, mask.grid) || series.seriesCount !== mask.voxels.length) {
    throw new RangeError('The space, the mask and the series do not belong together.');
  }
  const volumes = volumesOf(mask, series, onProgress);
  await writeVolumes(file, space, volumes, { ...options, volumeCount: series.volumeCount });
}
