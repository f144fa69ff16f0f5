import type { Volume } from '../preprocess/registration/pyramid.js';
import { BOX, filter } from './five-taps.js';
import type { Field } from './pull.js';

/** Added to the local variances of flattened images, so that plain regions do not chase noise. */
const NOISE = Number(process.env.NOISE ?? 1e-4);

/**
 * Makes a function that gives the direction in which each voxel of an image should look, to raise its
 * squared correlation with `fixed` in boxes of 5³ voxels (Avants et al., 2008, Med Image Anal 12:26).
 */
export function createForce({ grid, values: fixed }: Volume, weights: Float32Array) {
  const { shape } = grid;
  const [nx, ny, nz] = shape;
  const slice = nx * ny;
  const fixedMeans = filter(fixed.slice(), shape, BOX);
  const fixedSquares = filter(fixed.map((value) => value * value), shape, BOX);

  return (moving: Float32Array, force: Field): void => {
    // The force at a voxel needs only that voxel's sums, so it can take their place.
    const [means, squares, products] = force;
    for (let at = 0; at < moving.length; at++) {
      means[at] = moving[at];
      squares[at] = moving[at] * moving[at];
      products[at] = moving[at] * fixed[at];
    }
    for (const sums of force) filter(sums, shape, BOX);
    const [x, y, z] = force;
    for (let k = 0, at = 0; k < nz; k++) {
      for (let j = 0; j < ny; j++) {
        const isInner = k > 0 && j > 0 && k < nz - 1 && j < ny - 1;
        for (let i = 0; i < nx; i++, at++) {
          if (weights[at] === 0 || !isInner || i === 0 || i === nx - 1) {
            x[at] = y[at] = z[at] = 0;
            continue;
          }
          const f = fixedMeans[at];
          const m = means[at];
          const covariance = products[at] - f * m;
          const slope = covariance / (squares[at] - m * m + NOISE);
          const residual = fixed[at] - f - slope * (moving[at] - m);
          // Both images are T1-weighted, so opposite contrast is a mismatch, and is not sought.
          const size =
            slope > 0 ? (weights[at] * slope * residual) / (fixedSquares[at] - f * f + NOISE) : 0;
          x[at] = size * (moving[at + 1] - moving[at - 1]);
          y[at] = size * (moving[at + nx] - moving[at - nx]);
          z[at] = size * (moving[at + slice] - moving[at - slice]);
        }
      }
    }
  };
}
