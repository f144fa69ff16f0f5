import { applyAffine, composeAffines, type Affine, type Point } from '../../../geometry/affine.js';
import type { Grid } from '../../../geometry/grid.js';

export function translation([x, y, z]: Point): Affine {
  return [
    [1, 0, 0, x],
    [0, 1, 0, y],
    [0, 0, 1, z],
  ];
}

export function gridCentre({ shape, affine }: Grid): Point {
  return applyAffine(affine, shape.map((length) => (length - 1) / 2) as Point);
}

/**
 * Turns about the x, then the y, then the z axis through `centre` (R = Rz·Ry·Rx, right-handed,
 * the axes fixed), and then shifts.
 * @param parameters Three shifts in mm, then three angles in radians.
 */
export function rigidTransform(parameters: ArrayLike<number>, centre: Point): Affine {
  const [sx, sy, sz] = [3, 4, 5].map((at) => Math.sin(parameters[at]));
  const [cx, cy, cz] = [3, 4, 5].map((at) => Math.cos(parameters[at]));
  const turn: Affine = [
    [cz * cy, cz * sy * sx - sz * cx, cz * sy * cx + sz * sx, centre[0] + parameters[0]],
    [sz * cy, sz * sy * sx + cz * cx, sz * sy * cx - cz * sx, centre[1] + parameters[1]],
    [-sy, cy * sx, cy * cx, centre[2] + parameters[2]],
  ];
  return composeAffines(turn, translation([-centre[0], -centre[1], -centre[2]]));
}

/** The inverse of `rigidTransform`. */
export function rigidParameters(transform: Affine, centre: Point): number[] {
  const [x, y, z] = transform;
  return [
    ...applyAffine(transform, centre).map((moved, axis) => moved - centre[axis]),
    Math.atan2(z[1], z[2]),
    Math.atan2(-z[0], Math.hypot(z[1], z[2])),
    Math.atan2(y[0], x[0]),
  ];
}
