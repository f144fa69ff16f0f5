import { readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, inflateRawSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { createRandom } from '../../src/compute/random.js';
import { createSeriesMatrix } from '../../src/compute/series-matrix.js';
import { SLAB_VOLUMES, storeSlab } from '../../src/compute/series-source.js';
import { withThreads } from '../../src/compute/threads.js';
import { writeAtomically, writeText } from '../../src/formats/atomic-file.js';
import { readNiftiHeader } from '../../src/formats/nifti/header.js';
import { readSeries, readVolume } from '../../src/formats/nifti/reader.js';
import { writeSeries } from '../../src/formats/nifti/series-writer.js';
import { spaceOfGrid } from '../../src/formats/nifti/space.js';
import { writeVolume, writeVolumes } from '../../src/formats/nifti/writer.js';
import {
  createSeriesFile,
  readSeriesFile,
  readSeriesShape,
  withSeriesFile,
  writeSeriesFile,
} from '../../src/formats/series-file.js';
import { maskWhere } from '../../src/geometry/mask.js';
import { listFiles, temporaryFolder } from '../support/folders.js';
import { niftiBytes, SFORM } from './nifti-bytes.js';

const folder = temporaryFolder();
const spaceOf = (...shape) => spaceOfGrid({ shape, affine: SFORM });
function randomSeries(seriesCount, volumeCount) {
  const [series, random] = [createSeriesMatrix(seriesCount, volumeCount), createRandom(2)];
  series.values.forEach((_, index) => (series.values[index] = random.normal()));
  return series;
}

describe('NIfTI', () => {
  it.each([Float32Array, Uint8Array, Int16Array, Int32Array])('keeps an %o', async (Type) => {
    const values = Type.from({ length: 14 }, (_, index) => 9.5 * index - 20).subarray(2);
    await writeVolume(join(folder, 'new/map.nii.gz'), spaceOf(2, 3, 2), values);
    const found = await readVolume(join(folder, 'new/map.nii.gz'));
    expect([...found.values]).toEqual([...values]);
    expect(`${found.header.storage.dataType}array`).toBe(Type.name.toLowerCase());
  });

  it.each([
    [1, [4, 2, 3, 1, 2, 1, 1, 1]],
    [2, [4, 1, 1, 1, 32768, 1, 1, 1]],
  ])('writes a NIfTI-%i file back byte for byte', async (version, dim) => {
    const size = dim[1] * dim[2];
    const values = Int16Array.from({ length: size * dim[4] }, (_, index) => index);
    const place = { codes: [1, 4], qform: [0.5, 0.5, 0.5, 1, 2, 3], pixdim: [-1, 2, 3, 4, 0.72] };
    const original = niftiBytes({ version, dim, values, scale: [1, 0], ...place });
    const file = join(folder, 'same.nii');
    writeFileSync(file, original);
    const header = await readNiftiHeader(file);
    const volumes = Array.from({ length: dim[4] }, (_, t) =>
      values.slice(t * size, (t + 1) * size),
    );
    await writeVolumes(`${file}.gz`, header.space, volumes, { ...header });
    expect(gunzipSync(readFileSync(`${file}.gz`)).equals(original)).toBe(true);
  });

  it('writes series as one gzip member, the same on any threads and in any slabs', async () => {
    const space = spaceOf(33, 31, 29);
    const mask = maskWhere(space.grid, (voxel) => voxel % 7 > 3);
    const series = randomSeries(mask.voxels.length, 35);
    const write = async (name, threadCount, source = series, slabVolumes = undefined) => {
      const options = { repetitionTimeSeconds: 2, slabVolumes };
      await withThreads(threadCount, (threads) =>
        writeSeries(join(folder, name), space, mask, source, {
          ...options,
          threads: threads.expectLongWork(),
        }),
      );
      return readFileSync(join(folder, name));
    };
    const [plain, zipped] = [await write('run.nii', 1), await write('run.nii.gz', 1)];
    expect((await write('run.nii.gz', 3)).equals(zipped)).toBe(true);
    await writeSeriesFile(join(folder, 'run.series'), series);
    for (const slabVolumes of [16, 32, 35]) {
      const fromDisk = await withSeriesFile(join(folder, 'run.series'), (stored) =>
        write('run.nii.gz', 2, stored, slabVolumes),
      );
      expect(fromDisk.equals(zipped)).toBe(true);
    }
    expect(gunzipSync(zipped).equals(plain)).toBe(true);
    expect(inflateRawSync(zipped.subarray(10, -8)).equals(plain)).toBe(true);
    const at = (voxel, volume) => plain.readFloatLE(352 + 4 * (voxel + volume * 33 * 31 * 29));
    expect([at(3, 34), at(5, 34)]).toEqual([0, series.values[35 + 34]]);
    const back = await readSeries(await readNiftiHeader(join(folder, 'run.nii.gz')), mask);
    expect(back.values.every((value, index) => value === series.values[index])).toBe(true);
  });

  it('leaves no file when the volumes do not match the header', async () => {
    const empty = temporaryFolder();
    const write = (volumes) =>
      writeVolumes(join(empty, 'a.nii.gz'), spaceOf(2, 1, 1), volumes, {
        volumeCount: 2,
        repetitionTimeSeconds: 1,
      });
    await expect(write([new Int16Array(2)])).rejects.toThrow(/1 volumes/);
    await expect(write([new Int16Array(3)])).rejects.toThrow(/3 values for 2/);
    await expect(write([new Int16Array(2), new Int32Array(2)])).rejects.toThrow(/differ in type/);
    expect(listFiles(empty)).toEqual([]);
  });
});

describe('series files', () => {
  const [file, series] = [join(folder, 'series.bin'), randomSeries(9, 5)];

  it.each([[undefined], [[]], [[0, 1, 2, 5, 7, 8]], [[4]]])('reads rows %j', async (rows) => {
    await writeSeriesFile(file, series);
    expect(await readSeriesShape(file)).toEqual({ seriesCount: 9, volumeCount: 5 });
    const found = await readSeriesFile(file, { rows: rows && Int32Array.from(rows) });
    const expected = rows?.flatMap((row) => [...series.values.slice(5 * row, 5 * row + 5)]);
    expect([...found.values]).toEqual(expected ?? [...series.values]);
    expect(found.values.buffer).toBeInstanceOf(SharedArrayBuffer);
  });

  it.each([1, 32, 75])('reads %i volumes that were written in slabs', async (volumeCount) => {
    const { values, seriesCount } = randomSeries(300, volumeCount);
    const rowOf = (row, first = 0, length = volumeCount) => [
      ...values
        .subarray(row * volumeCount, (row + 1) * volumeCount)
        .subarray(first, first + length),
    ];
    const all = [...Array(seriesCount).keys()];
    const fill = (target) => {
      for (let first = 0; first < volumeCount; first += SLAB_VOLUMES) {
        storeSlab(target, first, {
          values: Float32Array.from(all.flatMap((row) => rowOf(row, first, SLAB_VOLUMES))),
        });
      }
    };
    await createSeriesFile(file, { seriesCount, volumeCount }, fill, 'slabs');
    for (const rows of [all, [0, 7, 8, 299]]) {
      const found = await readSeriesFile(file, { rows: Int32Array.from(rows) });
      expect([...found.values]).toEqual(rows.flatMap((row) => rowOf(row)));
    }
  });

  it('refuses rows that are not there, and a short file', async () => {
    await writeSeriesFile(file, series);
    await expect(readSeriesFile(file, { rows: Int32Array.of(8, 9) })).rejects.toThrow(RangeError);
    truncateSync(file, 100);
    await expect(readSeriesFile(file)).rejects.toThrow(/100 bytes; expected 196/);
  });
});

describe('atomic writes', () => {
  it('keeps the old file, and nothing else, when the disk fills', async () => {
    const root = temporaryFolder({ 'a.txt': 'old' });
    const failing = writeAtomically(join(root, 'a.txt'), async (temporaryFile) => {
      writeFileSync(temporaryFile, 'ne');
      throw Object.assign(new Error('full'), { code: 'ENOSPC' });
    });
    await expect(failing).rejects.toThrow(`${join(root, 'a.txt')}: The disk or quota is full.`);
    expect(listFiles(root)).toEqual(['a.txt']);
    expect(readFileSync(join(root, 'a.txt'), 'utf8')).toBe('old');
    await expect(writeText(join(root, 'a.txt/b'), '')).rejects.toHaveProperty(
      'code',
      'cannot-create',
    );
  });

  it('lets one of several writers win whole', async () => {
    const [root, name] = [temporaryFolder(), 'n'.repeat(250)];
    const texts = [...'abcdefgh'].map((letter) => letter.repeat(1e6));
    await Promise.all(texts.map((text) => writeText(join(root, name), text)));
    expect(texts.includes(readFileSync(join(root, name), 'utf8'))).toBe(true);
    expect(listFiles(root)).toEqual([name]);
  });
});
