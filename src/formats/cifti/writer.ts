import { writeFile } from 'node:fs/promises';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { writeAtomically } from '../atomic-file.js';
import { DATA_TYPES } from '../nifti/data-types.js';
import { HEADER_BYTES } from '../nifti/fields.js';
import { bytesOf } from '../nifti/writer.js';
import { axisLength, type CiftiLayout } from './axes.js';
import { encodeCiftiXml } from './encode-xml.js';
import { parseCiftiXml } from './parse-xml.js';
import { CIFTI_EXTENSION } from './reader.js';

/** By the kinds of the columns and of the rows. */
const INTENTS: Partial<Record<string, [code: number, name: string]>> = {
  'models models': [3001, 'ConnDense'],
  'series models': [3002, 'ConnDenseSeries'],
  'parcels parcels': [3003, 'ConnParcels'],
  'series parcels': [3004, 'ConnParcelSries'],
  'scalars models': [3006, 'ConnDenseScalar'],
  'labels models': [3007, 'ConnDenseLabel'],
  'scalars parcels': [3008, 'ConnParcelScalr'],
};

/** All that comes before the values. The offsets are those of nifti2.h. */
function encodeStart({ columns, rows }: CiftiLayout, xml: Buffer): Buffer {
  const extensionAt = HEADER_BYTES[2] + 4;
  const extensionBytes = 16 * Math.ceil((8 + xml.length) / 16);
  const bytes = Buffer.alloc(extensionAt + extensionBytes);
  const [intent, intentName] = INTENTS[`${columns.kind} ${rows.kind}`] ?? [3000, 'ConnUnknown'];
  bytes.writeInt32LE(HEADER_BYTES[2]);
  bytes.write('n+2\0\r\n\x1a\n', 4, 'latin1');
  bytes.writeInt16LE(DATA_TYPES.float32.code, 12);
  bytes.writeInt16LE(32, 14); // bitpix
  [6, 1, 1, 1, 1, axisLength(columns), axisLength(rows), 1].forEach((length, axis) => {
    bytes.writeBigInt64LE(BigInt(length), 16 + 8 * axis); // dim
    bytes.writeDoubleLE(1, 104 + 8 * axis); // pixdim
  });
  bytes.writeBigInt64LE(BigInt(bytes.length), 168); // vox_offset
  bytes.writeDoubleLE(1, 176); // scl_slope
  bytes.writeInt32LE(2 | 8, 500); // xyzt_units: millimetres and seconds
  bytes.writeInt32LE(intent, 504);
  bytes.write(intentName, 508, 'latin1');
  bytes[HEADER_BYTES[2]] = 1; // An extension follows.
  bytes.writeInt32LE(extensionBytes, extensionAt);
  bytes.writeInt32LE(CIFTI_EXTENSION, extensionAt + 4);
  xml.copy(bytes, extensionAt + 8);
  return bytes;
}

/** The writer of a surface file was given values that do not fit its header. */
export const misfit = (file: string, found: string, expected: string) =>
  new BoldhubError('cannot-create', `Got ${found} to write; expected ${expected}.`, {
    file,
    remedy: 'Please report this as a bug.',
  });

/**
 * Streams blocks of whole rows into a float32 file, atomically. The source may reuse one array. The
 * file is never compressed, since nibabel would not read it as CIFTI.
 */
export async function writeCifti(
  file: string,
  layout: CiftiLayout,
  blocks: Iterable<Float32Array> | AsyncIterable<Float32Array>,
): Promise<void> {
  const xml = encodeCiftiXml(layout);
  // The reader's checks keep us from writing what Workbench would refuse.
  await parseCiftiXml(file, xml);
  const [columnCount, rowCount] = [axisLength(layout.columns), axisLength(layout.rows)];
  const expected = `${rowCount} rows of ${columnCount}`;
  async function* content() {
    yield encodeStart(layout, xml);
    let count = 0;
    for await (const values of blocks) {
      count += values.length;
      if (count % columnCount !== 0 || count > rowCount * columnCount)
        throw misfit(file, `${count} values`, expected);
      yield bytesOf(values);
    }
    if (count === 0 || count < rowCount * columnCount) throw misfit(file, `${count} values`, expected);
  }
  await writeAtomically(file, (temporaryFile) => writeFile(temporaryFile, content()));
}
