import { expect, it } from 'vitest';
import { centrality, denoise } from '../../src/index.js';
import { networkSeries } from '../methods/centrality/fixtures.js';

const series = networkSeries(4, 40, 1);
const grid = {
  shape: [2, 2, 2],
  affine: [
    [1, 0, 0, 0],
    [0, 1, 0, 0],
    [0, 0, 1, 0],
  ],
};

it.each([
  [[0, 1, 2, 8], "Series 3 has the voxel 8, but the grid's are 0 to 7"],
  [[-1, 1, 2, 3], 'Series 0 has the voxel -1'],
  [[0, 1.5, 2, 3], 'Series 1 has the voxel 1.5'],
  [[0, 2, 2, 3], 'Series 2 has the voxel 2, which is not above the one before'],
])('refuses a mask with the voxels %j', async (voxels, message) => {
  const mask = { grid, voxels };
  await expect(centrality(series, { mask })).rejects.toThrow(message);
  await expect(denoise(series, { mask, repetitionTime: 2 })).rejects.toThrow(message);
});

it('refuses a grid without three whole sizes, and takes the last voxel of a sound one', async () => {
  const voxels = Int32Array.of(0, 1, 2, 7);
  await expect(
    centrality(series, { mask: { grid: { ...grid, shape: [2, 4] }, voxels } }),
  ).rejects.toThrow('the shape 2 × 4');
  expect(await centrality(series, { mask: { grid, voxels }, measures: 'lfcdb' })).toHaveLength(1);
});
