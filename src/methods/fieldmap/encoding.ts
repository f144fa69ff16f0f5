import type { Point } from '../../geometry/affine.js';
import type { Grid } from '../../geometry/grid.js';
import type { Volume } from '../preprocess/registration/pyramid.js';

/** An EPI's phase encoding. A field of f Hz moves its signal by sign · readoutSeconds · f voxels. */
export interface Encoding {
  /** An axis of the array as it is stored, whatever the affine says. */
  axis: number;
  sign: 1 | -1;
  readoutSeconds: number;
}

export interface Encoded {
  grid: Grid;
  encoding: Encoding;
}

/** A field over a whole grid, and an undistorted image on that grid to align it by. */
export interface Field {
  hz: Float32Array;
  image: Volume;
}

/** The cosine of 11°. Slabs that are tilted more than that do not share a line of distortion. */
const PARALLEL = 0.98;

export const shiftMmPerHz = ({ grid, encoding: { axis, sign, readoutSeconds } }: Encoded) =>
  grid.affine.map((row) => row[axis] * sign * readoutSeconds) as Point;

function cosine(one: Encoded, other: Encoded): number {
  const [a, b] = [shiftMmPerHz(one), shiftMmPerHz(other)];
  return (a[0] * b[0] + a[1] * b[1] + a[2] * b[2]) / Math.hypot(...a) / Math.hypot(...b);
}

/** These compare directions in the scanner, so the storage order does not count. */
export const areOpposite = (one: Encoded, other: Encoded) => cosine(one, other) < -PARALLEL;
export const areParallel = (one: Encoded, other: Encoded) =>
  Math.abs(cosine(one, other)) > PARALLEL;
