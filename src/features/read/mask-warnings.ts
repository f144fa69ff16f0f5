import { selectInPlace } from '../../compute/order-statistic.js';

/** Shares of the image's 98th percentile: below the first is background, above the second is tissue. */
const [BACKGROUND, TISSUE] = [0.1, 0.4];
/** Dropout leaves less of a good mask dark than this. */
const MOST_BACKGROUND = 1 / 3;
/** The brain is more of a head's bright voxels than this. */
const LEAST_TISSUE = 0.25;

const percent = (share: number) => `${Math.round(100 * share)} %`;

function countAbove(values: Float64Array, limit: number): number {
  let count = 0;
  for (let at = 0; at < values.length; at++) if (values[at] > limit) count++;
  return count;
}

/** Compares a brain mask's voxels with one volume of its run, on the whole grid. It reorders `volume`. */
export function maskWarnings(volume: Float64Array, voxels: Int32Array): string[] {
  for (let at = 0; at < volume.length; at++) if (!Number.isFinite(volume[at])) volume[at] = 0;
  const inside = new Float64Array(voxels.length).map((_, row) => volume[voxels[row]]);
  const top = selectInPlace(volume, Math.floor(0.98 * (volume.length - 1)));
  if (!(top > 0)) return [];
  const background = 1 - countAbove(inside, BACKGROUND * top) / inside.length;
  const tissue = countAbove(inside, TISSUE * top) / countAbove(volume, TISSUE * top);
  const remedy = "Check in the report that it is this run's, in the same space.";
  if (background > MOST_BACKGROUND) {
    return [
      `The brain mask covers ${percent(inside.length / volume.length)} of the image, and ${percent(background)} of its voxels are as dark as the background, so the maps will be partly of air. ${remedy}`,
    ];
  }
  if (tissue >= LEAST_TISSUE) return [];
  return [
    `The brain mask holds only ${percent(tissue)} of the image's bright voxels, so it may miss much of the brain. ${remedy}`,
  ];
}
