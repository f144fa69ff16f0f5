// Connectome Workbench's smoothing of the voxels of one structure.
import { voxelSizesMm, type Grid } from './grid.js';
import { boundingBox } from './smooth.js';

const TRUNCATE_SIGMAS = 3;

function blurAxis(source: Float64Array, stride: number, length: number, sigma: number) {
  const target = source.slice();
  const radius = Math.min(Math.max(1, Math.floor(TRUNCATE_SIGMAS * sigma)), length - 1);
  for (let distance = 1; distance <= radius; distance++) {
    const weight = Math.exp(-0.5 * (distance / sigma) ** 2);
    const shift = distance * stride;
    for (let start = 0; start < source.length; start += stride * length) {
      for (let at = start, end = start + stride * length - shift; at < end; at++) {
        target[at] += weight * source[at + shift];
        target[at + shift] += weight * source[at];
      }
    }
  }
  return target;
}

/** Like `smootherWithin`, but the Gaussian's box ends at 3 σ and reaches at least one voxel. */
export function structureSmoother(grid: Grid, voxels: Int32Array, sigmaMm: number) {
  const { shape, places } = boundingBox({ grid, voxels });
  const sizesMm = voxelSizesMm(grid);
  const blur = (values: Float64Array) => {
    let box = new Float64Array(shape[0] * shape[1] * shape[2]);
    places.forEach((place, row) => (box[place] = values[row]));
    for (let axis = 0, stride = 1; axis < 3; stride *= shape[axis++])
      box = blurAxis(box, stride, shape[axis], sigmaMm / sizesMm[axis]);
    return values.map((_, row) => box[places[row]]);
  };
  const weights = blur(new Float64Array(voxels.length).fill(1));
  return (values: Float64Array) => blur(values).map((sum, row) => sum / weights[row]);
}
