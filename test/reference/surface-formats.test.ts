import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { axisLength } from '../../src/formats/cifti/axes.js';
import { writeCifti } from '../../src/formats/cifti/writer.js';
import { readMesh } from '../../src/formats/gifti/mesh.js';
import { readGiftiArrays } from '../../src/formats/gifti/reader.js';
import { writeGifti, writeMesh } from '../../src/formats/gifti/writer.js';
import { imageKindOf } from '../../src/formats/image-kind.js';
import { bytesOf } from '../../src/formats/nifti/writer.js';
import { listFiles, referenceData, temporaryFolder } from '../support/folders.js';
import {
  collect,
  openWithPeers,
  readAllMaps,
  readWholeCifti,
  readWithNibabel,
  workbench,
} from '../support/surface-readers.js';
import { AWKWARD_TEXT, AXES, LABELS, TETRAHEDRON } from '../support/surface-samples.js';

const found = (name = '') => referenceData('surface/found', name);
const CIFTI_1 = 'cifti/msc/Conte69.sulc.32k_fs_LR.dtseries.nii';
const same = (a: Float32Array, b: Float32Array) => Buffer.compare(bytesOf(a), bytesOf(b)) === 0;

it('reads the CIFTI files of other programs as nibabel does', async () => {
  const files = listFiles(found())
    .filter((name) => name.endsWith('.nii') && name !== CIFTI_1)
    .map((name) => found(name));
  expect(files.length).toBeGreaterThan(10);
  for (const [at, { arrays, places }] of readWithNibabel(files).entries()) {
    expect(await imageKindOf(files[at])).toBe('cifti');
    const { values, rows } = await readWholeCifti(files[at]);
    expect(same(values, arrays[0]), files[at]).toBe(true);
    const ours = rows.kind === 'models' ? rows.models.flatMap(({ indices }) => [...indices]) : [];
    expect(ours.join() === places.join(), files[at]).toBe(true);
  }
  await expect(readWholeCifti(found(CIFTI_1))).rejects.toThrow('Found CIFTI-1');
}, 120_000);

it('reads the GIFTI files of other programs as nibabel does', async () => {
  const files = listFiles(found())
    .filter((name) => /\.gii(\.gz)?$/.test(name))
    .map((name) => found(name));
  expect(files.length).toBeGreaterThan(35);
  for (const [at, { arrays }] of readWithNibabel(files).entries()) {
    const file = files[at];
    expect(await imageKindOf(file)).toBe('gifti');
    if (file.endsWith('Lobules.label.gii')) {
      await expect(readAllMaps(file)).rejects.toThrow(
        'NumberOfDataArrays is 6, but the file holds 1',
      );
      continue;
    }
    const ours = await collect(readGiftiArrays(file));
    const isMesh = ours.some(({ intent }) => intent === 'POINTSET');
    const values = isMesh
      ? ours.map((array) => new Float32Array(array.values))
      : await readAllMaps(file);
    expect(
      values.map((array, index) => same(array, arrays[index])),
      file,
    ).toEqual(arrays.map(() => true));
    // These are the first lines of a larger mesh.
    if (/base64bin|ascii_flat_data/.test(file))
      await expect(readMesh(file)).rejects.toThrow('A triangle has vertex');
    else if (isMesh) await readMesh(file);
  }
}, 120_000);

it('writes CIFTI files in which Workbench and nibabel see the same values', async () => {
  const folder = temporaryFolder();
  const kinds = [
    ['dtseries', AXES.series, AXES.models, 'Dense Data Series'],
    ['dscalar', AXES.scalars, AXES.models, 'Dense Scalar'],
    ['dlabel', AXES.labels, AXES.models, 'Dense Label'],
    ['ptseries', AXES.series, AXES.parcels, 'Parcel Series'],
    ['pscalar', AXES.scalars, AXES.parcels, 'Parcel Scalar'],
  ] as const;
  const files = kinds.map(([ending]) => join(folder, `a.${ending}.nii`));
  const values = Float32Array.of(0, 7, 7, 7, 0, 0, 7, 0, 0, 7);
  for (const [at, [, columns, rows]] of kinds.entries()) {
    const layout = { columns, rows, metadata: { Note: AWKWARD_TEXT } };
    await writeCifti(files[at], layout, [values.subarray(0, 2 * axisLength(rows))]);
  }
  for (const [at, { arrays, places, names, information }] of openWithPeers(files).entries()) {
    const [, columns, rows, type] = kinds[at];
    const expected = values.slice(0, 2 * axisLength(rows));
    expect(arrays).toEqual([expected]);
    expect(information).toContain(type);
    if (rows.kind === 'models') expect(places).toEqual([4, 0, 2, 59, 7]);
    if (columns.kind === 'scalars') expect(names).toEqual(columns.names);
    const text = join(folder, 'values.txt');
    workbench('-cifti-convert', '-to-text', files[at], text);
    expect(readFileSync(text, 'utf8').trim().split(/\s+/).map(Number)).toEqual([...expected]);
  }
}, 120_000);

it('writes GIFTI files in which Workbench and nibabel see the same values', async () => {
  const folder = temporaryFolder();
  const files = ['func', 'shape', 'label', 'surf'].map((kind) => join(folder, `a.${kind}.gii`));
  const maps = [Float32Array.of(0, 7, 7, 0), Float32Array.of(7, 0, 0, 0)];
  const layout = { structure: 'CORTEX_RIGHT', mapCount: 2 };
  await writeGifti(files[0], { ...layout, stepSeconds: 2 }, maps);
  await writeGifti(files[1], { ...layout, names: [AWKWARD_TEXT, 'b'] }, maps);
  await writeGifti(files[2], { ...layout, labels: LABELS }, maps);
  await writeMesh(files[3], TETRAHEDRON, 'CORTEX_RIGHT');
  const mesh = [TETRAHEDRON.verticesMm, new Float32Array(TETRAHEDRON.triangles)];
  for (const [at, { arrays, names, information }] of openWithPeers(files).entries()) {
    expect(arrays).toEqual(at === 3 ? mesh : maps);
    expect(information).toMatch(/Structure:\s+CortexRight/);
    if (at === 2) expect(names).toEqual(['???', AWKWARD_TEXT]);
    const copy = join(folder, 'copy.gii');
    workbench('-gifti-convert', 'ASCII', files[at], copy);
    const copied = await collect(readGiftiArrays(copy));
    expect(copied.map(({ values }) => new Float32Array(values))).toEqual(arrays);
  }
}, 120_000);
