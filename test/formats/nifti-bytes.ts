/** Type code, bytes, and the DataView method, from nifti1.h. */
export const TYPES = {
  uint8: [2, 1, 'Uint8'],
  int8: [256, 1, 'Int8'],
  int16: [4, 2, 'Int16'],
  uint16: [512, 2, 'Uint16'],
  int32: [8, 4, 'Int32'],
  uint32: [768, 4, 'Uint32'],
  int64: [1024, 8, 'BigInt64'],
  uint64: [1280, 8, 'BigUint64'],
  float32: [16, 4, 'Float32'],
  float64: [64, 8, 'Float64'],
};

export const SFORM = [
  [-2, 0, 0, 10],
  [0, 3, 0, -20],
  [0, 0, 4, 30],
];

/** Builds a NIfTI file without the product's writer. `pair` gives the header and the data apart. */
export function niftiBytes({
  version = 1,
  little = true,
  type = 'int16',
  code = TYPES[type][0],
  dim = [3, 2, 3, 2],
  pixdim = [1, 2, 3, 4, 2],
  units = 10,
  scale = [0, 0],
  codes = [0, 2],
  qform = [0, 0, 0, 0, 0, 0],
  sform = SFORM,
  intent = 0,
  pair = false,
  offset = pair ? 0 : version === 1 ? 352 : 544,
  values = Array.from({ length: 12 }, (_, index) => index),
} = {}) {
  const size = version === 1 ? 348 : 540;
  const header = Buffer.alloc(pair ? size : Math.max(offset, size + 4));
  const put = (target, at, method, list) =>
    list.forEach((value, index) =>
      new DataView(target.buffer)[`set${method}`](
        at + (index * Number(method.match(/\d+/)[0])) / 8,
        method.startsWith('Big') ? BigInt(value) : value,
        little,
      ),
    );
  const field = (list, at1, type1, at2, type2) =>
    version === 1 ? put(header, at1, type1, list) : put(header, at2, type2, list);
  put(header, 0, 'Int32', [size]);
  header.write(`n${pair ? 'i' : '+'}${version}\0`, version === 1 ? 344 : 4);
  if (version === 2) header.write('\r\n\x1a\n', 8);
  field(dim, 40, 'Int16', 16, 'BigInt64');
  field([intent], 68, 'Int16', 504, 'Int32');
  field([code, 8 * TYPES[type][1]], 70, 'Int16', 12, 'Int16');
  field(pixdim, 76, 'Float32', 104, 'Float64');
  field([offset], 108, 'Float32', 168, 'BigInt64');
  field(scale, 112, 'Float32', 176, 'Float64');
  field([units], 123, 'Uint8', 500, 'Int32');
  field(codes, 252, 'Int16', 344, 'Int32');
  field([...qform, ...sform.flat()], 256, 'Float32', 352, 'Float64');
  const data = Buffer.alloc(values.length * TYPES[type][1]);
  put(data, 0, TYPES[type][2], values);
  return pair ? { header, data } : Buffer.concat([header, data]);
}
