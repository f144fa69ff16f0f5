import { reduce, type Volume } from '../preprocess/registration/pyramid.js';
import { BOX, filter } from './five-taps.js';
import { pull } from './pull.js';

/** The shading is found on voxels of about this size, which makes a blur of about 14 mm SD. */
const SHADING_MM = 8;
/** Where there is less signal than this share of the head's, noise is not raised to the head's level. */
const FLOOR = 0.03;
const TAIL = 0.002;
const RANGE_SAMPLES = 50_000;

/** From 0 to 1, without the outliers. All 0 if the image is flat. */
function rescaled(values: Float32Array): Float32Array {
  const length = Math.min(values.length, RANGE_SAMPLES);
  const sorted = new Float32Array(length)
    .map((_, at) => values[Math.floor((at * values.length) / length)])
    .sort();
  const skipped = Math.floor(TAIL * length);
  const [least, most] = [sorted[skipped], sorted[length - 1 - skipped]];
  const scale = most > least ? 1 / (most - least) : 0;
  return values.map((value) => Math.min(Math.max((value - least) * scale, 0), 1));
}

/**
 * Divides a head by its local brightness, so that tissue is near 1 wherever the coils are. Each voxel
 * counts by its own value in that brightness: air then counts for nothing, and no mask is needed.
 * The `flatten` of preprocess/registration is another method, which finds a mask as it goes.
 */
export function flatten({ grid, values: raw }: Volume): Volume {
  const values = rescaled(raw);
  const [sums, squares] = [values, values.map((value) => value * value)].map((image) => {
    const coarse = reduce({ grid, values: image }, SHADING_MM);
    filter(coarse.values, coarse.grid.shape, BOX);
    return coarse;
  });
  const [sum, square] = [sums, squares].map((image) => image.values.reduce((a, b) => a + b));
  const typical = square / sum || 1;
  const gains = sums.values.map(
    (local, at) => (local + FLOOR * typical) / (squares.values[at] + FLOOR * typical * typical),
  );
  const flat = pull({ grid: sums.grid, values: gains }, grid);
  for (let at = 0; at < flat.length; at++) flat[at] *= values[at];
  return { grid, values: flat };
}
