import { assertLength, voxelSizesMm } from './grid.js';
import type { Mask } from './mask.js';

const FWHM_PER_SIGMA = Math.sqrt(8 * Math.LN2);
const TRUNCATE_SIGMAS = 4;

/** The shape of the smallest box round the mask, and each voxel's storage index in that box. */
function boundingBox({ grid, voxels }: Mask): { shape: number[]; places: Int32Array } {
  const shape: number[] = [];
  const places = new Int32Array(voxels.length);
  let [gridStride, boxStride] = [1, 1];
  for (const length of grid.shape) {
    const indices = voxels.map((voxel) => Math.floor(voxel / gridStride) % length);
    const first = indices.reduce((a, b) => Math.min(a, b));
    const extent = indices.reduce((a, b) => Math.max(a, b)) - first + 1;
    for (let row = 0; row < places.length; row++) places[row] += (indices[row] - first) * boxStride;
    shape.push(extent);
    gridStride *= length;
    boxStride *= extent;
  }
  return { shape, places };
}

/** Convolves along the axis with this stride and length. The kernel's scale is left as it is. */
function blurAxis(source: Float64Array, stride: number, length: number, sigma: number) {
  const target = source.slice();
  const span = stride * length;
  const radius = Math.min(Math.floor(TRUNCATE_SIGMAS * sigma + 0.5), length - 1);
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

/**
 * The Gaussian-weighted mean of each voxel's in-mask neighbours, so that a constant stays constant
 * up to the mask's edge. The kernel ends at 4 σ, as that of SciPy's `gaussian_filter` does.
 */
export function smoothWithinMask(
  values: ArrayLike<number>,
  mask: Mask,
  fwhmMm: number,
): Float64Array {
  assertLength(values, mask.voxels.length);
  if (!(fwhmMm >= 0)) throw new RangeError(`A FWHM of ${fwhmMm} mm is not a width.`);
  if (fwhmMm === 0 || values.length === 0) return Float64Array.from(values);
  const { shape, places } = boundingBox(mask);
  const sigmas = voxelSizesMm(mask.grid).map((sizeMm) => fwhmMm / FWHM_PER_SIGMA / sizeMm);
  const blur = (box: Float64Array) => {
    for (let axis = 0, stride = 1; axis < 3; stride *= shape[axis++]) {
      box = blurAxis(box, stride, shape[axis], sigmas[axis]);
    }
    return box;
  };
  const box = new Float64Array(shape[0] * shape[1] * shape[2]);
  places.forEach((place, row) => (box[place] = values[row]));
  const sums = blur(box);
  places.forEach((place) => (box[place] = 1));
  const weights = blur(box);
  return new Float64Array(places.length).map((_, row) => sums[places[row]] / weights[places[row]]);
}
