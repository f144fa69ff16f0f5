import { selectInPlace } from '../../compute/order-statistic.js';

/** Shares of the image's 98th percentile: below the first is background, above the second is tissue. */
const [BACKGROUND, TISSUE] = [0.1, 0.4];
/** Dropout leaves less of a good mask dark than this. */
const MOST_BACKGROUND = 1 / 3;
/** The brain is more of a head's bright voxels than this. */
const LEAST_TISSUE = 0.25;

const percent = (share: number) => `${Math.round(100 * share)} %`;

/** Compares a brain mask's voxels with one volume of its run, on the whole grid. It reorders `volume`. */
export function maskWarnings(volume: Float64Array, voxels: Int32Array): string[] {
  for (let at = 0; at < volume.length; at++) if (!Number.isFinite(volume[at])) volume[at] = 0;
  const inside = Float64Array.from(voxels, (voxel) => volume[voxel]);
  const top = selectInPlace(volume, Math.floor(0.98 * (volume.length - 1)));
  if (!(top > 0)) return [];
  const countAbove = (values: Float64Array, share: number) =>
    values.reduce((count, value) => count + Number(value > share * top), 0);
  const background = 1 - countAbove(inside, BACKGROUND) / inside.length;
  const tissue = countAbove(inside, TISSUE) / countAbove(volume, TISSUE);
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
