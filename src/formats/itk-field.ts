import { assertLength, voxelCount } from '../geometry/grid.js';
import type { Warp } from '../geometry/points.js';
import { StreamPart } from './gzip/writer.js';
import { HEADER_BYTES } from './nifti/fields.js';
import { encodeHeader } from './nifti/header-bytes.js';
import type { NiftiSpace } from './nifti/space.js';
import { bytesOf, writeImage } from './nifti/writer.js';

/** Places in nifti1.h. */
const [DIM, INTENT_CODE, PIXDIM] = [40, 68, 76];
const VECTOR_INTENT = 1007;

function fieldHeader(space: NiftiSpace): Buffer {
  const header = encodeHeader(space, 'float32');
  if (header.readInt32LE() !== HEADER_BYTES[1])
    throw new RangeError('The grid is too long for an ITK field.');
  [5, ...space.grid.shape, 1, 3].forEach((length, at) => header.writeInt16LE(length, DIM + 2 * at));
  for (const axis of [4, 5]) header.writeFloatLE(1, PIXDIM + 4 * axis);
  header.writeInt16LE(VECTOR_INTENT, INTENT_CODE);
  return header;
}

/** Writes a warp on the grid of `space` as ITK and ANTs read it: shaped (x, y, z, 1, 3), in LPS millimetres. */
export function writeItkField(
  file: string,
  space: NiftiSpace,
  { displacementMm }: Warp,
): Promise<void> {
  return writeImage(file, (stream) => {
    const part = new StreamPart(stream);
    part.add(fieldHeader(space));
    displacementMm.forEach((values, axis) => {
      assertLength(values, voxelCount(space.grid));
      part.add(bytesOf(axis < 2 ? values.map((value) => -value) : values));
      part.write();
    });
    return Promise.resolve();
  });
}
