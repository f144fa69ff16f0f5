import { multiply, productWidth } from '../../../compute/multiply.js';
import type { SeriesMatrix } from '../../../compute/series-matrix.js';
import { toShared } from '../../../compute/shared-array.js';
import { defineTask } from '../../../compute/task.js';
import type { Threads } from '../../../compute/threads.js';
import { assertLength } from '../../../geometry/grid.js';
import { maskOfRows, type Mask } from '../../../geometry/mask.js';
import { boundingBox, radiusOf, sigmasOf } from '../../../geometry/smooth.js';
import { varyingVoxels } from './voxel-blocks.js';

/** Volumes taken out of the series together, so that each cache line is fetched few times. */
const BLOCK_VOLUMES = 8;

interface Smoothing {
  series: SeriesMatrix;
  rows: Int32Array;
  /** Where each of `rows` lies in a box of `shape`. */
  places: Int32Array;
  shape: number[];
  sigmas: number[];
}

/** The most that `smoothSeries` holds beside the series. */
export function smoothingBytes(voxelCount: number, gridVoxelCount: number, threadCount: number) {
  // Two padded boxes, and WebAssembly's copies of them.
  const perThread = 5 * 8 * gridVoxelCount + (4 * BLOCK_VOLUMES + 8) * voxelCount;
  return 40 * voxelCount + threadCount * perThread;
}

function blurMatrix(length: number, sigma: number): Float64Array {
  const radius = radiusOf(sigma);
  return new Float64Array(length * length).map((_, at) => {
    const distance = Math.abs(Math.floor(at / length) - (at % length));
    return distance > radius ? 0 : Math.exp(-0.5 * (distance / sigma) ** 2);
  });
}

export const smoothTask = defineTask(
  import.meta.url,
  'smoothTask',
  ({ series: { values, volumeCount }, rows, places, shape, sigmas }: Smoothing) => {
    const [nx, ny, nz] = shape;
    const [alongX, alongY, alongZ] = shape.map((length, axis) => blurMatrix(length, sigmas[axis]));
    const box = new Float64Array(nx * ny * nz);
    const blurred = new Float64Array(box.length);
    const count = rows.length;
    const volumes = new Float32Array(BLOCK_VOLUMES * count);
    const blur = (start: number) => {
      box.fill(0);
      for (let i = 0; i < count; i++) box[places[i]] = volumes[start + i];
      multiply(box, alongX, blurred, nz * ny, nx, nx);
      for (let at = 0; at < box.length; at += nx * ny) {
        multiply(alongY, blurred.subarray(at), box.subarray(at), ny, ny, nx);
      }
      multiply(alongZ, box, blurred, nz, nz, ny * nx);
    };
    volumes.fill(1, 0, count);
    blur(0);
    const weights = new Float64Array(count).map((_, i) => blurred[places[i]]);
    return {
      run(block) {
        const first = block * BLOCK_VOLUMES;
        const width = Math.min(BLOCK_VOLUMES, volumeCount - first);
        for (let i = 0; i < count; i++) {
          const at = rows[i] * volumeCount + first;
          for (let t = 0; t < width; t++) volumes[t * count + i] = values[at + t];
        }
        for (let start = 0; start < width * count; start += count) {
          blur(start);
          for (let i = 0; i < count; i++) volumes[start + i] = blurred[places[i]] / weights[i];
        }
        for (let i = 0; i < count; i++) {
          const at = rows[i] * volumeCount + first;
          for (let t = 0; t < width; t++) values[at + t] = volumes[t * count + i];
        }
      },
    };
  },
);

/**
 * Smooths every volume in place, to the values of `smootherWithin` but as matrix products. Flat
 * and non-finite voxels count as outside the mask, and are left as they are.
 */
export async function smoothSeries(
  series: SeriesMatrix,
  mask: Mask,
  fwhmMm: number,
  threads: Threads,
): Promise<void> {
  assertLength(mask.voxels, series.seriesCount);
  if (!(fwhmMm >= 0)) throw new RangeError(`A FWHM of ${fwhmMm} mm is not a width.`);
  if (fwhmMm === 0) return;
  const shared = { ...series, values: toShared(series.values) };
  const { rows } = await varyingVoxels(shared, threads);
  if (rows.length === 0) return;
  const box = boundingBox(maskOfRows(mask, rows), productWidth);
  const [places, shape] = [toShared(box.places), box.shape];
  const sigmas = sigmasOf(mask.grid, fwhmMm);
  const blockCount = Math.ceil(series.volumeCount / BLOCK_VOLUMES);
  await threads.run(smoothTask, { series: shared, rows, places, shape, sigmas }, blockCount);
  if (shared.values !== series.values) series.values.set(shared.values);
}
