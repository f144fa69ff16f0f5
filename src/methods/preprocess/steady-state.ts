import { selectInPlace } from '../../compute/order-statistic.js';
import { voxelCount } from '../../geometry/grid.js';
import { volumeReader, type VolumeSource } from '../../geometry/volume-series.js';
import { medianInPlace } from '../../signal/averages.js';

const VOLUMES_EXAMINED = 40;
const CEILING_QUANTILE = 0.998;
/** In median absolute deviations: Iglewicz and Hoaglin's modified z-score of 3.5. */
const OUTLIER = 3.5 / 0.6745;

/** Interpolates as NumPy does, and holds only the largest values. Non-finite ones count as 0. */
function ceilingOf(image: VolumeSource, volumeCount: number): number {
  const [read, count] = [volumeReader(image), volumeCount * voxelCount(image.grid)];
  const position = CEILING_QUANTILE * (count - 1);
  const keep = count - Math.floor(position);
  const largest = new Float64Array(2 * keep);
  let [least, free] = [0, keep];
  for (let volume = 0; volume < volumeCount; volume++) {
 const values = read(volume);
 for (let at = 0; at < values.length; at++) {
    if (!(values[at] > least && values[at] < Infinity)) continue;
    largest[--free] = values[at];
    if (free === 0) [least, free] = [selectInPlace(largest, keep), keep];
  }
  }
  const below = selectInPlace(largest, keep);
  const above = selectInPlace(largest, Math.min(keep + 1, largest.length - 1));
  return below + (position % 1) * (above - below);
}

function clippedSum(values: Float32Array, ceiling: number): number {
  let sum = 0;
  for (let at = 0; at < values.length; at++) {
    if (values[at] > 0 && values[at] < Infinity) sum += values[at] < ceiling ? values[at] : ceiling;
  }
  return sum;
}

/**
 * fMRIPrep's rule (NiWorkflows' NonsteadyStatesDetector): the leading volumes whose global signal
 * is an outlier among the first 40, after clipping to between 0 and the 99.8th percentile.
 */
export function countNonSteadyVolumes(image: VolumeSource): number {
  const length = Math.min(VOLUMES_EXAMINED, image.volumeCount);
  const ceiling = ceilingOf(image, length);
  const read = volumeReader(image);
  const signal = Float64Array.from({ length }, (_, t) => clippedSum(read(t), ceiling));
  const centre = medianInPlace(signal.slice());
  const deviations = signal.map((value) => Math.abs(value - centre));
  const limit = OUTLIER * medianInPlace(deviations.slice());
  return deviations.findIndex((deviation) => deviation <= limit);
}
