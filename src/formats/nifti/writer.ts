import { closeSync, openSync } from 'node:fs';
import { assertLength, voxelCount } from '../../geometry/grid.js';
import { writeAtomically } from '../atomic-file.js';
import { endStream, openStream, StreamPart, type OutputStream } from '../gzip/writer.js';
import { DATA_TYPES } from './data-types.js';
import { encodeHeader, type TimeAxis } from './header-bytes.js';
import type { NiftiSpace } from './space.js';

/** A whole grid of values. The type of the array is the type in the file. */
export type Volume = Float32Array | Uint8Array | Int16Array | Int32Array;

type Volumes = Iterable<Volume> | AsyncIterable<Volume>;

function dataTypeOf(values: Volume) {
  const names = ['float32', 'uint8', 'int16', 'int32'] as const;
  const name = names.find((known) => values instanceof DATA_TYPES[known].array);
  if (!name) throw new TypeError(`Cannot write a ${values.constructor.name} as an image.`);
  return name;
}

export const bytesOf = ({ buffer, byteOffset, byteLength }: Volume) =>
  new Uint8Array(buffer, byteOffset, byteLength);

/** Has `fill` append an image's bytes, atomically, and compressed if the name ends in `.gz`. */
export function writeImage(
  file: string,
  fill: (stream: OutputStream) => Promise<void>,
): Promise<void> {
  return writeAtomically(file, async (temporaryFile) => {
    const descriptor = openSync(temporaryFile, 'w');
    try {
      const stream = openStream(descriptor, /\.gz$/i.test(file));
      await fill(stream);
      endStream(stream);
    } finally {
      closeSync(descriptor);
    }
  });
}

/** Streams an image from volumes of one type. The source may reuse one array for them all. */
export function writeVolumes(
  file: string,
  space: NiftiSpace,
  volumes: Volumes,
  time?: TimeAxis,
): Promise<void> {
  return writeImage(file, async (stream) => {
    const part = new StreamPart(stream);
    let dataType;
    let count = 0;
    for await (const values of volumes) {
      assertLength(values, voxelCount(space.grid));
      dataType ??= dataTypeOf(values);
      if (dataType !== dataTypeOf(values)) throw new TypeError('The volumes differ in type.');
      if (count++ === 0) part.add(encodeHeader(space, dataType, time));
      part.add(bytesOf(values));
      part.write();
    }
    const expected = time?.volumeCount ?? 1;
    if (count !== expected || count === 0)
      throw new RangeError(`Got ${count} volumes for an image of ${expected}.`);
  });
}

/** Writes a 3D image. */
export const writeVolume = (file: string, space: NiftiSpace, values: Volume): Promise<void> =>
  writeVolumes(file, space, [values]);
