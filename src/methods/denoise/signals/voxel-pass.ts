import { gramRunner, setBatchRow, type GramSum } from '../../../compute/gram.js';
import { RANK_TOLERANCE } from '../../../compute/linear-algebra.js';
import { defineTask } from '../../../compute/task.js';
import { createLanes, type Lanes } from '../../../signal/lanes.js';
import { createFitRemover } from '../../../signal/regression.js';
import { sampleReader, type Samples } from './samples.js';

export const LANE_COUNT = 32;
/** Means are summed in groups of a fixed size, so that the threads do not change their rounding. */
export const SUM_SAMPLES = 32 * LANE_COUNT;

/** What is done to each sample's series, over the volumes after the dummy ones. */
export interface Treatment {
  samples: Samples;
  dummyCount: number;
  /** Orthonormal bases whose fits are removed, one after another. */
  removals: Float64Array[][];
  /** `nonZeroSd` is the SD of the values that are not 0; the mean of all is removed after it is taken. */
  divisor: 'none' | 'norm' | 'nonZeroSd';
}

function sumSquares({ values, width, length }: Lanes, squares: Float64Array): void {
  squares.fill(0);
  for (let at = 0; at < width * length; at += width) {
    for (let lane = 0; lane < width; lane++) squares[lane] += values[at + lane] * values[at + lane];
  }
}

/** Returns the variance of a lane's values that are not 0, and then centres the lane. */
function centreLane({ values, width, length }: Lanes, lane: number): number {
  const end = width * length;
  let sum = 0;
  let count = 0;
  for (let at = lane; at < end; at += width) {
    sum += values[at];
    if (values[at] !== 0) count++;
  }
  const [mean, nonZeroMean] = [sum / length, sum / count];
  let squares = 0;
  for (let at = lane; at < end; at += width) {
    if (values[at] !== 0) squares += (values[at] - nonZeroMean) ** 2;
    values[at] -= mean;
  }
  return count > 1 ? squares / (count - 1) : 0;
}

/** After `treat`, `scales` holds 1 / each lane's divisor, or 0 where only rounding is left to divide. */
function createTreater({ samples, dummyCount, removals, divisor }: Treatment) {
  const all = createLanes(LANE_COUNT, samples.series.volumeCount);
  const steady = {
    ...all,
    values: all.values.subarray(dummyCount * LANE_COUNT),
    length: all.length - dummyCount,
  };
  const removers = removals.map((basis) => createFitRemover(basis, steady));
  const [before, after, scales] = [0, 1, 2].map(() => new Float64Array(LANE_COUNT));
  const readSamples = sampleReader(samples, all);
  const treat = (first: number, count: number) => {
    readSamples(first, count);
    if (divisor !== 'none') sumSquares(steady, before);
    for (const remove of removers) remove(steady);
    if (removers.length > 0) all.values.fill(0, 0, dummyCount * LANE_COUNT);
    if (divisor === 'norm') sumSquares(steady, after);
    for (let lane = 0; lane < LANE_COUNT; lane++) {
      if (divisor === 'nonZeroSd') after[lane] = centreLane(steady, lane);
      if (divisor === 'none') scales[lane] = Number(lane < count);
      else
        scales[lane] =
          after[lane] > RANK_TOLERANCE ** 2 * before[lane] ? 1 / Math.sqrt(after[lane]) : 0;
    }
  };
  return { all, steady, scales, treat };
}

function addLanes(
  { values, width, length }: Lanes,
  scales: Float64Array,
  sums: Float64Array,
): void {
  for (let t = 0; t < length; t++) {
    let sum = 0;
    for (let lane = 0; lane < width; lane++) sum += scales[lane] * values[t * width + lane];
    sums[t] += sum;
  }
}

/** Each block of SUM_SAMPLES gets a row of `sums`. Returns how many samples went into them. */
export const sumTask = defineTask(
  import.meta.url,
  'sumTask',
  ({ treatment, sums }: { treatment: Treatment; sums: Float64Array }) => {
    const { all, scales, treat } = createTreater(treatment);
    let used = 0;
    return {
      run(block) {
        const end = Math.min((block + 1) * SUM_SAMPLES, treatment.samples.voxels.length);
        for (let first = block * SUM_SAMPLES; first < end; first += LANE_COUNT) {
          treat(first, Math.min(LANE_COUNT, end - first));
          addLanes(all, scales, sums.subarray(block * all.length));
          for (const scale of scales) if (scale > 0) used++;
        }
      },
      finish: () => used,
    };
  },
);

/** Sums the products of the treated samples' volumes. */
export const sampleGramTask = defineTask(
  import.meta.url,
  'sampleGramTask',
  ({ treatment, sum }: { treatment: Treatment; sum: GramSum }) => {
    const { steady, scales, treat } = createTreater(treatment);
    return gramRunner(sum, (batch, first, count) => {
      for (let row = 0; row < count; row += LANE_COUNT) {
        const laneCount = Math.min(LANE_COUNT, count - row);
        treat(first + row, laneCount);
        for (let lane = 0; lane < laneCount; lane++) {
          // A sample that is left out may hold NaN, which a scale of 0 would not remove.
          if (scales[lane] > 0)
            setBatchRow(batch, row + lane, steady.values, lane, LANE_COUNT, scales[lane]);
          else setBatchRow(batch, row + lane, [0], 0, 0, 0);
        }
      }
    });
  },
);

/** The variance of what the removals leave of each sample, LANE_COUNT to a block. */
export const varianceTask = defineTask(
  import.meta.url,
  'varianceTask',
  ({
    treatment,
    variances,
  }: {
    treatment: Omit<Treatment, 'divisor'>;
    variances: Float64Array;
  }) => {
    const { steady, scales, treat } = createTreater({ ...treatment, divisor: 'norm' });
    return {
      run(block) {
        const first = block * LANE_COUNT;
        treat(first, Math.min(LANE_COUNT, variances.length - first));
        scales.forEach((scale, lane) => {
          if (scale > 0) variances[first + lane] = 1 / (scale * scale * (steady.length - 1));
        });
      },
    };
  },
);
