import { currentKernel } from '../compute/kernel.js';
import type { SeriesMatrix } from '../compute/series-matrix.js';
import { createLanes, type Lanes } from './lanes.js';

/** Removes each lane's least-squares line, in place. Needs two samples or more. */
export const removeLinearTrend = ({ values, width, length }: Lanes): void =>
  void currentKernel().detrendLanes(values, width, length, 1);

/** Removes each lane's mean, in place. */
export const removeMean = ({ values, width, length }: Lanes): void =>
  void currentKernel().detrendLanes(values, width, length, 0);

/** Removes each series' mean and linear trend, in place. */
export function detrendRows({ values, seriesCount, volumeCount }: SeriesMatrix): void {
  const lanes = createLanes(16, volumeCount);
  const { values: samples, width } = lanes;
  for (let first = 0; first < seriesCount; first += width) {
    const count = Math.min(width, seriesCount - first);
    for (let lane = 0, at = first * volumeCount; lane < count; lane++)
      for (let t = 0; t < volumeCount; t++) samples[t * width + lane] = values[at++];
    removeLinearTrend(lanes);
    for (let lane = 0, at = first * volumeCount; lane < count; lane++)
      for (let t = 0; t < volumeCount; t++) values[at++] = samples[t * width + lane];
  }
}
