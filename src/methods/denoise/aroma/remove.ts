import { Matrix, solve } from 'ml-matrix';
import { dot, norm, orthonormalBasis, projectOut } from '../../../compute/linear-algebra.js';
import { multiply } from '../../../compute/multiply.js';
import type { SeriesMatrix } from '../../../compute/series-matrix.js';
import { sharedArray, toShared } from '../../../compute/shared-array.js';
import { defineTask } from '../../../compute/task.js';
import type { Threads } from '../../../compute/threads.js';
import { BoldhubError } from '../../../errors/boldhub-error.js';
import { assertLength } from '../../../geometry/grid.js';
import type { AROMA_METHODS } from '../strategy.js';

export type RemovalMethod = (typeof AROMA_METHODS)[number];

export interface Removal {
  /** Each component's time course, with a value for every input volume. */
  mixing: readonly Float64Array[];
  /** Indices into `mixing`, from 0. */
  noise: readonly number[];
  method: RemovalMethod;
  /** The leading volumes that are neither fitted nor changed. */
  dummyCount: number;
}

/** A series y loses Σ (y · weights[i]) courses[i]. All have mean 0. */
interface Projection {
  weights: Float64Array[];
  courses: Float64Array[];
}

/** An orthonormal basis of what the columns add to another such basis. */
function basisBeyond(columns: Float64Array[], basis: Float64Array[]): Float64Array[] {
  const scales = columns.map(norm);
  const rests = columns.map((column) => column.slice());
  // The second pass removes the first one's rounding.
  for (const rest of [...rests, ...rests]) projectOut(rest, basis);
  return orthonormalBasis(rests, scales).vectors;
}

function projectionOf({ mixing, noise, method, dummyCount }: Removal): Projection {
  const columns = mixing.map((course) => course.subarray(dummyCount));
  const { length } = columns[0];
  const constant = [new Float64Array(length).fill(1 / Math.sqrt(length))];
  const noisy = basisBeyond(
    columns.filter((_, index) => noise.includes(index)),
    constant,
  );
  if (method === 'aggr' || noisy.length === 0) return { weights: noisy, courses: noisy };
  const signal = basisBeyond(
    columns.filter((_, index) => !noise.includes(index)),
    constant,
  );
  const own = basisBeyond(noisy, [...constant, ...signal]);
  if (method === 'orthaggr') return { weights: own, courses: own };
  if (own.length < noisy.length) {
    throw new BoldhubError(
      'invalid-data',
      `The ${mixing.length} time courses of the ICA are not independent over ${length} volumes, so noise cannot be told from signal.`,
      { remedy: 'Use the mixing matrix made for this image, or fewer components.' },
    );
  }
  // Frisch-Waugh: in the fit of all components, only what noise does not share with signal sets its coefficients.
  const overlaps = new Matrix(noisy.map((course) => own.map((weight) => dot(course, weight))));
  const courses = solve(overlaps, new Matrix(noisy)).to2DArray();
  return { weights: own, courses: courses.map((course) => Float64Array.from(course)) };
}

const BLOCK_SERIES = 128;

interface Work {
  values: Float32Array;
  volumeCount: number;
  dummyCount: number;
  rank: number;
  /** Volume × rank, and rank × volume. */
  weights: Float64Array;
  courses: Float64Array;
}

export const removalTask = defineTask(import.meta.url, 'removalTask', (work: Work) => {
  const { values, volumeCount, dummyCount, rank } = work;
  const length = volumeCount - dummyCount;
  const rows = new Float64Array(BLOCK_SERIES * length);
  const amounts = new Float64Array(BLOCK_SERIES * rank);
  return {
    run(block) {
      const first = block * BLOCK_SERIES;
      const count = Math.min(BLOCK_SERIES, values.length / volumeCount - first);
      const seriesAt = (row: number) =>
        values.subarray((first + row) * volumeCount + dummyCount, (first + row + 1) * volumeCount);
      for (let row = 0; row < count; row++) rows.set(seriesAt(row), row * length);
      multiply(rows, work.weights, amounts, count, length, rank);
      multiply(amounts, work.courses, rows, count, rank, length);
      for (let row = 0; row < count; row++) {
        if (!Number.isFinite(amounts[row * rank])) continue;
        const series = seriesAt(row);
        for (let t = 0, at = row * length; t < length; t++, at++) series[t] -= rows[at];
      }
    },
  };
});

/**
 * Removes the noise components in place, and keeps each series' mean. `nonaggr` takes their part of
 * the fit of all components, `aggr` their own fit, and `orthaggr` the fit of what they do not share
 * with the signal components. A series that is not finite stays as it is.
 */
export async function removeComponents(
  series: SeriesMatrix,
  removal: Removal,
  threads: Threads,
): Promise<void> {
  const { seriesCount, volumeCount } = series;
  const { mixing, noise, dummyCount } = removal;
  for (const course of mixing) assertLength(course, volumeCount);
  const stray = noise.find((index) => mixing[index] === undefined);
  if (stray !== undefined) throw new RangeError(`There is no component at index ${stray}.`);
  if (noise.length === 0) return;
  const projection = projectionOf(removal);
  const [rank, length] = [projection.weights.length, volumeCount - dummyCount];
  if (rank === 0) return;
  const [weights, courses] = [0, 1].map(() => sharedArray(Float64Array, rank * length));
  for (let index = 0; index < rank; index++) {
    projection.weights[index].forEach((weight, t) => (weights[t * rank + index] = weight));
    courses.set(projection.courses[index], index * length);
  }
  const values = toShared(series.values.subarray(0, seriesCount * volumeCount));
  const work = { values, volumeCount, dummyCount, rank, weights, courses };
  await threads.run(removalTask, work, Math.ceil(seriesCount / BLOCK_SERIES));
  if (values.buffer !== series.values.buffer) series.values.set(values);
}
