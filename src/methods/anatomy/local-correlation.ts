import type { Volume } from '../preprocess/registration/pyramid.js';
import { BOX, filter } from './five-taps.js';
import type { Field } from './pull.js';

/** Added to the local variances of flattened images, so that plain regions do not chase noise. */
const NOISE = 1e-5;

/**
 * Makes a function that gives the direction in which each voxel of an image should look, to raise its
 * squared correlation with `fixed` in boxes of 5³ voxels (Avants et al., 2008, Med Image Anal 12:26).
 */
export function createForce({ grid, values: fixed }: Volume, weights: Float32Array) {
  const { shape } = grid;
  const [nx, ny, nz] = shape;
  const slice = nx * ny;
  const fixedMeans = filter(fixed.slice(), shape, BOX);
  const fixedSquares = filter(
    fixed.map((value) => value * value),
    shape,
    BOX,
  );

  return (moving: Float32Array, force: Field): void => {
    // Each stage needs only the same voxel's values of the one before, so all share the force's arrays.
    const [x, y, z] = force;
    for (let at = 0; at < moving.length; at++) {
      x[at] = moving[at];
      y[at] = moving[at] * moving[at];
      z[at] = moving[at] * fixed[at];
    }
    for (const values of force) filter(values, shape, BOX);
    // A box pulls on each of its voxels by the residual from its regression of fixed on moving.
    for (let at = 0; at < moving.length; at++) {
      const f = fixedMeans[at];
      const m = x[at];
      const slope = (z[at] - f * m) / (y[at] - m * m + NOISE);
      // Both images are T1-weighted, so opposite contrast is a mismatch, and is not sought.
      const gain = slope > 0 ? (weights[at] * slope) / (fixedSquares[at] - f * f + NOISE) : 0;
      x[at] = gain;
      y[at] = gain * slope;
      z[at] = gain * (f - slope * m);
    }
    // ANTs counts only the box centred on a voxel. The sum over all that hold it is the true gradient.
    for (const values of force) filter(values, shape, BOX);
    for (let k = 0, at = 0; k < nz; k++) {
      for (let j = 0; j < ny; j++) {
        const isInner = k > 0 && j > 0 && k < nz - 1 && j < ny - 1;
        for (let i = 0; i < nx; i++, at++) {
          if (!isInner || i === 0 || i === nx - 1) {
            x[at] = y[at] = z[at] = 0;
            continue;
          }
          const size = x[at] * fixed[at] - y[at] * moving[at] - z[at];
          x[at] = size * (moving[at + 1] - moving[at - 1]);
          y[at] = size * (moving[at + nx] - moving[at - nx]);
          z[at] = size * (moving[at + slice] - moving[at - slice]);
        }
      }
    }
  };
}
