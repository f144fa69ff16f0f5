import { sharedArray } from '../../../compute/shared-array.js';
import { BoldhubError } from '../../../errors/boldhub-error.js';
import { resolveCutoff } from '../cutoff.js';
import type { ImageGroup } from '../strategy.js';
import type { Samples } from './samples.js';
import type { RunContext } from './summary.js';
import { polynomialBasis } from './trends.js';
import { LANE_COUNT, varianceTask } from './voxel-pass.js';

/** tCompCor's voxels: those of the samples, on the run's grid, that vary most about a polynomial. */
export async function variableVoxels(
  samples: Samples,
  { threshold, bySlice, degree }: Extract<ImageGroup, { kind: 'tCompCor' }>,
  { dummyCount, threads }: RunContext,
): Promise<Int32Array> {
  const { voxels, shape, series } = samples;
  const variances = sharedArray(Float64Array, voxels.length);
  const treatment = {
    samples,
    dummyCount,
    removals: [polynomialBasis(series.volumeCount - dummyCount, degree)],
  };
  await threads.run(varianceTask, { treatment, variances }, Math.ceil(voxels.length / LANE_COUNT));
  const partOf = (index: number) =>
    bySlice ? Math.floor(voxels[index] / (shape[0] * shape[1])) : 0;
  const cuts: number[] = [];
  for (let start = 0, end = 0; start < voxels.length; start = end) {
    while (end < voxels.length && partOf(end) === partOf(start)) end++;
    cuts[partOf(start)] = resolveCutoff(variances.subarray(start, end), threshold);
  }
  const chosen = voxels.filter((_, i) => variances[i] > 0 && variances[i] >= cuts[partOf(i)]);
  if (chosen.length > 0) return chosen;
  const largest = Number(variances.reduce((a, b) => Math.max(a, b)).toPrecision(3));
  const given = `${threshold.value}${threshold.unit === 'value' ? '' : threshold.unit}`;
  throw new BoldhubError(
    'invalid-data',
    `No voxel meets tCompCor's threshold of ${given}; the largest variance is ${largest}.`,
    { remedy: 'Lower the threshold, or give it as a percentage, such as 2PCT.' },
  );
}
