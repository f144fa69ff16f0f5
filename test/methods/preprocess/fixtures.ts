import { Threads } from '../../../src/compute/threads.js';
import { voxelCount } from '../../../src/geometry/grid.js';
import { createVolumeSeries } from '../../../src/geometry/volume-series.js';

export const solo = { threads: new Threads(1) };

export const gridOf = (shape) => ({
  shape,
  affine: [
    [3, 0, 0, 0],
    [0, 3, 0, 0],
    [0, 0, 3, 0],
  ],
});

export const indicesOf = ([nx, ny], voxel) => [
  voxel % nx,
  Math.floor(voxel / nx) % ny,
  Math.floor(voxel / (nx * ny)),
];

export function imageOf(shape, volumeCount, valueAt) {
  const image = createVolumeSeries(gridOf(shape), volumeCount);
  const size = voxelCount(image.grid);
  for (let at = 0; at < image.values.length; at++)
    image.values[at] = valueAt(at % size, Math.floor(at / size));
  return image;
}

export const seriesAt = ({ grid, values, volumeCount }, voxel) =>
  Array.from({ length: volumeCount }, (_, t) => values[t * voxelCount(grid) + voxel]);

export function median(values) {
  const sorted = [...values].sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}
