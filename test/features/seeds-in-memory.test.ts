import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readNiftiHeader } from '../../src/formats/nifti/header.js';
import { writeVolume } from '../../src/formats/nifti/writer.js';
import { seedMaps, type Grid } from '../../src/index.js';
import { temporaryFolder } from '../support/folders.js';
import { largestDifference } from '../support/images.js';
import { naiveSeedMap, placeOf } from '../support/naive-seeds.js';
import { runFile, tinyStudy } from '../support/study.js';

const { space } = await readNiftiHeader(
  runFile(await tinyStudy({ participantCount: 1 }), 'desc-brain_mask.nii.gz'),
);
const { grid } = space;
const count = grid.shape[0] * grid.shape[1] * grid.shape[2];
const volumeCount = 23;
let state = 1;
const random = () => (state = (state * 16807) % 2147483647) / 2147483647;
// A large mean, which a seed's series in float32 would not bear.
const values = Float32Array.from({ length: count * volumeCount }, () => 1e4 + random());
const matrix = { values, seriesCount: count, volumeCount };
const series = Array.from({ length: count }, (_, row) => [
  ...values.subarray(row * volumeCount, (row + 1) * volumeCount),
]);
const voxels = Int32Array.from(series.keys());
const mapsOf = (seeds, on = grid, of = matrix) =>
  seedMaps(of, { mask: { grid: on, voxels }, seeds });

async function image(valueOf, table = undefined) {
  const file = join(temporaryFolder(table ? { 'seed.tsv': table } : {}), 'seed.nii.gz');
  await writeVolume(file, space, Float32Array.from(voxels, valueOf));
  return file;
}
const sphereAt = (voxel, radius) => [...placeOf(grid, voxel), radius];
const middle = 4 + grid.shape[0] * (4 + grid.shape[1] * 4);

describe('seedMaps', () => {
  it('equals the naive maps over several passes', async () => {
    const labelOf = (voxel) => 1 + Math.floor((40 * voxel) / count);
    const maps = await mapsOf({ a: await image(labelOf) });
    expect(maps.map(({ name }) => name)).toEqual(
      Array.from({ length: 40 }, (_, at) => `a${at + 1}`),
    );
    for (const label of [1, 32, 33, 40]) {
      const r = naiveSeedMap(
        series,
        series.filter((_, voxel) => labelOf(voxel) === label),
      );
      expect(largestDifference(maps[label - 1].values, r.map(Math.atanh))).toBeLessThan(1e-6);
    }
  });

  it('finds spheres on a tilted, flipped grid', async () => {
    const affine: Grid['affine'] = [
      [-2, 0.6, 0, 9],
      [0.4, 3, -1, -20],
      [0, 0.8, 4, -15],
    ];
    const tilted = { ...grid, affine };
    for (let trial = 0; trial < 10; trial++) {
      const centre = placeOf(tilted, Math.floor(random() * count)).map((mm) => mm + random());
      const radius = 4 + 6 * random();
      const own = series.filter(
        (_, voxel) =>
          Math.hypot(...placeOf(tilted, voxel).map((mm, at) => mm - centre[at])) <= radius,
      );
      const [map] = await mapsOf({ s: [...centre, radius] }, tilted);
      expect(map.usedVoxelCount).toBe(own.length);
      expect(largestDifference(map.values, naiveSeedMap(series, own).map(Math.atanh))).toBeLessThan(
        1e-5,
      );
    }
  });

  it("includes a sphere's edge, counts what is off the grid, and stays finite", async () => {
    const [edge, corner, single] = await mapsOf({
      edge: sphereAt(middle, 16),
      corner: sphereAt(0, 28),
      single: sphereAt(middle, 1),
    });
    expect(edge.usedVoxelCount).toBe(7);
    expect(corner).toMatchObject({ voxelCount: 27, usedVoxelCount: 8 });
    expect(corner.warnings).toHaveLength(1);
    expect(single.values[middle]).toBeCloseTo(8.4056, 4);
  });

  it('resamples an image from another grid', async () => {
    const affine = grid.affine.map(([a, b, c, shift]) => [a, b, c, shift + a]) as Grid['affine'];
    const [map] = await mapsOf(
      { s: await image((voxel) => Number(voxel === middle)) },
      { ...grid, affine },
    );
    expect(map.values[middle - 1]).toBeGreaterThan(8);
  });

  it('numbers labels whose names clash, or that a table does not name', async () => {
    const labelOf = (voxel) => (voxel < 9 ? 1 : 2);
    const namesWith = async (table) =>
      (await mapsOf({ a: await image(labelOf, table) })).map(({ name, warnings }) => [
        name,
        warnings.length,
      ]);
    expect(await namesWith('1\tV-1\n2\tv1\n')).toEqual([
      ['aV11', 0],
      ['av12', 0],
    ]);
    expect(await namesWith('size\tpeak\n3\t4\n')).toEqual([
      ['a1', 1],
      ['a2', 1],
    ]);
  });

  it('refuses what is no seed', async () => {
    const perCent = (voxel) =>
      Math.round(100 * Math.exp(-Math.hypot(...placeOf(grid, voxel)) / 50));
    const two = await image((voxel) => (voxel < 9 ? 1 : 2));
    const between = sphereAt(middle, 2).map((mm, at) => (at === 0 ? mm + 8 : mm));
    for (const [seeds, message] of [
      [{ p: await image(() => random()) }, /seed p holds 0\.\d+; expected whole numbers/],
      [{ p: await image(perCent) }, /seed p looks like a probability map/],
      [{ e: await image(() => 0) }, /seed e is empty/],
      [{ l: `${two}:3` }, /seed l has no label 3/],
      [{ a: two, A1: sphereAt(middle, 5) }, /two seeds would be named A1/],
      [{ s: between }, /seed s holds no voxel's centre.*nearest node is 8 mm/],
      [{ f: '/no/such.nii' }, /such\.nii/],
    ])
      await expect(mapsOf(seeds)).rejects.toThrow(message);
  });

  it('refuses a seed whose series cancel', async () => {
    const opposed = values.slice();
    opposed.set(
      series[0].map((value) => -value),
      volumeCount,
    );
    const seeds = { g: await image((voxel) => Number(voxel < 2)) };
    await expect(mapsOf(seeds, grid, { ...matrix, values: opposed })).rejects.toThrow(
      /seed g cancel/,
    );
  });
});
