import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { axisLength, type CiftiAxis } from '../../src/formats/cifti/axes.js';
import { writeCifti } from '../../src/formats/cifti/writer.js';
import { imageKindOf } from '../../src/formats/image-kind.js';
import { readNiftiHeader } from '../../src/formats/nifti/header.js';
import { listFiles, temporaryFolder } from '../support/folders.js';
import { readWholeCifti } from '../support/surface-readers.js';
import { AWKWARD_TEXT, AXES } from '../support/surface-samples.js';
import { fuzz } from './mutations.js';

const file = join(temporaryFolder(), 'a.nii.gz');
const ramp = (length: number) => Float32Array.from({ length }, (_, at) => at - 3);
const metadata = { [AWKWARD_TEXT]: AWKWARD_TEXT };

async function sample(columns: CiftiAxis = AXES.series, rows: CiftiAxis = AXES.models) {
  await writeCifti(file, { columns, rows, metadata }, [
    ramp(axisLength(columns) * axisLength(rows)),
  ]);
  return readFileSync(file);
}

function read(bytes: Buffer, blockRows = 2) {
  writeFileSync(file, bytes);
  return readWholeCifti(file, blockRows);
}

/** Changes the XML, and moves the values that follow it. */
function edited(bytes: Buffer, from: string | RegExp, to: string): Buffer {
  const offset = bytes.readInt32LE(168);
  const xml = Buffer.from(bytes.toString('utf8', 552, offset).replace(from, to));
  const result = Buffer.concat([bytes.subarray(0, 552), xml, bytes.subarray(offset)]);
  result.writeInt32LE(552 + xml.length, 168);
  result.writeInt32LE(8 + xml.length, 544);
  return result;
}

it.each([
  ['series', 'models', 3002],
  ['scalars', 'models', 3006],
  ['labels', 'models', 3007],
  ['series', 'parcels', 3004],
  ['scalars', 'parcels', 3008],
] as const)('reads back %s by %s, compressed or not', async (columnKind, rowKind, intent) => {
  const [columns, rows] = [AXES[columnKind], AXES[rowKind]];
  const bytes = await sample(columns, rows);
  expect([bytes.readInt32LE(504), bytes.readInt32LE(168) % 16]).toEqual([intent, 0]);
  for (const content of [bytes, gzipSync(bytes)]) {
    const image = await read(content);
    expect([image.columns, image.rows, image.metadata]).toEqual([columns, rows, metadata]);
    expect(image.values).toEqual(ramp(2 * axisLength(rows)));
    expect(await imageKindOf(file)).toBe('cifti');
    await expect(readNiftiHeader(file)).rejects.toThrow('Found CIFTI');
  }
});

it('streams blocks across chunks, and notices a short gzip file', async () => {
  const bytes = await sample({ ...AXES.series, count: 70_001 });
  for (const blockRows of [1, 3, Infinity]) {
    const { values } = await read(bytes, blockRows);
    expect(values.every((value, at) => value === at - 3)).toBe(true);
  }
  await expect(read(gzipSync(bytes.subarray(0, -4), { level: 1 }))).rejects.toThrow('4 of 5 rows');
});

it('reads scaled big-endian integers without an intent', async () => {
  const stored = Buffer.from(Int16Array.from(ramp(10)).buffer).swap16();
  const bytes = Buffer.concat([(await sample()).subarray(0, -40), stored]);
  bytes.writeInt16BE(4, 12);
  bytes.writeDoubleLE(0.5, 176);
  bytes.writeDoubleLE(10, 184);
  bytes.writeInt32LE(0, 504);
  bytes.subarray(0, 4).swap32();
  bytes.subarray(16, 192).swap64();
  bytes.subarray(544, 552).swap32();
  expect((await read(bytes)).values).toEqual(ramp(10).map((value) => value / 2 + 10));
  expect(await imageKindOf(file)).toBe('cifti');
});

it.each([
  [/Exponent="0"(.*)0\.72/, 'Exponent="-3"$1720', 0.72],
  ['0.72', '0', undefined],
  ['SECOND', 'HERTZ', undefined],
])('takes the time step with %s as %s', async (from, to, stepSeconds) => {
  const { columns } = await read(edited(await sample(), from, to));
  expect(columns).toEqual({ ...AXES.series, stepSeconds });
});

it.each([
  ['Version="2"', 'Version="1.0"', 'Found CIFTI-1'],
  ['Points="2"', 'Points="3"', 'its XML calls for 6 1 1 1 1 3 5'],
  ['SeriesExponent="0"', '', 'has no SeriesExponent'],
  ['SeriesUnit="SECOND"', '', 'has no SeriesUnit'],
  ['IndexOffset="3"', 'IndexOffset="4"', 'no gap or overlap'],
  ['>4 0 2<', '>4 0<', 'holds 2 numbers; expected 3'],
  ['>4 0 2<', '>4 0 4<', 'repeats vertex 4'],
  ['>4 0 2<', '>4 0 6<', 'from 0 to 5'],
  ['>4 0 2<', '>4 0 0x2<', 'expected a number'],
  ['>2 3 4', '>3 3 4', 'from 0 to 2'],
  ['>2 3 4', '>1 2 0', 'repeats voxel 1 2 0'],
  [/<Volume.*<\/Volume>/s, '', 'no <Volume>'],
  ['3,4,5', '3000,4000,5000', 'VolumeDimensions'],
  ['>-2 0', '>0 0', 'no usable transform'],
  ['THALAMUS', 'THYMUS', "one of CIFTI's structures"],
  ['<Matrix>', '<Matrix><Other/>', 'is not expected in <Matrix>'],
  ['<Matrix>', `<Matrix>${'<a>'.repeat(40)}`, 'deeply nested'],
  ['Dimension="1"', 'Dimension="0"', '2 maps of dimension 0'],
  ['</CIFTI>', '', 'cut short'],
])('refuses %s as %s', async (from, to, cause) => {
  await expect(read(edited(await sample(), from, to))).rejects.toThrow(cause);
});

it('refuses overlapping parcels, and label keys that could be confused', async () => {
  const parcels = await sample(AXES.series, AXES.parcels);
  await expect(read(edited(parcels, '>1<', '>2<'))).rejects.toThrow('repeats vertex 2');
  const labels = await sample(AXES.labels);
  await expect(read(edited(labels, 'Key="7"', 'Key="0"'))).rejects.toThrow('a second name');
  await expect(read(edited(labels, 'Key="7"', 'Key="16777217"'))).rejects.toThrow('to 16777216');
});

it.each([
  [16, 7, 'dim = 7'],
  [12, 4, 'holds more than'],
  [12, 64, 'cut short'],
  [548, 6, 'without the CIFTI extension'],
  [546, 1, 'An extension claims'],
  [171, 8, '64 MiB'],
])('refuses a header with byte %i as %i', async (at, value, cause) => {
  const bytes = await sample();
  bytes[at] = value;
  await expect(read(bytes)).rejects.toThrow(cause);
});

it('leaves no file when the values do not fit', async () => {
  const folder = temporaryFolder();
  const layout = { columns: AXES.series, rows: AXES.models };
  for (const blocks of [[], [ramp(8)], [ramp(12)], [ramp(5), ramp(5)]])
    await expect(writeCifti(join(folder, 'a.nii'), layout, blocks)).rejects.toThrow('5 rows of 2');
  expect(listFiles(folder)).toEqual([]);
  expect(await imageKindOf(join(folder, 'a.nii'))).toBe('nifti');
});

it.each(['models', 'parcels'] as const)(
  'reads or refuses damaged %s',
  async (kind) => {
    await fuzz(file, await sample(AXES.series, AXES[kind]), async () => {
      const { rows, columns, values } = await readWholeCifti(file, 2);
      expect(values.length).toBe(axisLength(rows) * axisLength(columns));
      for (const { indices, vertexCount = 2 ** 27 } of rows.kind === 'models' ? rows.models : [])
        expect(new Set(indices.filter((at) => at >= 0 && at < vertexCount)).size).toBe(
          indices.length,
        );
    });
  },
  30_000,
);
