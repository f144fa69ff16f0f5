import { createSeriesMatrix, reshaped, type SeriesMatrix } from '../../../compute/series-matrix.js';
import { SLAB_VOLUMES, storeSlab, type StoredSeries } from '../../../compute/series-source.js';
import { sharedArray, toShared } from '../../../compute/shared-array.js';
import { defineTask } from '../../../compute/task.js';
import type { ProgressListener, Threads } from '../../../compute/threads.js';
import { composeAffines, invertAffine, type Affine } from '../../../geometry/affine.js';
import { voxelCount, type Grid } from '../../../geometry/grid.js';
import { maskWhere, type Mask } from '../../../geometry/mask.js';
import { movePoints } from '../../../geometry/points.js';
import { volumeReader, type VolumeSource } from '../../../geometry/volume-series.js';
import { BSpline, toSplineCoefficients } from './b-spline.js';
import { copyFinite } from './pyramid.js';

/** In voxels: a position this near to a voxel's centre is on it, but for rounding. */
const SNAP = 1e-6;
const POINTS_AT_ONCE = 1024;
const MEAN_VOLUMES_PER_THREAD = 4;

/** Where a target's voxels lie, if no affine says it. The arrays are in shared memory, with a place for each voxel. */
export interface Sampling {
  /** The points that the volumes' transforms are applied to. */
  pointsMm: Float64Array;
  /** The field moves with the head, but the axis along which it shifts the signal stays with the scanner. */
  distortion?: { axis: number; shiftsVoxels: Float32Array; gains: Float32Array };
}

interface Resampling {
  sampling?: Sampling;
  image: VolumeSource;
  /** Block b is the volume `firstVolume + b`, moved by `transforms[b]`. */
  firstVolume: number;
  transforms: Affine[];
  target: Mask;
  /** Takes row r of block b at `r * rowStride + b * blockStride`, and NaN for what is outside. */
  output: Float32Array;
  rowStride: number;
  blockStride: number;
  /** Two volumes for each thread. */
  scratch: Float32Array;
}

const isWhole = (position: number) => Math.abs(position - Math.floor(position + 0.5)) < SNAP;
const nearest = (position: number, length: number) =>
  Math.min(Math.max(Math.round(position), 0), length - 1);

export const resampleTask = defineTask(
  import.meta.url,
  'resampleTask',
  (work: Resampling, thread) => {
    const { image, target, sampling, output, rowStride } = work;
    const distortion = sampling?.distortion;
    const [nx, ny, nz] = image.grid.shape;
    const [width, height] = target.grid.shape;
    const size = nx * ny * nz;
    const coefficients = work.scratch.subarray(2 * thread * size, (2 * thread + 1) * size);
    const spline = new BSpline(coefficients, image.grid.shape);
    // The image is read into shared memory, since a new array for each batch would pile up.
    const own = work.scratch.subarray((2 * thread + 1) * size, (2 * thread + 2) * size);
    const readVolume = volumeReader(image, own);
    const positions = new Float64Array(3 * POINTS_AT_ONCE);
    const sampled = new Float64Array(POINTS_AT_ONCE);

    function locate(voxels: Int32Array, [x, y, z]: Affine): void {
      for (let point = 0; point < voxels.length; point++) {
        const line = (voxels[point] / width) | 0;
        const i = voxels[point] - line * width;
        const k = (line / height) | 0;
        const j = line - k * height;
        positions[3 * point] = x[0] * i + x[1] * j + x[2] * k + x[3];
        positions[3 * point + 1] = y[0] * i + y[1] * j + y[2] * k + y[3];
        positions[3 * point + 2] = z[0] * i + z[1] * j + z[2] * k + z[3];
      }
    }

    function follow({ pointsMm }: Sampling, row: number, count: number, toVoxels: Affine): void {
      positions.set(pointsMm.subarray(3 * row, 3 * (row + count)));
      movePoints(toVoxels, positions);
      for (let point = 0; distortion && point < count; point++)
        positions[3 * point + distortion.axis] += distortion.shiftsVoxels[row + point];
    }

    function store(volume: Float32Array, row: number, count: number, first: number): void {
      const low = -1 - SNAP;
      for (let point = 0; point < count; point++) {
        const x = positions[3 * point];
        const y = positions[3 * point + 1];
        const z = positions[3 * point + 2];
        let value = sampled[point];
        if (!(x > low && y > low && z > low && x < nx + SNAP && y < ny + SNAP && z < nz + SNAP)) {
          value = NaN;
        } else if (isWhole(x) && isWhole(y) && isWhole(z)) {
          // Copied, lest the spline's rounding make a constant voxel vary.
          value = volume[nearest(x, nx) + nx * (nearest(y, ny) + ny * nearest(z, nz))];
          if (!Number.isFinite(value)) value = 0;
        }
        output[first + point * rowStride] = distortion ? value * distortion.gains[row + point] : value;
      }
    }

    return {
      run(block) {
        const volume = readVolume(work.firstVolume + block);
        toSplineCoefficients(copyFinite(volume, coefficients), image.grid.shape);
        const toWorld = sampling ? work.transforms[block] : composeAffines(work.transforms[block], target.grid.affine);
        const toVoxels = composeAffines(invertAffine(image.grid.affine), toWorld);
        for (let row = 0; row < target.voxels.length; row += POINTS_AT_ONCE) {
          const voxels = target.voxels.subarray(row, row + POINTS_AT_ONCE);
          if (sampling) follow(sampling, row, voxels.length, toVoxels);
          else locate(voxels, toVoxels);
          spline.sample(positions, voxels.length, sampled);
          store(volume, row, voxels.length, row * rowStride + block * work.blockStride);
        }
      },
    };
  },
);

function prepare(image: VolumeSource, transforms: Affine[], target: Mask, threads: Threads) {
  if (transforms.length !== image.volumeCount)
    throw new RangeError(`Got ${transforms.length} transforms for ${image.volumeCount} volumes.`);
  return {
    image,
    target: { grid: target.grid, voxels: toShared(target.voxels) },
    scratch: sharedArray(Float32Array, 2 * threads.count * voxelCount(image.grid)),
  };
}

interface ResamplingOptions {
  threads: Threads;
  onProgress?: ProgressListener;
  sampling?: Sampling;
}

function zeroOutside({ values, volumeCount }: SeriesMatrix, outside: Uint8Array): void {
  for (let at = 0; at < values.length; at++) {
    if (!Number.isNaN(values[at])) continue;
    values[at] = 0;
    outside[Math.floor(at / volumeCount)] = 1;
  }
}

/**
 * The series of the mask's voxels, by cubic B-spline. The outermost voxels' values hold for one
 * voxel beyond their centres. Further out the value is 0, and the row has a 1 in `outside`.
 * @param transforms From the target's world to that of each volume.
 */
export async function resampleVolumes(
  image: VolumeSource,
  transforms: Affine[],
  target: Mask,
  { threads, onProgress, sampling }: ResamplingOptions,
): Promise<{ series: SeriesMatrix; outside: Uint8Array }> {
  const { volumeCount } = image;
  const common = prepare(image, transforms, target, threads);
  const series = createSeriesMatrix(target.voxels.length, volumeCount);
  const output = series.values;
  const work = { sampling, firstVolume: 0, transforms, output, rowStride: volumeCount, blockStride: 1 };
  await threads.run(resampleTask, { ...common, ...work }, volumeCount, onProgress);
  const outside = new Uint8Array(series.seriesCount);
  zeroOutside(series, outside);
  return { series, outside };
}

/** The same as `resampleVolumes`, into a file of slabs. It returns `outside`. */
export async function resampleIntoSlabs(
  image: VolumeSource,
  transforms: Affine[],
  target: Mask,
  slabs: StoredSeries,
  { threads, onProgress, sampling }: ResamplingOptions,
): Promise<Uint8Array> {
  const common = { ...prepare(image, transforms, target, threads), sampling, blockStride: 1 };
  const buffer = createSeriesMatrix(target.voxels.length, SLAB_VOLUMES);
  const outside = new Uint8Array(buffer.seriesCount);
  for (let first = 0; first < image.volumeCount; first += SLAB_VOLUMES) {
    const batch = transforms.slice(first, first + SLAB_VOLUMES);
    const slab = reshaped(buffer, buffer.seriesCount, batch.length);
    const work = { firstVolume: first, transforms: batch, output: slab.values, rowStride: batch.length };
    await threads.run(resampleTask, { ...common, ...work }, batch.length);
    zeroOutside(slab, outside);
    storeSlab(slabs, first, slab);
    onProgress?.((first + batch.length) / image.volumeCount);
  }
  return outside;
}

function addInside(values: Float32Array, sums: Float64Array, counts: Int32Array): void {
  for (let voxel = 0; voxel < sums.length; voxel++) {
    if (Number.isNaN(values[voxel])) continue;
    sums[voxel] += values[voxel];
    counts[voxel]++;
  }
}

/**
 * The mean of the resampled volumes from `firstVolume` on; `transforms` has one for every volume.
 * A voxel's mean is over the volumes that cover it, so motion does not darken the edges; 0 if none.
 */
export async function resampledMean(
  image: VolumeSource,
  transforms: Affine[],
  target: Grid,
  firstVolume: number,
  threads: Threads,
): Promise<Float32Array> {
  if (!(firstVolume >= 0 && firstVolume < image.volumeCount))
    throw new RangeError(`There is no volume ${firstVolume} among ${image.volumeCount}.`);
  const everywhere = maskWhere(target, () => true);
  const common = prepare(image, transforms, everywhere, threads);
  const size = voxelCount(target);
  const batchSize = MEAN_VOLUMES_PER_THREAD * threads.count;
  const output = sharedArray(Float32Array, batchSize * size);
  const [sums, counts] = [new Float64Array(size), new Int32Array(size)];
  for (let first = firstVolume; first < image.volumeCount; first += batchSize) {
    const batch = transforms.slice(first, first + batchSize);
    const work = { firstVolume: first, transforms: batch, output, rowStride: 1, blockStride: size };
    await threads.run(resampleTask, { ...common, ...work }, batch.length);
    batch.forEach((_, block) => addInside(output.subarray(block * size), sums, counts));
  }
  return new Float32Array(size).map((_, voxel) => counts[voxel] && sums[voxel] / counts[voxel]);
}

/** The most that any of these functions allocates beside the image and the series. */
export function resampleBytes(grid: Grid, target: Grid, threadCount: number): number {
  const targetVolumes = MEAN_VOLUMES_PER_THREAD * threadCount + 8;
  return 4 * (2 * threadCount * voxelCount(grid) + targetVolumes * voxelCount(target));
}
