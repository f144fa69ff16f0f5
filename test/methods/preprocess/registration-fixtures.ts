import { applyAffine, composeAffines, invertAffine } from '../../../src/geometry/affine.js';
import { voxelCount } from '../../../src/geometry/grid.js';
import { createVolumeSeries, volumeOf } from '../../../src/geometry/volume-series.js';

export const DEGREE = Math.PI / 180;

export const diagonal = (scales, shift = [0, 0, 0]) =>
  scales.map((scale, row) => [...[0, 1, 2].map((at) => (at === row ? scale : 0)), shift[row]]);

export const IDENTITY = diagonal([1, 1, 1]);

export const chain = (...affines) => affines.reduce(composeAffines);

function turn(axis, degrees) {
  const matrix = diagonal([1, 1, 1]);
  const [a, b] = [(axis + 1) % 3, (axis + 2) % 3];
  matrix[a][a] = matrix[b][b] = Math.cos(degrees * DEGREE);
  matrix[b][a] = Math.sin(degrees * DEGREE);
  matrix[a][b] = -matrix[b][a];
  return matrix;
}

/** Shifts in mm and turns in degrees, built from single turns about the grid's centre. */
export function motionOf([x, y, z, pitch, roll, yaw], { shape, affine }) {
  const middle = shape.map((length) => (length - 1) / 2);
  const centre = diagonal([1, 1, 1], applyAffine(affine, middle));
  const turns = [turn(2, yaw), turn(1, roll), turn(0, pitch)];
  return chain(diagonal([1, 1, 1], [x, y, z]), centre, ...turns, invertAffine(centre));
}

export const placeOf = ({ shape: [nx, ny] }, voxel) => [
  voxel % nx,
  Math.floor(voxel / nx) % ny,
  Math.floor(voxel / nx / ny),
];

export const render = (grid, valueAt, transform = IDENTITY) => {
  const toObject = chain(invertAffine(transform), grid.affine);
  return new Float32Array(voxelCount(grid)).map((_, voxel) =>
    valueAt(applyAffine(toObject, placeOf(grid, voxel))),
  );
};

export function stack(grid, volumes) {
  const image = createVolumeSeries(grid, volumes.length);
  volumes.forEach((values, volume) => volumeOf(image, volume).set(values));
  return image;
}

/** In mm and degrees. */
export const largestErrors = (parameters, motions) =>
  [0, 3].map((first) =>
    Math.max(
      ...motions.flatMap((motion, volume) =>
        [first, first + 1, first + 2].map((at) =>
          Math.abs(parameters[at][volume] / (first ? DEGREE : 1) - motion[at]),
        ),
      ),
    ),
  );

/** How far from its place a voxel of the mask lands, at worst, when `found` stands for `truth`. */
export function largestMissMm({ grid, voxels }, found, truth) {
  const roundTrip = chain(found, invertAffine(truth));
  return Array.from(voxels).reduce((most, voxel) => {
    const world = applyAffine(grid.affine, placeOf(grid, voxel));
    const landed = applyAffine(roundTrip, world);
    return Math.max(most, Math.hypot(...landed.map((value, axis) => value - world[axis])));
  }, 0);
}
