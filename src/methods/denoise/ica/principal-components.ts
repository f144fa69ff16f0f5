import { Eigensolver } from '../../../compute/eigensolver.js';
import { createGramSum, forEachPanel, gramMatrix, gramRunner } from '../../../compute/gram.js';
import type { GramSum } from '../../../compute/gram.js';
import { currentKernel, FLOAT32_OPERANDS } from '../../../compute/kernel.js';
import { multiply, operand, productWidth } from '../../../compute/multiply.js';
import { sharedArray } from '../../../compute/shared-array.js';
import { defineTask } from '../../../compute/task.js';
import type { Threads } from '../../../compute/threads.js';
import { BLOCK_VOXELS, blocksOf, loadVoxels, thinnedVoxels, type Voxels } from './voxel-blocks.js';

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
  /** The leading eigenvectors, rounded to float32, as the columns of a matrix `productWidth(count)` wide. */
  axes(count: number): Float64Array;
}

/** Writes `count` rows of `length` values, rounded to float32, as the columns of a matrix `productWidth(count)` wide. */
export function asColumns(rows: Float64Array, count: number, length: number, matrix: Float64Array) {
  const width = productWidth(count);
  for (let k = 0; k < count; k++) {
    for (let j = 0; j < length; j++) matrix[j * width + k] = Math.fround(rows[k * length + j]);
  }
  return matrix;
}

/** A last column of ones makes the Gram matrix hold each volume's sum too. */
export const volumeGramTask = defineTask(
  import.meta.url,
  'volumeGramTask',
  ({ voxels, sum }: { voxels: Voxels; sum: GramSum }) =>
    gramRunner(
      sum,
      (batch, first, count) => {
        const squares = new Float64Array(count);
        forEachPanel(batch, (values, firstVolume, columnCount, stride) => {
          const length = Math.min(columnCount, voxels.series.volumeCount - firstVolume);
          loadVoxels(voxels, first, count, { values, squares, firstVolume, length, stride });
          if (length < columnCount) for (let n = 0; n < count; n++) values[n * stride + length] = 1;
        });
      },
      FLOAT32_OPERANDS,
    ),
);

/** Finds the spectrum of the covariance between volumes, taken over the voxels. */
export async function spectrumOf(voxels: Voxels, threads: Threads): Promise<Spectrum> {
  const { volumeCount } = voxels.series;
  const size = volumeCount + 1;
  const voxelCount = voxels.rows.length;
  const sum = createGramSum(voxelCount, size);
  await threads.run(volumeGramTask, { voxels, sum }, sum.blockCount);
  const gram = gramMatrix(sum);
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
      const axes = operand(volumeCount * productWidth(count));
      return asColumns(solver.vectors, count, volumeCount, axes);
    },
  };
}

interface Projection {
  voxels: Voxels;
  axes: Float64Array;
  /** One for each axis. */
  variances: Float64Array;
}

/** A row of one value for each axis, as wide as the rows of scores. */
function paddedRow(values: Float64Array): Float64Array {
  const row = new Float64Array(productWidth(values.length));
  row.set(values);
  return row;
}

/**
 * Gives `use` each block's scores, and the sum of squares of each voxel's noise: what is left without
 * the scores whose squares reach their `limits`.
 */
function projector(
  { voxels, axes }: Projection,
  limits: Float64Array,
  use: (first: number, scores: Float64Array, noise: Float64Array) => void,
) {
  const { volumeCount: length } = voxels.series;
  const { removeStrongScores } = currentKernel();
  const width = limits.length;
  const values = operand(BLOCK_VOXELS * length);
  const scores = operand(BLOCK_VOXELS * width);
  const [squares, noise] = [0, 1].map(() => new Float64Array(BLOCK_VOXELS));
  return {
    run(block: number) {
      const first = block * BLOCK_VOXELS;
      const count = Math.min(BLOCK_VOXELS, voxels.rows.length - first);
      loadVoxels(voxels, first, count, { values, squares, length, stride: length });
      multiply(values, axes, scores, count, length, width, FLOAT32_OPERANDS);
      noise.set(squares);
      removeStrongScores(scores, limits, noise, width, count);
      for (let i = 0; i < count; i++) noise[i] = Math.max(noise[i], LEAST_NOISE_SHARE * squares[i]);
      use(first, scores, noise.subarray(0, count));
    },
  };
}

export const normaliseTask = defineTask(import.meta.url, 'normaliseTask', (args: Projection) => {
  const { scales, series } = args.voxels;
  const limits = paddedRow(args.variances.map((variance) => SIGNAL_SCORE ** 2 * variance));
  return projector(args, limits, (first, _, noise) => {
    for (let i = 0; i < noise.length; i++)
      scales[first + i] *= Math.sqrt((series.volumeCount - 1) / noise[i]);
  });
});

/** Sets each voxel's scale so that its noise, the part outside its strong scores, has variance 1. */
export async function normaliseVariance(voxels: Voxels, threads: Threads): Promise<void> {
  const step = Math.max(1, Math.floor(voxels.rows.length / SAMPLE_VOXELS));
  const spectrum = await spectrumOf(thinnedVoxels(voxels, step), threads);
  // Half of the dimensions at least stay in every voxel's noise.
  const count = Math.min(SIGNAL_COMPONENTS, spectrum.variances.length >> 1);
  const variances = spectrum.variances.slice(0, count);
  const args = { voxels, axes: spectrum.axes(count), variances };
  await threads.run(normaliseTask, args, blocksOf(voxels.rows.length));
}

/** Scores with mean 0 and covariance I over the voxels. */
export interface Whitened {
  /** A row of `productWidth(componentCount)` float32 values for each voxel, filled up with zeros. */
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
  ({ whitened, ...projection }: Projection & { whitened: Whitened }) => {
    const { standardiseColumns } = currentKernel();
    const factors = paddedRow(projection.variances.map((variance) => 1 / Math.sqrt(variance)));
    const centres = paddedRow(whitened.centres);
    const width = factors.length;
    const degrees = projection.voxels.series.volumeCount - 1 - whitened.componentCount;
    return projector(projection, new Float64Array(width), (first, scores, noise) => {
      standardiseColumns(
        scores,
        factors,
        centres,
        whitened.scores.subarray(first * width),
        width,
        noise.length,
      );
      for (let i = 0; i < noise.length; i++)
        whitened.noiseSds[first + i] = Math.sqrt(noise[i] / degrees);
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
  const width = productWidth(componentCount);
  const centres = variances.map(
    (variance, k) =>
      volumeMeans.reduce((sum, mean, t) => sum + mean * axes[t * width + k], 0) /
      Math.sqrt(variance),
  );
  const noiseSds = sharedArray(Float64Array, voxelCount);
  const whitened = { scores, componentCount, voxelCount, centres, noiseSds };
  await threads.run(whitenTask, { ...projection, whitened }, blocksOf(voxelCount));
  return whitened;
}
