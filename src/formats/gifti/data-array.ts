import { stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { unzipSync } from 'node:zlib';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { messageOf } from '../../errors/system-error.js';
import { MAX_VERTICES } from '../cifti/axes.js';
import { parseMetadata } from '../cifti/tables.js';
import { withOpenFile } from '../file-chunks.js';
import { overLimit, quoted, type XmlElement } from '../xml.js';

const MAX_ARRAY_BYTES = 2 ** 30;

export interface GiftiArray {
  /** Without `NIFTI_INTENT_`. */
  intent: string;
  shape: number[];
  metadata: Record<string, string>;
  /** Row-major, whatever the order in the file. */
  values: Float32Array | Int32Array | Uint8Array;
}

interface ArrayType {
  new (source: ArrayBuffer): GiftiArray['values'];
  from(values: Float64Array): GiftiArray['values'];
  readonly BYTES_PER_ELEMENT: number;
}

const TYPES: Record<string, ArrayType> = {
  NIFTI_TYPE_FLOAT32: Float32Array,
  NIFTI_TYPE_INT32: Int32Array,
  NIFTI_TYPE_UINT8: Uint8Array,
};

/** All that is known of an array without decoding it. */
export function describeArray(array: XmlElement): Omit<GiftiArray, 'values'> {
  const rank = array.integer('Dimensionality', 1, 6);
  return {
    intent: array.attribute('Intent').replace(/^NIFTI_INTENT_/, ''),
    shape: Array.from({ length: rank }, (_, axis) => array.integer(`Dim${axis}`, 1, MAX_VERTICES)),
    metadata: parseMetadata(array.optional('MetaData')),
  };
}

function fromBase64(array: XmlElement): Buffer {
  const data = array.one('Data');
  data.allowOnly();
  // Node.js would pass over what is not Base64.
  const stray = /[^A-Za-z0-9+/= \t\r\n]/.exec(data.text);
  if (stray) throw data.error(`holds ${quoted(stray[0])}; expected Base64`);
  return Buffer.from(data.text, 'base64');
}

function inflate(array: XmlElement, byteCount: number): Buffer {
  const packed = fromBase64(array);
  try {
    return unzipSync(packed, { maxOutputLength: byteCount, chunkSize: 2 ** 18 });
  } catch (error) {
    throw array.error(`does not inflate to its ${byteCount} bytes (${messageOf(error)})`);
  }
}

async function readExternal(array: XmlElement, byteCount: number): Promise<Buffer> {
  const name = array.attribute('ExternalFileName').replace(/^\.[/\\]/, '');
  const refuse = (problem: string) =>
    new BoldhubError('invalid-data', `Its data are in ${quoted(name)}, ${problem}.`, {
      file: array.file,
      remedy: 'Keep the two files together, or join them with `wb_command -gifti-convert`.',
    });
  if (/[/\\:]/.test(name)) throw refuse('but only a file beside it is read');
  const offset = array.attributes.ExternalFileOffset?.trim()
    ? array.integer('ExternalFileOffset', 0, Number.MAX_SAFE_INTEGER)
    : 0;
  const file = join(dirname(array.file), name);
  const stats = await stat(file).catch(() => undefined);
  if (!stats?.isFile()) throw refuse('which is not a file beside it');
  if (stats.size < offset + byteCount)
    throw refuse(`which has ${stats.size} bytes; expected at least ${offset + byteCount}`);
  return withOpenFile(file, async (handle) => {
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(byteCount), 0, byteCount, offset);
    return buffer.subarray(0, bytesRead);
  });
}

type ByteReader = (array: XmlElement, byteCount: number) => Buffer | Promise<Buffer>;

/** The GIFTI_ names, here and below, are those that early versions of gifticlib wrote. */
const ENCODINGS: Record<string, ByteReader | 'text'> = {
  ASCII: 'text',
  Base64Binary: fromBase64,
  GZipBase64Binary: inflate,
  ExternalFileBinary: readExternal,
  GIFTI_ENCODING_ASCII: 'text',
  GIFTI_ENCODING_B64BIN: fromBase64,
  GIFTI_ENCODING_B64GZ: inflate,
  GIFTI_ENCODING_EXTBIN: readExternal,
};
const IS_BIG_ENDIAN = { LittleEndian: false, BigEndian: true, GIFTI_ENDIAN_LITTLE: false, GIFTI_ENDIAN_BIG: true };

function fromText(data: XmlElement, type: ArrayType, count: number) {
  const numbers = data.numbers(count);
  const values = type.from(numbers);
  const wrong = type === Float32Array ? undefined : numbers.find((value, at) => value !== values[at]);
  if (wrong !== undefined) throw data.error(`holds ${wrong}, which its DataType cannot hold`);
  return values;
}

async function storedValues(array: XmlElement, count: number): Promise<GiftiArray['values']> {
  const type = array.choice('DataType', TYPES);
  const byteCount = count * type.BYTES_PER_ELEMENT;
  if (byteCount > MAX_ARRAY_BYTES) throw overLimit(array.file, `an array of ${byteCount} bytes`, '1 GiB');
  const read = array.choice('Encoding', ENCODINGS);
  if (read === 'text') return fromText(array.one('Data'), type, count);
  const bytes = await read(array, byteCount);
  if (bytes.length !== byteCount) throw array.error(`holds ${bytes.length} bytes; expected ${byteCount}`);
  if (array.choice('Endian', IS_BIG_ENDIAN) && type.BYTES_PER_ELEMENT === 4) bytes.swap32();
  // The copy is aligned, and has its buffer to itself.
  return new type(new Uint8Array(bytes).buffer);
}

function toRowMajor(stored: GiftiArray['values'], shape: number[]) {
  const values = stored.slice();
  for (let from = 0; from < stored.length; from++) {
    let [to, rest] = [0, from];
    for (const length of shape) {
      to = to * length + (rest % length);
      rest = Math.floor(rest / length);
    }
    values[to] = stored[from];
  }
  return values;
}

export async function decodeArray(array: XmlElement): Promise<GiftiArray> {
  const description = describeArray(array);
  const { shape } = description;
  const stored = await storedValues(array, shape.reduce((count, length) => count * length));
  const isColumnMajor =
    shape.filter((length) => length > 1).length > 1 &&
    array.choice('ArrayIndexingOrder', { RowMajorOrder: false, ColumnMajorOrder: true });
  return { ...description, values: isColumnMajor ? toRowMajor(stored, shape) : stored };
}
