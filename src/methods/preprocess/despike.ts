import { orthonormalBasis } from '../../compute/linear-algebra.js';
import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { defineTask } from '../../compute/task.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { VolumeSource } from '../../geometry/volume-series.js';
import { medianInPlace } from '../../signal/averages.js';
import { createLanes } from '../../signal/lanes.js';
import { createFitRemover } from '../../signal/regression.js';
import { createRunningMedian } from './running-median.js';
import {
  assertShared,
  BLOCK_WIDTH,
  copyLane,
  loadLanes,
  seriesOfBlock,
  seriesOfVolumes,
  type StepOptions,
  type StridedSeries,
} from './series-block.js';
import { forEachSliceBlock } from './slice-blocks.js';

export const LEAST_DESPIKE_VOLUMES = 15;

/** In running median absolute deviations: samples beyond it are kept out of the fit. */
const GROSS_OUTLIER = 6.789;
/** In σ: residuals beyond `SPIKE` are squeezed to below `SPIKE + SQUEEZE`. */
const SPIKE = 2.5;
const SQUEEZE = 1.5;
const SIGMA_PER_DEVIATION = Math.sqrt(Math.PI / 2);

export interface Despiked {
  /** The share of the samples that were edited, in the series that are finite and vary. */
  spikeShare: number;
}

/** A quadratic, and a sine and a cosine for every 30 volumes. */
function curveBasis(length: number): Float64Array[] {
  if (length < LEAST_DESPIKE_VOLUMES) {
    throw new BoldhubError(
      'invalid-data',
      `Despiking needs at least ${LEAST_DESPIKE_VOLUMES} volumes, but the run has ${length}.`,
      { remedy: 'Turn despiking off.' },
    );
  }
  const column = (valueAt: (t: number) => number) =>
    Float64Array.from({ length }, (_, t) => valueAt(t));
  const columns = [0, 1, 2].map((power) => column((t) => ((2 * t + 1) / length - 1) ** power));
  // AFNI rounds halves to even.
  const order = Math.round(length / 30) - (length % 60 === 15 ? 1 : 0);
  for (let k = 1; k <= order; k++) {
    for (const wave of [Math.sin, Math.cos]) {
      columns.push(column((t) => wave((2 * Math.PI * k * t) / length)));
    }
  }
  return orthonormalBasis(columns).vectors;
}

export const despikeTask = defineTask(
  import.meta.url,
  'despikeTask',
  ({ source, basis }: { source: StridedSeries; basis: Float64Array[] }) => {
    const { values, volumeCount, seriesStride, volumeStride } = source;
    const original = createLanes(BLOCK_WIDTH, volumeCount);
    const cleaned = createLanes(BLOCK_WIDTH, volumeCount);
    const residuals = createLanes(BLOCK_WIDTH, volumeCount);
    const [series, medians, deviations] = [0, 1, 2].map(() => new Float64Array(volumeCount));
    const buffer = new Int32Array(BLOCK_WIDTH);
    const runningMedian = createRunningMedian();
    const removeFit = createFitRemover(basis, residuals);
    const counts = { spikes: 0, samples: 0 };

    /** Replaces the lane's gross outliers. False if it is flat or not finite. */
    function clean(lane: number): boolean {
      if (!copyLane(original, lane, series) || series.every((value) => value === series[0]))
        return false;
      runningMedian(series, medians, deviations);
      const limit = GROSS_OUTLIER * medianInPlace(deviations);
      for (let t = 0; limit > 0 && t < volumeCount; t++) {
        if (Math.abs(series[t] - medians[t]) > limit)
          cleaned.values[t * BLOCK_WIDTH + lane] = medians[t];
      }
      return true;
    }

    function squeeze(lane: number, start: number): void {
      for (let t = 0, at = lane; t < volumeCount; t++, at += BLOCK_WIDTH) {
        series[t] = residuals.values[at] + (original.values[at] - cleaned.values[at]);
        deviations[t] = Math.abs(series[t]);
      }
      counts.samples += volumeCount;
      const sigma = SIGMA_PER_DEVIATION * medianInPlace(deviations);
      for (let t = 0; sigma > 0 && t < volumeCount; t++) {
        const excess = Math.abs(series[t]) - SPIKE * sigma;
        if (excess <= 0) continue;
        const kept = SQUEEZE * sigma * Math.tanh(excess / (SQUEEZE * sigma));
        values[start + t * volumeStride] -= Math.sign(series[t]) * (excess - kept);
        counts.spikes++;
      }
    }

    return {
      run(block) {
        const indices = seriesOfBlock(block, source.seriesCount, buffer);
        loadLanes(source, indices, original);
        cleaned.values.set(original.values);
        const usable = [...indices.keys()].filter(clean);
        if (usable.length === 0) return;
        residuals.values.set(cleaned.values);
        removeFit(residuals);
        for (const lane of usable) squeeze(lane, indices[lane] * seriesStride);
      },
      finish: () => counts,
    };
  },
);

interface Counts {
  spikes: number;
  samples: number;
}

const shareOf = ({ spikes, samples }: Counts): Despiked => ({
  spikeShare: samples > 0 ? spikes / samples : 0,
});

/** Adds to `total`. */
async function despike(
  source: StridedSeries,
  basis: Float64Array[],
  total: Counts,
  { threads, onProgress }: StepOptions,
): Promise<void> {
  assertShared(source);
  const args = { source, basis };
  const blockCount = Math.ceil(source.seriesCount / BLOCK_WIDTH);
  for (const counts of await threads.run(despikeTask, args, blockCount, onProgress)) {
    total.spikes += counts.spikes;
    total.samples += counts.samples;
  }
}

/** AFNI's `3dDespike -NEW -nomask`, in place. Flat and non-finite voxels stay as they are. */
export async function despikeVolumes(image: VolumeSource, { threads, onProgress }: StepOptions): Promise<Despiked> {
  const [basis, total] = [curveBasis(image.volumeCount), { spikes: 0, samples: 0 }];
  await forEachSliceBlock(image, { edits: true, onProgress }, (block) =>
    despike(seriesOfVolumes(block), basis, total, { threads }),
  );
  return shareOf(total);
}

/** The same as `despikeVolumes`, for in-mask series. */
export async function despikeSeries(series: SeriesMatrix, options: StepOptions): Promise<Despiked> {
  const [basis, total] = [curveBasis(series.volumeCount), { spikes: 0, samples: 0 }];
  await despike({ ...series, seriesStride: series.volumeCount, volumeStride: 1 }, basis, total, options);
  return shareOf(total);
}
