import { voxelSizesMm } from '../../geometry/grid.js';
import { bytesPerValue, DATA_TYPES, type DataTypeName } from './data-types.js';
import { HEADER_BYTES, SFORM_OFFSET } from './fields.js';
import type { NiftiSpace } from './space.js';

export interface TimeAxis {
  volumeCount: number;
  repetitionTimeSeconds: number;
}

const MAX_NIFTI1_LENGTH = 32767;
const MILLIMETRES_AND_SECONDS = 2 | 8;

const FIELD_TYPES = {
  uint8: (bytes: Buffer, value: number, at: number) => bytes.writeUInt8(value, at),
  int16: (bytes: Buffer, value: number, at: number) => bytes.writeInt16LE(value, at),
  int32: (bytes: Buffer, value: number, at: number) => bytes.writeInt32LE(value, at),
  int64: (bytes: Buffer, value: number, at: number) => bytes.writeBigInt64LE(BigInt(value), at),
  float32: (bytes: Buffer, value: number, at: number) => bytes.writeFloatLE(value, at),
  float64: (bytes: Buffer, value: number, at: number) => bytes.writeDoubleLE(value, at),
};

type Place = [offset: number, type: keyof typeof FIELD_TYPES];

/** A little-endian header with no extensions: NIfTI-1, unless a dimension is too long for it. */
export function encodeHeader(space: NiftiSpace, dataType: DataTypeName, time?: TimeAxis): Buffer {
  const { grid, qform } = space;
  const dim = [time ? 4 : 3, ...grid.shape, time?.volumeCount ?? 1, 1, 1, 1];
  const sizes = qform?.voxelSizesMm ?? voxelSizesMm(grid);
  const pixdim = [qform?.qfac ?? 1, ...sizes, time?.repetitionTimeSeconds ?? 0, 0, 0, 0];
  const version = Math.max(...dim) > MAX_NIFTI1_LENGTH ? 2 : 1;
  const bytes = Buffer.alloc(HEADER_BYTES[version] + 4);

  /** Writes neighbouring fields, given their place in nifti1.h and in nifti2.h. */
  const put = (values: number[], ...places: [Place, Place]) => {
    const [offset, type] = places[version - 1];
    values.reduce((at, value) => FIELD_TYPES[type](bytes, value, at), offset);
  };
  bytes.writeInt32LE(HEADER_BYTES[version]);
  if (version === 1) bytes.write('n+1\0', 344, 'latin1');
  else bytes.write('n+2\0\r\n\x1a\n', 4, 'latin1');
  put(dim, [40, 'int16'], [16, 'int64']);
  put([DATA_TYPES[dataType].code, 8 * bytesPerValue(dataType)], [70, 'int16'], [12, 'int16']);
  put(pixdim, [76, 'float32'], [104, 'float64']);
  const [dataOffset, slope] = [bytes.length, 1];
  put([dataOffset], [108, 'float32'], [168, 'int64']);
  put([slope], [112, 'float32'], [176, 'float64']);
  put([MILLIMETRES_AND_SECONDS], [123, 'uint8'], [500, 'int32']);
  put([qform ? space.qformCode : 0, space.sformCode], [252, 'int16'], [344, 'int32']);
  if (qform) put([...qform.quaternion, ...qform.offsetMm], [256, 'float32'], [352, 'float64']);
  put(grid.affine.flat(), [SFORM_OFFSET[1], 'float32'], [SFORM_OFFSET[2], 'float64']);
  return bytes;
}
