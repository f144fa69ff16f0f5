import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync, gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { readMesh } from '../../src/formats/gifti/mesh.js';
import { readGiftiHeader } from '../../src/formats/gifti/reader.js';
import { writeGifti, writeMesh } from '../../src/formats/gifti/writer.js';
import { imageKindOf } from '../../src/formats/image-kind.js';
import { openTag } from '../../src/formats/xml-lines.js';
import { listFiles, temporaryFolder } from '../support/folders.js';
import { readAllMaps } from '../support/surface-readers.js';
import { LABELS, TETRAHEDRON } from '../support/surface-samples.js';
import { fuzz } from './mutations.js';

const bytes = Buffer.from(Float32Array.of(1, 4, 2, 5, 3, 6).buffer);
const file = join(temporaryFolder({ 'a.dat': Buffer.concat([Buffer.alloc(3), bytes]) }), 'a.gii');
const MAPS = [Float32Array.of(1, 2, 3), Float32Array.of(4, 5, 6)];
const DEFAULTS = {
  Intent: 'NIFTI_INTENT_NONE',
  DataType: 'NIFTI_TYPE_FLOAT32',
  ArrayIndexingOrder: 'RowMajorOrder',
  Dimensionality: 2,
  Dim0: 3,
  Dim1: 2,
  Encoding: 'ASCII',
  Endian: 'LittleEndian',
};

const array = (attributes = {}, data = '1 4 2 5 3 6') =>
  `${openTag('DataArray', { ...DEFAULTS, ...attributes })}<Data>${data}</Data></DataArray>`;
const gifti = (...arrays: string[]) => `<GIFTI>${arrays.join('')}</GIFTI>`;
const column = array({ Dim1: 1 }, '1 2 3');
const base64 = (content: Buffer, attributes = {}) =>
  gifti(array({ Encoding: 'Base64Binary', ...attributes }, content.toString('base64')));
const zipped = (content: Buffer) => base64(content, { Encoding: 'GZipBase64Binary' });
const external = (ExternalFileName: string, ExternalFileOffset = 3) =>
  gifti(array({ Encoding: 'ExternalFileBinary', ExternalFileName, ExternalFileOffset }, ''));

function read(content: string | Buffer) {
  writeFileSync(file, content);
  return readAllMaps(file);
}

it.each([{ stepSeconds: 0.72 }, { labels: LABELS }, {}])('reads back maps (%#)', async (more) => {
  const layout = { structure: 'CORTEX_LEFT', mapCount: 2, ...more };
  await writeGifti(file, layout, MAPS);
  expect(await readGiftiHeader(file)).toMatchObject({ ...layout, vertexCount: 3 });
  expect(await readAllMaps(file)).toEqual(MAPS);
  expect(readFileSync(file, 'utf8')).toContain('<![CDATA[CortexLeft]]>');
});

it('reads back a mesh, and does not take it for maps', async () => {
  await writeMesh(file, TETRAHEDRON, 'CORTEX_RIGHT');
  expect(await readMesh(file)).toEqual({ ...TETRAHEDRON, structure: 'CORTEX_RIGHT' });
  await expect(readGiftiHeader(file)).rejects.toThrow('Found a mesh');
});

it.each(
  Object.entries({
    'one array': gifti(array()),
    'uncounted arrays': gifti(column, array({ Dimensionality: 1 }, '4. +5 .6e1')),
    'column-major order': gifti(array({ ArrayIndexingOrder: 'ColumnMajorOrder' }, '1 2 3 4 5 6')),
    'old names': base64(bytes, {
      Encoding: 'GIFTI_ENCODING_B64BIN',
      Endian: 'GIFTI_ENDIAN_LITTLE',
    }),
    'big-endian values': base64(Buffer.from(bytes).swap32(), { Endian: 'BigEndian' }),
    bytes: base64(Buffer.of(1, 4, 2, 5, 3, 6), {
      DataType: 'NIFTI_TYPE_UINT8',
      Endian: 'BigEndian',
    }),
    zlib: zipped(deflateSync(bytes)),
    gzip: zipped(gzipSync(bytes)),
    'external data': external('a.dat'),
    'a gzipped file': gzipSync(gifti(array())),
    'UTF-16': Buffer.from(`\uFEFF${gifti(array())}`, 'utf16le'),
  }),
)('reads %s', async (_, content) => {
  expect(await read(content)).toEqual(MAPS);
  expect(await imageKindOf(file)).toBe('gifti');
});

it.each(
  Object.entries({
    'Found no XML': '',
    'Found no arrays': gifti(),
    'expected one <GIFTI>': '<html/>',
    'cut short': gifti(array()).slice(0, -8),
    'not sound XML': `<!DOCTYPE GIFTI [<!ENTITY a "1">]>${gifti(array({}, '&a; 4 2 5 3 6'))}`,
    'NumberOfDataArrays is 2': `<GIFTI NumberOfDataArrays="2">${column}</GIFTI>`,
    'no more than 1': `<GIFTI NumberOfDataArrays="1">${column}${column}</GIFTI>`,
    'comes after an array': gifti(column, '<LabelTable/>'),
    sparse: gifti(column, column.replace('NONE', 'NODE_INDEX')),
    'an array of 3 × 2': gifti(column, array()),
    'has 2 vertices': gifti(column, array({ Dim0: 2, Dim1: 1 }, '1 2')),
    'holds 7 numbers': gifti(array({}, '1 2 3 4 5 6 7')),
    'holds "1,5"': gifti(array({}, '1,5 2 3 4 5 6')),
    'holds 1.5': gifti(array({ DataType: 'NIFTI_TYPE_INT32' }, '1.5 2 3 4 5 6')),
    'label key': gifti(
      array({ DataType: 'NIFTI_TYPE_INT32', Intent: 'NIFTI_INTENT_LABEL' }, '16777217 2 3 4 5 6'),
    ),
    'holds 20 bytes': base64(bytes.subarray(4)),
    'expected Base64': base64(bytes).replace('<Data>', '<Data>*'),
    'has Endian': base64(bytes, { Endian: '' }),
    'does not inflate': zipped(deflateSync(Buffer.alloc(1e6))),
    '1 GiB': gifti(array({ Dim0: 1e6, Dim1: 1e3 })),
    'only a file beside it': external('../a.dat'),
    'not a file beside it': external('b.dat'),
    'expected at least 28': external('a.dat', 4),
  }),
)('refuses with "%s"', async (cause, content) => {
  await expect(read(content)).rejects.toThrow(cause);
});

it.each(['utf8', 'latin1'] as const)('reads old labels in %s', async (encoding) => {
  const table = '<LabelTable><Label Index="1">Précuneus</Label></LabelTable>';
  writeFileSync(file, gifti(table, column), encoding);
  expect((await readGiftiHeader(file)).labels).toMatchObject([{ key: 1, name: 'Précuneus' }]);
});

it('keeps NaN and infinity in text', async () => {
  expect(await read(gifti(array({ Dim1: 1 }, 'nan -Inf 1e-2')))).toEqual([
    Float32Array.of(NaN, -Infinity, 0.01),
  ]);
});

it('does not believe a time step that may be in milliseconds', async () => {
  await writeGifti(file, { structure: undefined, mapCount: 2, stepSeconds: 2000 }, MAPS);
  expect((await readGiftiHeader(file)).stepSeconds).toBeUndefined();
});

it('reads a header without the rest of the file', async () => {
  writeFileSync(file, `<GIFTI NumberOfDataArrays="9">${column}${' '.repeat(2 ** 19)}<<`);
  expect(await readGiftiHeader(file)).toMatchObject({ vertexCount: 3, mapCount: 9 });
});

it('refuses meshes that are unsound', async () => {
  await writeMesh(file, { ...TETRAHEDRON, triangles: Int32Array.of(1, 2, 4) }, 'CORTEX_LEFT');
  await expect(readMesh(file)).rejects.toThrow('vertex 4; expected 0 to 3');
  await writeMesh(
    file,
    { ...TETRAHEDRON, verticesMm: TETRAHEDRON.verticesMm.with(4, NaN) },
    'CORTEX_LEFT',
  );
  await expect(readMesh(file)).rejects.toThrow('Vertex 1 lies at NaN');
  writeFileSync(file, gifti(column));
  await expect(readMesh(file)).rejects.toThrow('no POINTSET');
});

it('leaves no file when the maps do not fit', async () => {
  const folder = temporaryFolder();
  const layout = { structure: 'CORTEX_LEFT', mapCount: 2, labels: LABELS };
  for (const rest of [[], MAPS, [Float32Array.of(1)], [Float32Array.of(1, 2, 0.5)]])
    await expect(writeGifti(join(folder, 'a.gii'), layout, [MAPS[0], ...rest])).rejects.toThrow(
      'to write',
    );
  expect(listFiles(folder)).toEqual([]);
});

it('reads damaged compressed maps rightly, or refuses them', async () => {
  await writeGifti(file, { structure: 'CORTEX_LEFT', mapCount: 2, labels: LABELS }, MAPS);
  await fuzz(file, readFileSync(file), async () => expect(await readAllMaps(file)).toEqual(MAPS));
}, 30_000);

it('reads or refuses damaged text and meshes', async () => {
  await fuzz(file, Buffer.from(gifti(array())), async () => {
    const { mapCount, vertexCount } = await readGiftiHeader(file);
    expect((await readAllMaps(file)).map(({ length }) => length)).toEqual(
      Array(mapCount).fill(vertexCount),
    );
  });
  await writeMesh(file, TETRAHEDRON, 'CORTEX_LEFT');
  await fuzz(file, readFileSync(file), async () =>
    expect(await readMesh(file)).toMatchObject(TETRAHEDRON),
  );
}, 30_000);
