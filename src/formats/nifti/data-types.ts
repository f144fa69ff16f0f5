export type VoxelArray =
  | Uint8Array
  | Int8Array
  | Uint16Array
  | Int16Array
  | Uint32Array
  | Int32Array
  | Float32Array
  | Float64Array;

interface DataType {
  /** NIfTI's `datatype`. */
  code: number;
  array: {
    new (buffer: ArrayBuffer): VoxelArray | BigInt64Array | BigUint64Array;
    readonly BYTES_PER_ELEMENT: number;
  };
}

export const DATA_TYPES = {
  uint8: { code: 2, array: Uint8Array },
  int16: { code: 4, array: Int16Array },
  int32: { code: 8, array: Int32Array },
  float32: { code: 16, array: Float32Array },
  float64: { code: 64, array: Float64Array },
  int8: { code: 256, array: Int8Array },
  uint16: { code: 512, array: Uint16Array },
  uint32: { code: 768, array: Uint32Array },
  int64: { code: 1024, array: BigInt64Array },
  uint64: { code: 1280, array: BigUint64Array },
} satisfies Record<string, DataType>;

export type DataTypeName = keyof typeof DATA_TYPES;

export const DATA_TYPE_NAMES = Object.keys(DATA_TYPES) as DataTypeName[];

/** Types that the standard has and we refuse. Float128 means different things on different CPUs. */
export const REFUSED_TYPES: Partial<Record<number, string>> = {
  1: 'single bits',
  32: 'complex numbers',
  128: 'RGB colours',
  1536: '128-bit floats',
  1792: 'complex numbers',
  2048: 'complex numbers',
  2304: 'RGBA colours',
};

export const bytesPerValue = (type: DataTypeName) => DATA_TYPES[type].array.BYTES_PER_ELEMENT;
