// Symmetric FastICA (Hyvärinen 1999). It maximises Σ |kurtosis| / 4 + SKEW_WEIGHT · |skewness| / 3:
// skewness alone misses two-sided maps, and kurtosis alone those that cover a fifth of the voxels.

import { currentKernel, FLOAT32_OPERANDS } from '../../../compute/kernel.js';
import { multiply, operand, productWidth, sumRows } from '../../../compute/multiply.js';
import type { Random } from '../../../compute/random.js';
import { defineTask } from '../../../compute/task.js';
import type { Threads } from '../../../compute/threads.js';
import { asColumns, type Whitened } from './principal-components.js';
import { BLOCK_VOXELS } from './voxel-blocks.js';

const SKEW_WEIGHT = 3;
/** ICA has converged when 1 − cos(the angle turned in one step) is below this for every component. */
const TOLERANCE = 5e-5;
export const MOST_STEPS = 500;
/** The blocks are summed in this many groups, whatever the number of threads. */
const GROUPS = 16;
/** The first steps use every fourth block, while they raise the contrast by this factor. */
const SAMPLE_STRIDE = 4;
const SAMPLE_GAIN = 1.02;
const LEAST_SAMPLE_PER_COMPONENT = 100;
/** Rises of the contrast in a row before momentum sets in. */
const PLAIN_STEPS = 2;
const FIRST_DAMPING = 0.02;
/** With this much, the contrast is convex in its quartic part. */
const MOST_DAMPING = 3;

export interface Rotation {
  /** Orthogonal and row-major. Each row makes a map, not skewed to the left, of the whitened scores. */
  unmixing: Float64Array;
  converged: boolean;
}

interface Step {
  scores: Float64Array;
  voxelCount: number;
  stride: number;
  size: number;
  /** The unmixing matrix, as `asColumns` gives it. */
  columns: Float64Array;
  /** A row of each component's a in g(y) = a y³ + b y², then one of its b. */
  coefficients: Float64Array;
  /** For each group, rows `productWidth(size)` wide: Σ score · g for each score, then Σ y³, then Σ y⁴. */
  sums: Float64Array;
  /** A block's maps for each thread. */
  scratch: Float64Array;
}

const groupLength = (size: number) => (size + 2) * productWidth(size);

export const fastIcaBytes = (size: number, threadCount: number): number =>
  8 * ((GROUPS + 8 + 4 * threadCount) * groupLength(size) + 4 * threadCount * BLOCK_VOXELS * size);

export const stepTask = defineTask(
  import.meta.url,
  'stepTask',
  ({ scores, voxelCount, stride, size, columns, coefficients, sums, scratch }: Step, thread) => {
    const kernel = currentKernel();
    const width = productWidth(size);
    const maps = scratch.subarray(thread * BLOCK_VOXELS * width);
    return {
      run(group) {
        const sum = sums.subarray(group * groupLength(size), (group + 1) * groupLength(size));
        const jump = stride * BLOCK_VOXELS;
        sum.fill(0);
        for (let first = group * jump; first < voxelCount; first += GROUPS * jump) {
          const count = Math.min(BLOCK_VOXELS, voxelCount - first);
          const own = scores.subarray(first * width);
          kernel.multiply(own, columns, maps, count, width, width, FLOAT32_OPERANDS);
          kernel.applyContrast(maps, coefficients, sum.subarray(size * width), width, count);
          kernel.addCrossProducts(
            own,
            maps,
            sum,
            size,
            count,
            width,
            width,
            width,
            FLOAT32_OPERANDS,
          );
        }
      },
    };
  },
);

/** Replaces a matrix by the nearest orthogonal one, by scaled Newton–Schulz steps. */
export function orthogonalise(matrix: Float64Array, size: number): void {
  const [transposed, gram, next] = [0, 1, 2].map(() => new Float64Array(size * size));
  let [squares, shortest] = [0, Infinity];
  for (let i = 0; i < size; i++) {
    let row = 0;
    for (let at = i * size; at < (i + 1) * size; at++) row += matrix[at] * matrix[at];
    squares += row;
    shortest = Math.min(shortest, row);
  }
  for (let at = 0; at < matrix.length; at++) matrix[at] /= Math.sqrt(squares);
  // A guess at the least singular value; a wrong one only costs steps.
  let least = Math.max(1e-6, 0.5 * Math.sqrt(shortest / squares));
  for (let step = 0; step < 200; step++) {
    for (let i = 0; i < size; i++) {
      for (let j = 0; j < size; j++) transposed[j * size + i] = matrix[i * size + j];
    }
    multiply(matrix, transposed, gram, size, size, size);
    const gain = Math.sqrt(3 / (1 + least + least * least));
    const [linear, cubic] = [1.5 * gain, 0.5 * gain ** 3];
    let error = 0;
    for (let i = 0; i < size; i++) error = Math.max(error, Math.abs(1 - gram[i * size + i]));
    if (error < 1e-12) return;
    multiply(gram, matrix, next, size, size, size);
    for (let at = 0; at < next.length; at++) matrix[at] = linear * matrix[at] - cubic * next[at];
    least = linear * least - cubic * least ** 3;
  }
  throw new RangeError('The unmixing matrix is singular.');
}

export async function fastIca(
  { scores, voxelCount, componentCount: size }: Whitened,
  random: Random,
  threads: Threads,
  onStep: () => void,
): Promise<Rotation> {
  const width = productWidth(size);
  const unmixing = new Float64Array(size * size);
  for (let at = 0; at < unmixing.length; at++) unmixing[at] = random.normal();
  orthogonalise(unmixing, size);
  const coefficients = new Float64Array(2 * width).fill(1).fill(SKEW_WEIGHT, width);
  const sums = operand(GROUPS * groupLength(size));
  const columns = operand(width * width);
  const scratch = operand(threads.count * BLOCK_VOXELS * width);
  const total = new Float64Array(groupLength(size));
  const next = new Float64Array(size * size);
  let [damping, previous, stepCount, converged] = [0, 0, 0, false];
  const last = new Float64Array(size * size);
  let ascents = 0;
  let stride = voxelCount >= SAMPLE_STRIDE * LEAST_SAMPLE_PER_COMPONENT * size ? SAMPLE_STRIDE : 1;
  while (!converged && stepCount < MOST_STEPS) {
    const sampling = stride > 1;
    const jump = stride * BLOCK_VOXELS;
    const count =
      Math.floor(voxelCount / jump) * BLOCK_VOXELS + Math.min(voxelCount % jump, BLOCK_VOXELS);
    asColumns(unmixing, size, size, columns);
    const step = { scores, voxelCount, stride, size, columns, coefficients, sums, scratch };
    await threads.run(stepTask, step, GROUPS);
    sumRows(sums, total);
    const skewness = (k: number) => total[size * width + k] / count;
    const kurtosis = (k: number) => total[(size + 1) * width + k] / count - 3;
    let contrast = 0;
    for (let k = 0; k < size; k++) {
      contrast += Math.abs(kurtosis(k)) / 4 + (SKEW_WEIGHT * Math.abs(skewness(k))) / 3;
    }
    if (sampling && contrast < SAMPLE_GAIN * previous) [stride, contrast] = [1, 0];
    else if (contrast < previous) {
      // Nearly Gaussian components overshoot and circle for ever unless they are held back.
      if (ascents <= PLAIN_STEPS) damping = Math.min(MOST_DAMPING, 2 * damping || FIRST_DAMPING);
      ascents = 0;
    } else if (!sampling) ascents++;
    previous = contrast;
    for (let k = 0; k < size; k++) {
      const [a, b] = [coefficients[k], coefficients[width + k]];
      // The signs in g are a step old. Where they have gone stale, the row still has to point forwards.
      const stale =
        Math.abs(kurtosis(k)) -
        a * kurtosis(k) +
        SKEW_WEIGHT * Math.abs(skewness(k)) -
        b * skewness(k);
      const own = damping + stale - 3 * a;
      for (let j = 0; j < size; j++) {
        next[k * size + j] = total[j * width + k] / count + own * unmixing[k * size + j];
      }
      coefficients[k] = kurtosis(k) < 0 ? -1 : 1;
      coefficients[width + k] = skewness(k) < 0 ? -SKEW_WEIGHT : SKEW_WEIGHT;
    }
    orthogonalise(next, size);
    converged = !sampling;
    for (let k = 0; k < size; k++) {
      let cosine = 0;
      for (let at = k * size; at < (k + 1) * size; at++) cosine += next[at] * unmixing[at];
      converged &&= 1 - Math.abs(cosine) < TOLERANCE;
    }
    // Nesterov's momentum shortens the long, flat ridges of real data. Convergence is judged without it.
    const run = converged ? 0 : Math.max(0, ascents - PLAIN_STEPS);
    const momentum = run / (run + 3);
    for (let at = 0; at < next.length; at++)
      unmixing[at] = next[at] + momentum * (next[at] - last[at]);
    if (momentum > 0) orthogonalise(unmixing, size);
    last.set(next);
    stepCount++;
    onStep();
  }
  for (let at = 0; at < unmixing.length; at++) {
    unmixing[at] *= Math.sign(coefficients[width + Math.floor(at / size)]);
  }
  return { unmixing, converged };
}
