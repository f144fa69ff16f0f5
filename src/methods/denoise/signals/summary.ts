import { Eigensolver } from '../../../compute/eigensolver.js';
import { createGramSum, gramMatrix } from '../../../compute/gram.js';
import { sumRows } from '../../../compute/multiply.js';
import { sharedArray } from '../../../compute/shared-array.js';
import type { Threads } from '../../../compute/threads.js';
import { sum } from '../../../signal/averages.js';
import type { Summary } from '../strategy.js';
import { hasComponents } from './names.js';
import type { Samples } from './samples.js';
import { cosineBasis, polynomialBasis } from './trends.js';
import { sampleGramTask, SUM_SAMPLES, sumTask, type Treatment } from './voxel-pass.js';

export interface RunContext {
  repetitionTimeSeconds: number;
  dummyCount: number;
  threads: Threads;
}

/** Dividing by the norm or by the SD gives a centred series the same components. */
const DIVISORS: Record<Summary['summary'], Treatment['divisor']> = {
  Mean: 'none',
  NormMean: 'norm',
  DetrendMean: 'none',
  DetrendNormMean: 'norm',
  PC: 'nonZeroSd',
  DetrendPC: 'norm',
};

/** An eigenvalue below this share of the largest is the Gram matrix's rounding. */
const NEGLIGIBLE_EIGENVALUE = 1e-12;

async function meanOf(treatment: Treatment, threads: Threads): Promise<Float64Array[]> {
  const { volumeCount } = treatment.samples.series;
  const blockCount = Math.ceil(treatment.samples.voxels.length / SUM_SAMPLES);
  const sums = sharedArray(Float64Array, blockCount * volumeCount);
  const used = sum(await threads.run(sumTask, { treatment, sums }, blockCount));
  const total = sumRows(sums, new Float64Array(volumeCount));
  return used === 0 ? [] : [total.map((value) => value / used)];
}

async function componentsOf(
  treatment: Treatment,
  wanted: number,
  threads: Threads,
): Promise<Float64Array[]> {
  const { samples, dummyCount } = treatment;
  const size = samples.series.volumeCount - dummyCount;
  const gramSum = createGramSum(samples.voxels.length, size);
  await threads.run(sampleGramTask, { treatment, sum: gramSum }, gramSum.blockCount);
  const gram = gramMatrix(gramSum);
  let largest = 0;
  for (let t = 0; t < size; t++) largest = Math.max(largest, gram[t * size + t]);
  if (largest === 0) return [];
  for (let at = 0; at < gram.length; at++) gram[at] /= largest;
  const solver = new Eigensolver(size);
  solver.findValues(gram, size);
  const real = solver.values.filter((value) => value > NEGLIGIBLE_EIGENVALUE * solver.values[0]);
  const count = Math.min(wanted, real.length);
  solver.findVectors(count);
  return Array.from({ length: count }, (_, k) => {
    const vector = solver.vectors.subarray(k * size, (k + 1) * size);
    const peak = vector.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a));
    const values = new Float64Array(dummyCount + size);
    values.set(peak < 0 ? vector.map((value) => -value) : vector, dummyCount);
    return values;
  });
}

/**
 * The samples' mean, or their leading components, each of length 1 and with its largest value
 * positive. There are fewer if the samples do not span as many.
 */
export function summarise(
  samples: Samples,
  settings: Summary,
  { repetitionTimeSeconds, dummyCount, threads }: RunContext,
): Promise<Float64Array[]> {
  const length = samples.series.volumeCount - dummyCount;
  const removals = [];
  if (settings.cosineFilter) removals.push(cosineBasis(length, repetitionTimeSeconds));
  if (settings.summary.startsWith('Detrend')) removals.push(polynomialBasis(length, 1));
  const treatment = { samples, dummyCount, removals, divisor: DIVISORS[settings.summary] };
  return hasComponents(settings)
    ? componentsOf(treatment, settings.components, threads)
    : meanOf(treatment, threads);
}
