import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createRandom } from '../../src/compute/random.js';
import { BoldhubError } from '../../src/errors/boldhub-error.js';
import { readNiftiHeader } from '../../src/formats/nifti/header.js';
import { forEachVolume, readSeries, readVolume } from '../../src/formats/nifti/reader.js';
import { temporaryFolder } from '../support/folders.js';
import { niftiBytes, SFORM, TYPES } from './nifti-bytes.js';

const folder = temporaryFolder();
function save(bytes, name = 'image.nii') {
  writeFileSync(join(folder, name), bytes);
  return join(folder, name);
}
const headerOf = (options) => readNiftiHeader(save(niftiBytes(options)));
const readAll = async (file) => {
  const all = [];
  await forEachVolume(await readNiftiHeader(file), (values) => void all.push(...values));
  return all;
};
const COUNTING = Array.from({ length: 12 }, (_, index) => index);

describe.each([1, 2].flatMap((version) => [true, false].map((little) => ({ version, little }))))(
  'NIfTI-$version, little-endian: $little',
  (layout) => {
    it.each(Object.keys(TYPES))('reads and scales %s', async (type) => {
      const top = type.startsWith('float') ? 0.25 : 2 ** Math.min(8 * TYPES[type][1] - 1, 40);
      const values = [...COUNTING.slice(1), type.startsWith('u') ? top : -top];
      const file = save(niftiBytes({ ...layout, type, values, scale: [0.5, -3] }));
      const expected = values.map((value) => value / 2 - 3);
      const { header, values: found } = await readVolume(file);
      expect([...found]).toEqual(expected);
      expect(header.grid).toEqual({ shape: [2, 3, 2], affine: SFORM });
      const series = await readSeries(header, { grid: header.grid, voxels: Int32Array.of(3, 11) });
      expect(series.values).toEqual(Float32Array.of(expected[3], expected[11]));
    });

    it('reads a pair by either name, compressed or not', async () => {
      const { header, data } = niftiBytes({ ...layout, pair: true });
      const files = [save(header, 'a.hdr'), save(data, 'a.img'), save(header, 'b.hdr')];
      files.push(save(gzipSync(data), 'b.img.gz'));
      for (const file of files) expect(await readAll(file)).toEqual(COUNTING);
      await expect(readAll(save(header, 'c.hdr'))).rejects.toThrow(/c\.img: There is no such/);
    });

    it('uses the qform only when there is no sform', async () => {
      // A quarter turn about z, with the third axis reversed.
      const options = { ...layout, qform: [0, 0, Math.SQRT1_2, 5, 6, 7], pixdim: [-1, 2, 3, 4] };
      const { grid } = await headerOf({ ...options, codes: [1, 0] });
      const expected = [0, -3, 0, 5, 2, 0, 0, 6, 0, 0, -4, 7];
      expect(grid.affine.flat()).toEqual(expected.map((value) => expect.closeTo(value, 6)));
      expect((await headerOf({ ...options, codes: [4, 1] })).grid.affine).toEqual(SFORM);
    });
  },
);

describe('headers', () => {
  it.each([
    [0.72, 10, 0.72],
    [720, 18, 0.72],
    [2e6, 26, 2],
    [0, 10, undefined],
    [1, 2, undefined],
    [2, 34, undefined],
  ])('reads a step of %s in units %s as %s seconds', async (step, units, seconds) => {
    const header = await headerOf({ dim: [4, 2, 3, 1, 2], pixdim: [1, 2, 3, 4, step], units });
    expect(header.repetitionTimeSeconds).toBe(seconds);
  });

  it('converts metres and microns', async () => {
    expect((await headerOf({ units: 1 })).grid.affine[0]).toEqual([-2000, 0, 0, 10000]);
    expect((await headerOf({ units: 3 })).grid.affine[0]).toEqual([-0.002, 0, 0, 0.01]);
  });

  it('takes a quaternion just longer than 1 as a half turn', async () => {
    const { grid } = await headerOf({ codes: [1, 0], qform: [0, 1.0000002, 0, 0, 0, 0] });
    expect(grid.affine.map((row, axis) => row[axis])).toEqual([-2, 3, -4]);
  });

  it.each([
    [{ codes: [0, 0] }, /no orientation/],
    [{ codes: [1, 1] }, /mirror/],
    [{ codes: [1, 1], sform: [] }, /unusable sform/],
  ])('warns about %j', async (options, warning) => {
    const header = await headerOf(options);
    expect(header.warnings).toEqual([expect.stringMatching(warning)]);
    expect(JSON.parse(JSON.stringify(header.space))).toEqual(header.space);
  });

  it.each([
    [{ code: 32 }, /complex/],
    [{ code: 128 }, /RGB/],
    [{ version: 2, intent: 3002 }, /CIFTI/],
    [{ dim: [5, 2, 3, 1, 1, 2] }, /at most one of time/],
    [{ dim: [3, 2, 0, 2] }, /impossible/],
    [{ dim: [3, 30000, 30000, 30000] }, /limits are/],
    [{ dim: [4, 100, 100, 100, 30000] }, /more than the file can hold/],
    [{ sform: [] }, /where the voxels lie/],
    [{ scale: [2, NaN] }, /adds NaN/],
  ])('refuses %j', async (options, message) => {
    await expect(headerOf(options)).rejects.toThrow(message);
    await expect(readNiftiHeader(save(gzipSync(niftiBytes(options))))).rejects.toThrow(message);
  });

  it.each([
    ['', /empty/],
    ['version https://git-lfs.github.com/spec/v1\n', /git lfs pull/],
    ['/annex/objects/MD5E-s1--0.nii.gz\n', /datalad get/],
    [niftiBytes().fill(0, 344, 348), /Analyze/],
    [niftiBytes().subarray(0, 200), /200 of 348/],
  ])('says what a file is instead (%#)', async (bytes, message) => {
    await expect(readNiftiHeader(save(bytes))).rejects.toThrow(message);
  });
});

describe('data', () => {
  const random = createRandom(1);
  const [voxelCount, volumeCount] = [31 * 29 * 11, 37];
  const values = Array.from({ length: voxelCount * volumeCount }, () => random.integer(1000));
  const run = niftiBytes({ type: 'int32', dim: [4, 31, 29, 11, volumeCount], values, offset: 353 });
  const zipped = gzipSync(run, { level: 1 });
  const voxels = Int32Array.from({ length: 500 }, (_, row) => row * 19 + 7);
  const read = async (bytes) => {
    const header = await readNiftiHeader(save(bytes, 'run.nii.gz'));
    return readSeries(header, { grid: header.grid, voxels });
  };

  it.each([
    ['not compressed', run],
    ['compressed', zipped],
    ['padded with zeros', Buffer.concat([zipped, Buffer.alloc(3e6)])],
    ['in members', Buffer.concat([run.subarray(0, 99), run.subarray(99)].map((p) => gzipSync(p)))],
  ])('transposes a run that is %s', async (_, bytes) => {
    const series = await read(bytes);
    const expected = [...voxels].flatMap((voxel) =>
      Array.from({ length: volumeCount }, (_, t) => values[t * voxelCount + voxel]),
    );
    expect([...series.values]).toEqual(expected);
    expect(series.values.buffer).toBeInstanceOf(SharedArrayBuffer);
  });

  it.each([
    [/more than the file can hold/, run.subarray(0, -1)],
    [/36 of 37 volumes/, gzipSync(run.subarray(0, -1))],
    [/cut short/, zipped.subarray(0, -3)],
    [/corrupt/, Buffer.from(zipped).fill(0, zipped.length - 8, zipped.length - 4)],
    [/more than the 37 volumes/, Buffer.concat([run, Buffer.alloc(4 * voxelCount)])],
  ])('refuses damage: %s', async (message, bytes) => {
    await expect(read(bytes)).rejects.toThrow(message);
  });

  it('refuses a run as a volume, and a mask on another grid', async () => {
    await expect(readVolume(save(run))).rejects.toThrow(/37 volumes; expected one/);
    const header = await readNiftiHeader(save(run));
    const grid = { ...header.grid, affine: [[2, 0, 0, 10], SFORM[1], SFORM[2]] };
    await expect(readSeries(header, { grid, voxels })).rejects.toThrow(/LAS.*RAS/);
  });

  it('does not scale by a slope of 0 or NaN', async () => {
    expect(await readAll(save(niftiBytes({ scale: [0, 5] })))).toEqual(COUNTING);
    expect(await readAll(save(niftiBytes({ scale: [NaN, NaN] })))).toEqual(COUNTING);
  });
});

it('gives a value or one of our errors for any damage', async () => {
  const outcomes = new Set();
  const edits = fc.array(fc.tuple(fc.nat(), fc.constantFrom(0, 1, 0x7f, 0x80, 0xff)), {
    maxLength: 12,
  });
  const form = fc.record({ version: fc.constantFrom(1, 2), little: fc.boolean() });
  const packing = fc.constantFrom('plain', 'before', 'after', 'cut');
  await fc.assert(
    fc.asyncProperty(form, edits, packing, async (layout, changes, gzip) => {
      let bytes = niftiBytes({ ...layout, codes: [1, 1] });
      if (gzip === 'before') bytes = gzipSync(bytes);
      for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
      if (gzip === 'after') bytes = gzipSync(bytes);
      if (gzip === 'cut') bytes = bytes.subarray(0, (changes[0]?.[0] ?? 0) % bytes.length);
      const result = await readVolume(save(bytes)).catch((error) => error);
      outcomes.add(result instanceof Error);
      if (result instanceof Error) expect(result).toBeInstanceOf(BoldhubError);
      else expect(result.header.grid.affine.flat().every(Number.isFinite)).toBe(true);
    }),
    { seed: 1, numRuns: 500 },
  );
  expect(outcomes.size).toBe(2);
});
