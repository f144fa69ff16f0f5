import { BoldhubError } from '../../errors/boldhub-error.js';
import { contentCapacity, damagedFile, readChunks, readStart } from '../file-chunks.js';
import { bytesPerValue } from '../nifti/data-types.js';
import { HEADER_BYTES, readHeaderFields } from '../nifti/fields.js';
import { MAX_DATA_GIB, storageOf, type NiftiStorage } from '../nifti/header.js';
import { createDecoder, MAX_PADDING_BYTES } from '../nifti/reader.js';
import { overLimit } from '../xml.js';
import { axisLength, MAX_COLUMNS, MAX_ROWS, type CiftiLayout } from './axes.js';
import { parseCiftiXml } from './parse-xml.js';

export const CIFTI_EXTENSION = 32;
const MAX_XML_MIB = 64;

export interface CiftiHeader extends Required<CiftiLayout> {
  file: string;
  columnCount: number;
  rowCount: number;
  storage: NiftiStorage;
}

const notCifti = (file: string, found: string) =>
  new BoldhubError('invalid-data', `Found ${found}; expected CIFTI-2.`, {
    file,
    remedy: 'Check that it is the right file.',
  });

async function readExtension({ dataFile: file, offsetBytes, littleEndian }: NiftiStorage) {
  if (offsetBytes > MAX_XML_MIB * 2 ** 20)
    throw overLimit(file, `${offsetBytes} bytes of header and XML`, `${MAX_XML_MIB} MiB`);
  const bytes = await readStart(file, offsetBytes);
  if (bytes.length < offsetBytes)
    throw damagedFile(file, `The header is cut short: ${bytes.length} of ${offsetBytes} bytes.`);
  const int32 = (at: number) => (littleEndian ? bytes.readInt32LE(at) : bytes.readInt32BE(at));
  for (let at = HEADER_BYTES[2] + 4; at + 8 <= offsetBytes && int32(at) !== 0; at += int32(at)) {
    const size = int32(at);
    if (size < 8 || at + size > offsetBytes)
      throw damagedFile(file, `An extension claims ${size} bytes, of ${offsetBytes - at} left.`);
    if (int32(at + 4) !== CIFTI_EXTENSION) continue;
    const padded = bytes.subarray(at + 8, at + size);
    return padded.includes(0) ? padded.subarray(0, padded.indexOf(0)) : padded;
  }
  throw notCifti(file, 'a NIfTI-2 file without the CIFTI extension');
}

/** Reads and checks the header and the XML, compressed or not. The intent code is ignored. */
export async function readCiftiHeader(file: string): Promise<CiftiHeader> {
  const fields = await readHeaderFields(file);
  if (fields.version !== 2) throw notCifti(file, 'a NIfTI-1 image');
  const storage = storageOf(fields, file);
  const layout = await parseCiftiXml(file, await readExtension(storage));
  const [columnCount, rowCount] = [axisLength(layout.columns), axisLength(layout.rows)];
  const found = fields.dims.slice(0, 7).join(' ');
  const expected = `6 1 1 1 1 ${columnCount} ${rowCount}`;
  if (found !== expected)
    throw damagedFile(file, `The header has dim = ${found}; its XML calls for ${expected}.`);
  const size = `${rowCount} rows of ${columnCount} values`;
  if (rowCount * columnCount === 0) throw damagedFile(file, `The file is empty: it has ${size}.`);
  const dataBytes = rowCount * columnCount * bytesPerValue(storage.dataType);
  if (rowCount > MAX_ROWS || columnCount > MAX_COLUMNS || dataBytes > MAX_DATA_GIB * 2 ** 30)
    throw overLimit(file, size, `${MAX_ROWS} rows, ${MAX_COLUMNS} columns and ${MAX_DATA_GIB} GiB`);
  if (storage.offsetBytes + dataBytes > (await contentCapacity(file)))
    throw damagedFile(file, `The file is cut short: it cannot hold its ${size}.`);
  return { file, ...layout, columnCount, rowCount, storage };
}

/** Room for the bytes of `length` values, and a function that gives them scaled, as float32. */
function createBlock({ file, storage }: CiftiHeader, length: number) {
  const { dataType, slope, intercept } = storage;
  const isScaled = slope !== 1 || intercept !== 0;
  try {
    const bytes = Buffer.from(new ArrayBuffer(length * bytesPerValue(dataType)));
    const decode = createDecoder(bytes, storage);
    const values = dataType === 'float32' ? new Float32Array(bytes.buffer) : new Float32Array(length);
    const convert = () => {
      const stored = decode();
      if (isScaled) for (let at = 0; at < length; at++) values[at] = stored[at] * slope + intercept;
      else if (dataType !== 'float32') values.set(stored);
      return values;
    };
    return { bytes, convert };
  } catch (cause) {
    const remedy = 'Use a shorter run, or more memory.';
    throw new BoldhubError('resources', `${length} values do not fit in memory.`, { file, remedy, cause });
  }
}

/**
 * Streams `count` rows of `columnCount` scaled values at a time, in one array that is reused. Damage
 * may come to light only after the last block.
 */
export async function* readCiftiRows(
  header: CiftiHeader,
  blockRows: number,
): AsyncGenerator<{ first: number; count: number; values: Float32Array }> {
  const { file, rowCount, columnCount, storage } = header;
  const fullCount = Math.max(1, Math.min(Math.floor(blockRows), rowCount));
  const rowBytes = columnCount * bytesPerValue(storage.dataType);
  const { bytes, convert } = createBlock(header, fullCount * columnCount);
  let [toSkip, filled, first, surplus] = [storage.offsetBytes, 0, 0, 0];
  for await (const chunk of readChunks(file, 2 ** 20)) {
    let at = Math.min(toSkip, chunk.length);
    toSkip -= at;
    while (at < chunk.length && first < rowCount) {
      const count = Math.min(fullCount, rowCount - first);
      const copied = chunk.copy(bytes, filled, at, at + count * rowBytes - filled);
      at += copied;
      filled = (filled + copied) % (count * rowBytes);
      if (filled > 0) continue;
      yield { first, count, values: convert().subarray(0, count * columnCount) };
      first += count;
    }
    // Padding is allowed, but a wrong data type leaves at least as much again as was read.
    surplus += chunk.length - at;
    if (surplus >= Math.min(rowCount * rowBytes, MAX_PADDING_BYTES)) {
      const problem = `The file holds more than the ${rowCount} rows of ${storage.dataType} that its header describes.`;
      throw damagedFile(file, problem);
    }
  }
  if (first < rowCount) {
    const held = first + Math.floor(filled / rowBytes);
    throw damagedFile(file, `The file is cut short: it holds ${held} of ${rowCount} rows.`);
  }
}
