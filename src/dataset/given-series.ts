import { isFloat32Array } from 'node:util/types';
import type { SeriesMatrix } from '../compute/series-matrix.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import { voxelCount } from '../geometry/grid.js';
import type { Mask } from '../geometry/mask.js';

/** Checks the series that a caller of the library gives, and rounds any other array to float32. */
export function checkedSeries({ values, seriesCount, volumeCount }: SeriesMatrix): SeriesMatrix {
  const areCounts = [seriesCount, volumeCount].every(
    (count) => Number.isInteger(count) && count >= 0,
  );
  if (!areCounts || values.length !== seriesCount * volumeCount) {
    throw new BoldhubError(
      'invalid-data',
      `Found ${values.length} values, not ${seriesCount} series × ${volumeCount} volumes.`,
      { remedy: 'Give one flat array with each series after the other, and two whole numbers.' },
    );
  }
  return {
    values: isFloat32Array(values) ? values : new Float32Array(values),
    seriesCount,
    volumeCount,
  };
}

/** Checks the mask that a caller of the library gives. A wrong index would join voxels that do not touch. */
export function checkedMask({ grid, voxels }: Mask): Mask {
  const refuse = (problem: string) =>
    new BoldhubError('invalid-data', problem, {
      remedy:
        'Give three whole numbers as grid.shape, and the storage index i + nx · (j + ny · k) of each series, ascending.',
    });
  if (
    grid.shape.length !== 3 ||
    !grid.shape.every((length) => Number.isInteger(length) && length > 0)
  )
    throw refuse(`The mask's grid has the shape ${grid.shape.join(' × ')}.`);
  const last = voxelCount(grid) - 1;
  for (let row = 0; row < voxels.length; row++) {
    const voxel = voxels[row];
    if (!Number.isInteger(voxel) || voxel < 0 || voxel > last)
      throw refuse(`Series ${row} has the voxel ${voxel}, but the grid's are 0 to ${last}.`);
    if (row > 0 && voxel <= voxels[row - 1])
      throw refuse(
        `Series ${row} has the voxel ${voxel}, which is not above the one before, ${voxels[row - 1]}.`,
      );
  }
  return { grid, voxels: Int32Array.from(voxels) };
}
