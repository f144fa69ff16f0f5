import { assertLength, voxelSizesMm, type Grid } from './grid.js';
import type { Mask } from './mask.js';

export const FWHM_PER_SIGMA = Math.sqrt(8 * Math.LN2);
const TRUNCATE_SIGMAS = 4;

/** The Gaussian's σ along each axis, in voxels. */
export const sigmasOf = (grid: Grid, fwhmMm: number): number[] =>
  voxelSizesMm(grid).map((sizeMm) => fwhmMm / FWHM_PER_SIGMA / sizeMm);

/** How many voxels the Gaussian reaches to either side. */
export const radiusOf = (sigma: number): number => Math.floor(TRUNCATE_SIGMAS * sigma + 0.5);

/**
 * The shape of the smallest box round the mask, and each voxel's storage index in that box.
 * @param widen Gives the box's length along the first axis, from the least that would do.
 */
export function boundingBox({ grid, voxels }: Mask, widen = (length: number) => length) {
  const shape: number[] = [];
  const places = new Int32Array(voxels.length);
  let [gridStride, boxStride] = [1, 1];
  for (const length of grid.shape) {
    let [first, last] = [length, 0];
    for (let row = 0; row < places.length; row++) {
      const index = ((voxels[row] / gridStride) | 0) % length;
      places[row] += index * boxStride;
      if (index < first) first = index;
      if (index > last) last = index;
    }
    for (let row = 0; row < places.length; row++) places[row] -= first * boxStride;
    const extent = shape.length === 0 ? widen(last - first + 1) : last - first + 1;
    shape.push(extent);
    gridStride *= length;
    boxStride *= extent;
  }
  return { shape, places };
}

/** Convolves along the axis with this stride and length. The kernel's scale is left as it is. */
function blurAxis(
  source: Float64Array,
  stride: number,
  length: number,
  sigma: number,
  reach: number,
) {
  const target = source.slice();
  const span = stride * length;
  const radius = Math.min(reach, length - 1);
  for (let distance = 1; distance <= radius; distance++) {
    const weight = Math.exp(-0.5 * (distance / sigma) ** 2);
    const shift = distance * stride;
    for (let start = 0; start < source.length; start += span) {
      for (let at = start, end = start + span - shift; at < end; at++) {
        target[at] += weight * source[at + shift];
        target[at + shift] += weight * source[at];
      }
    }
  }
  return target;
}

function spread(values: ArrayLike<number>, places: Int32Array, box: Float64Array): Float64Array {
  for (let row = 0; row < places.length; row++) box[places[row]] = values[row];
  return box;
}

function ratiosAt(places: Int32Array, sums: Float64Array, weights: Float64Array): Float64Array {
  const ratios = new Float64Array(places.length);
  for (let row = 0; row < places.length; row++)
    ratios[row] = sums[places[row]] / weights[places[row]];
  return ratios;
}

/**
 * Makes a function that gives the Gaussian-weighted mean of each voxel's in-mask neighbours, so that
 * a constant stays constant up to the mask's edge. By default the kernel ends at 4 σ, as that of SciPy's
 * `gaussian_filter` does.
 */
export function smootherWithin(
  mask: Mask,
  fwhmMm: number,
  reachOf = radiusOf,
): (values: ArrayLike<number>) => Float64Array {
  if (!(fwhmMm >= 0)) throw new RangeError(`A FWHM of ${fwhmMm} mm is not a width.`);
  if (fwhmMm === 0 || mask.voxels.length === 0) return (values) => Float64Array.from(values);
  const { shape, places } = boundingBox(mask);
  const sigmas = sigmasOf(mask.grid, fwhmMm);
  const box = new Float64Array(shape[0] * shape[1] * shape[2]);
  const blur = (values: ArrayLike<number>) => {
    assertLength(values, places.length);
    let blurred = spread(values, places, box);
    for (let axis = 0, stride = 1; axis < 3; stride *= shape[axis++]) {
      blurred = blurAxis(blurred, stride, shape[axis], sigmas[axis], reachOf(sigmas[axis]));
    }
    return blurred;
  };
  const weights = blur(new Float64Array(places.length).fill(1));
  return (values) => ratiosAt(places, blur(values), weights);
}
