import { constants, crc32, deflateSync } from 'node:zlib';

const SIGNATURE = Buffer.from([0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a]);
const COLOUR_TYPES = { rgb: 2, indexed: 3 };

function chunk(type: string, data: Uint8Array): Buffer {
  const bytes = Buffer.alloc(data.length + 12);
  bytes.writeUInt32BE(data.length);
  bytes.write(type, 4, 'latin1');
  bytes.set(data, 8);
  bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), data.length + 8);
  return bytes;
}

/**
 * An 8-bit PNG, row by row from the top. With a palette of up to 256 RGB triples, a pixel is one
 * index into it; without, a pixel is a triple.
 */
export function encodePng(
  width: number,
  height: number,
  pixels: Uint8Array,
  palette?: Uint8Array,
): Buffer {
  const rowBytes = palette ? width : 3 * width;
  if (!(width > 0 && height > 0) || pixels.length !== rowBytes * height) {
    throw new RangeError(`Got ${pixels.length} bytes for a picture of ${width} × ${height}.`);
  }
  const header = Buffer.alloc(13);
  header.writeUInt32BE(width);
  header.writeUInt32BE(height, 4);
  header.set([8, COLOUR_TYPES[palette ? 'indexed' : 'rgb']], 8);

  // Each row starts with its filter type, which stays 0: none.
  const rows = new Uint8Array((rowBytes + 1) * height);
  for (let row = 0; row < height; row++) {
    rows.set(pixels.subarray(row * rowBytes, (row + 1) * rowBytes), row * (rowBytes + 1) + 1);
  }
  // Measured data has runs but few longer repeats, so a search for those would only cost time.
  const strategy = palette ? constants.Z_RLE : constants.Z_DEFAULT_STRATEGY;
  return Buffer.concat([
    SIGNATURE,
    chunk('IHDR', header),
    ...(palette ? [chunk('PLTE', palette)] : []),
    chunk('IDAT', deflateSync(rows, { strategy })),
    chunk('IEND', new Uint8Array()),
  ]);
}

export const pngDataUri = (png: Buffer) => `data:image/png;base64,${png.toString('base64')}`;
