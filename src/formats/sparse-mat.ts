import { writeFile } from 'node:fs/promises';
import { BoldhubError } from '../errors/boldhub-error.js';
import { writeAtomically } from './atomic-file.js';

/** A square matrix by compressed columns, with the rows of each column ascending. */
export interface SparseMatrix {
  /** One more than there are columns. */
  columnStarts: Int32Array;
  rows: Int32Array;
  values: Float64Array;
}

/** MATLAB reads no variable of 2 GiB or more from a version 5 file. */
const MOST_SPARSE_ENTRIES = Math.floor(2 ** 31 / 12.1);

// From MathWorks' "MAT-File Format".
const TYPE = { int8: 1, int32: 5, uint32: 6, double: 9, matrix: 14 };
const CLASS = { sparse: 5, double: 6 };

/** A tag, then the content, padded to eight bytes. */
function element(type: number, ...parts: ArrayBufferView[]): Uint8Array[] {
  const length = parts.reduce((sum, part) => sum + part.byteLength, 0);
  return [Uint32Array.of(type, length), ...parts, new Uint8Array(-length & 7)].map(
    ({ buffer, byteOffset, byteLength }) => new Uint8Array(buffer, byteOffset, byteLength),
  );
}

function variable(name: string, flags: number[], shape: number[], content: Uint8Array[]) {
  return element(
    TYPE.matrix,
    ...element(TYPE.uint32, Uint32Array.from(flags)),
    ...element(TYPE.int32, Int32Array.from(shape)),
    ...element(TYPE.int8, Buffer.from(name, 'latin1')),
    ...content,
  );
}

/** Writes a version 5 MAT-file with the sparse `adjacency`, and a column vector for each of `vectors`. */
export function writeSparseMat(
  file: string,
  { columnStarts, rows, values }: SparseMatrix,
  vectors: Record<string, Float64Array>,
): Promise<void> {
  if (rows.length > MOST_SPARSE_ENTRIES) {
    const problem = `A MAT-file cannot hold ${rows.length} entries.`;
    throw new BoldhubError('usage', problem, { file, remedy: 'Use a higher threshold.' });
  }
  const size = columnStarts.length - 1;
  const header = Buffer.alloc(128, ' ');
  header.write('MATLAB 5.0 MAT-file, written by boldhub', 'latin1');
  header.fill(0, 116).write('\x00\x01IM', 124, 'latin1');
  // MATLAB wants room for one entry even in an empty matrix.
  const empty = rows.length === 0;
  const chunks = [
    header,
    ...variable(
      'adjacency',
      [CLASS.sparse, Math.max(rows.length, 1)],
      [size, size],
      [
        ...element(TYPE.int32, empty ? new Int32Array(1) : rows),
        ...element(TYPE.int32, columnStarts),
        ...element(TYPE.double, empty ? new Float64Array(1) : values),
      ],
    ),
    ...Object.entries(vectors).flatMap(([name, vector]) =>
      variable(name, [CLASS.double, 0], [vector.length, 1], element(TYPE.double, vector)),
    ),
  ];
  return writeAtomically(file, (temporaryFile) => writeFile(temporaryFile, chunks));
}
