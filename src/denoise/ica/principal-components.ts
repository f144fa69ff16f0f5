import { Eigensolver } from '../../compute/eigensolver.js';
import { gramMatrix, setBatchRow, type GramBatch } from '../../compute/gram.js';
import { multiply } from '../../compute/multiply.js';
import { sharedArray } from '../../compute/shared-array.js';
import { defineTask } from '../../compute/task.js';
import type { Threads } from '../../compute/threads.js';
import { BLOCK_VOXELS, blocksOf, loadVoxel, padded, type Voxels } from './voxel-blocks.js';

/** A voxel's score on one of this many leading components is signal if it is this many SDs out. */
export const SIGNAL_COMPONENTS = 30;
const SIGNAL_SCORE = 2.3;
/** Those components are estimated from evenly spread voxels, at least this many. */
const SAMPLE_VOXELS = 4096;
/** Noise is taken to be at least this share of a voxel's variance. */
const LEAST_NOISE_SHARE = 1e-6;
/** An eigenvalue below this share of their mean is rounding. */
const RANK_SHARE = 1e-8;

export interface Spectrum {
  /** Descending, and only those above rounding. */
  variances: Float64Array;
  /** The mean over voxels that was taken from each volume. */
  volumeMeans: Float64Array;
  /** The leading eigenvectors, as the columns of a matrix `padded(count)` wide. */
  axes(count: number): Float64Array;
}

interface Filling {
  voxels: Voxels;
  batch: GramBatch;
  first: number;
  count: number;
  step: number;
}

/** A last column of ones makes the Gram matrix hold each volume's sum too. */
export const fillTask = defineTask(
  import.meta.url,
  'fillTask',
  ({ voxels, batch, first, count, step }: Filling) => {
    const values = new Float64Array(batch.size).fill(1);
    return {
      run(block) {
        const end = Math.min(count, (block + 1) * BLOCK_VOXELS);
        for (let row = block * BLOCK_VOXELS; row < end; row++) {
          loadVoxel(voxels, (first + row) * step, values, 0);
          setBatchRow(batch, row, values, 0, 1, 1);
        }
      },
      finish: () => undefined,
    };
  },
);

/** Of the covariance between volumes, over every `step`th voxel. */
export async function spectrumOf(voxels: Voxels, threads: Threads, step = 1): Promise<Spectrum> {
  const { volumeCount } = voxels.series;
  const size = volumeCount + 1;
  const voxelCount = Math.ceil(voxels.rows.length / step);
  const gram = await gramMatrix(voxelCount, size, threads, (batch, first, count) =>
    threads.run(fillTask, { voxels, batch, first, count, step }, blocksOf(count)),
  );
  const volumeMeans = gram.slice(volumeCount * size, -1).map((sum) => sum / voxelCount);
  let meanSquare = 0;
  for (let t = 0; t < volumeCount; t++) meanSquare += gram[t * size + t] / voxelCount / volumeCount;
  for (let i = 0; i < volumeCount; i++) {
    for (let j = 0, at = i * size; j <= i; j++, at++) {
      gram[at] = (gram[at] / voxelCount - volumeMeans[i] * volumeMeans[j]) / meanSquare;
    }
  }
  const solver = new Eigensolver(volumeCount);
  solver.findValues(gram, size);
  return {
    variances: solver.values.filter((value) => value > RANK_SHARE).map((v) => v * meanSquare),
    volumeMeans,
    axes(count) {
      solver.findVectors(count);
      const width = padded(count);
      const axes = sharedArray(Float64Array, volumeCount * width);
      for (let k = 0; k < count; k++) {
        for (let t = 0; t < volumeCount; t++) {
          axes[t * width + k] = solver.vectors[k * volumeCount + t];
        }
      }
      return axes;
    },
  };
}

interface Projection {
  voxels: Voxels;
  axes: Float64Array;
  /** One for each axis. */
  variances: Float64Array;
}

/** Calls `use` for each voxel of a block, with its scores from `scores[at]` and its sum of squares. */
function projector(
  { voxels, axes, variances }: Projection,
  use: (voxel: number, scores: Float64Array, at: number, squares: number) => void,
) {
  const { volumeCount } = voxels.series;
  const width = padded(variances.length);
  const loaded = new Float64Array(BLOCK_VOXELS * volumeCount);
  const scores = new Float64Array(BLOCK_VOXELS * width);
  const squares = new Float64Array(BLOCK_VOXELS);
  return {
    run(block: number) {
      const first = block * BLOCK_VOXELS;
      const count = Math.min(BLOCK_VOXELS, voxels.rows.length - first);
      for (let i = 0; i < count; i++) {
        squares[i] = loadVoxel(voxels, first + i, loaded, i * volumeCount);
      }
      multiply(loaded, axes, scores, count, volumeCount, width);
      for (let i = 0; i < count; i++) use(first + i, scores, i * width, squares[i]);
    },
    finish: () => undefined,
  };
}

export const normaliseTask = defineTask(import.meta.url, 'normaliseTask', (args: Projection) => {
  const { scales, series } = args.voxels;
  const limits = args.variances.map((variance) => SIGNAL_SCORE ** 2 * variance);
  return projector(args, (voxel, scores, at, squares) => {
    let noise = squares;
    for (let k = 0; k < limits.length; k++) {
      const square = scores[at + k] * scores[at + k];
      if (square >= limits[k]) noise -= square;
    }
    noise = Math.max(noise, LEAST_NOISE_SHARE * squares);
    scales[voxel] *= Math.sqrt((series.volumeCount - 1) / noise);
  });
});

/** Sets each voxel's scale so that its noise, the part outside its strong scores, has variance 1. */
export async function normaliseVariance(voxels: Voxels, threads: Threads): Promise<void> {
  const step = Math.max(1, Math.floor(voxels.rows.length / SAMPLE_VOXELS));
  const spectrum = await spectrumOf(voxels, threads, step);
  // Half of the dimensions at least stay in every voxel's noise.
  const count = Math.min(SIGNAL_COMPONENTS, spectrum.variances.length >> 1);
  const variances = spectrum.variances.slice(0, count);
  const args = { voxels, axes: spectrum.axes(count), variances };
  await threads.run(normaliseTask, args, blocksOf(voxels.rows.length));
}

/** Scores with mean 0 and covariance I over the voxels. */
export interface Whitened {
  /** Block after block, each `componentCount` × BLOCK_VOXELS. The last is filled up with zeros. */
  scores: Float64Array;
  componentCount: number;
  voxelCount: number;
  /** The mean that was taken from each component's scores. */
  centres: Float64Array;
  /** Each voxel's SD outside the components. */
  noiseSds: Float64Array;
}

export const whitenTask = defineTask(
  import.meta.url,
  'whitenTask',
  (args: Projection & { whitened: Whitened }) => {
    const { scores: target, componentCount, centres, noiseSds } = args.whitened;
    const factors = args.variances.map((variance) => 1 / Math.sqrt(variance));
    const degreesOfFreedom = args.voxels.series.volumeCount - 1 - componentCount;
    return projector(args, (voxel, scores, at, squares) => {
      const lane = voxel % BLOCK_VOXELS;
      const start = (voxel - lane) * componentCount + lane;
      let noise = squares;
      for (let k = 0; k < componentCount; k++) {
        const score = scores[at + k];
        noise -= score * score;
        target[start + k * BLOCK_VOXELS] = score * factors[k] - centres[k];
      }
      noiseSds[voxel] = Math.sqrt(Math.max(noise, LEAST_NOISE_SHARE * squares) / degreesOfFreedom);
    });
  },
);

/** @param scores Shared memory for the result, so that a second attempt needs no more. */
export async function whiten(
  projection: Projection,
  volumeMeans: Float64Array,
  scores: Float64Array,
  threads: Threads,
): Promise<Whitened> {
  const { voxels, axes, variances } = projection;
  const [voxelCount, componentCount] = [voxels.rows.length, variances.length];
  const width = padded(componentCount);
  const centres = variances.map(
    (variance, k) =>
      volumeMeans.reduce((sum, mean, t) => sum + mean * axes[t * width + k], 0) /
      Math.sqrt(variance),
  );
  const noiseSds = sharedArray(Float64Array, voxelCount);
  const whitened = { scores, componentCount, voxelCount, centres, noiseSds };
  scores.fill(0, (blocksOf(voxelCount) - 1) * BLOCK_VOXELS * componentCount);
  await threads.run(whitenTask, { ...projection, whitened }, blocksOf(voxelCount));
  return whitened;
}
