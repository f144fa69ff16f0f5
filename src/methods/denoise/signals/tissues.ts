import { BoldhubError } from '../../../errors/boldhub-error.js';
import type { Affine } from '../../../geometry/affine.js';
import { erodeMask } from '../../../geometry/erode.js';
import { describeGrid, voxelCount, voxelSizesMm } from '../../../geometry/grid.js';
import type { Grid, GridValues, Shape } from '../../../geometry/grid.js';
import { intersectMasks, maskWhere, type Mask } from '../../../geometry/mask.js';
import { resample, resampleMask } from '../../../geometry/resample.js';
import type { ImageGroup, Tissue, TissueSampling } from '../strategy.js';

/** Images in the run's space, on any grids. A tissue's probabilities come before the segmentation. */
export interface TissueImages {
  probabilities?: Partial<Record<Tissue, GridValues>>;
  segmentation?: GridValues & { labels: Record<Tissue, number> };
  /** Limits CSF, or stands in for it. */
  ventricles?: Mask;
  /** The least probability that is inside. */
  probabilityThreshold: number;
}

type TissueGroup = Extract<ImageGroup, TissueSampling>;

/** Splines overshoot 1, but not this far. */
export const LARGEST_PROBABILITY = 1.5;
/** No head needs a wider field of view, so memory is planned for a cube of this side. */
const FIELD_OF_VIEW_MM = 256;
const MOST_FINE_VOXELS = 2 ** 27;

export const tissuesOf = (group: TissueGroup): Tissue[] =>
  group.kind === 'tissue' ? [group.tissue] : [...new Set(group.tissues)].sort();

export const imageOf = (tissue: Tissue, images: TissueImages): GridValues | undefined =>
  images.probabilities?.[tissue] ?? images.segmentation;

/** The size to plan for, of the grid that a group's masks are made on. */
export function samplingVoxelCount(group: ImageGroup, gridVoxelCount: number): number {
  const sizeMm = 'erosion' in group ? group.extractionResolutionMm : undefined;
  return sizeMm === undefined ? gridVoxelCount : Math.ceil(FIELD_OF_VIEW_MM / sizeMm) ** 3;
}

/** The same axes, first voxel and field of view, in cubes. */
function isotropicGrid(grid: Grid, sizeMm: number): Grid {
  const steps = voxelSizesMm(grid).map((side) => sizeMm / side);
  const shape = grid.shape.map((length, axis) => Math.max(1, Math.round(length / steps[axis])));
  const affine = grid.affine.map((row) => row.map((value, axis) => value * (steps[axis] ?? 1)));
  const fine = { shape: shape as Shape, affine: affine as Affine };
  if (voxelCount(fine) <= MOST_FINE_VOXELS) return fine;
  throw new BoldhubError('usage', `The tissue masks would need ${describeGrid(fine)}.`, {
    remedy: 'Raise extractionResolutionMm.',
  });
}

const empty = (problem: string, remedy: string) =>
  new BoldhubError('invalid-data', problem, { remedy });

function probableVoxels(tissue: Tissue, image: GridValues, threshold: number, grid: Grid): Mask {
  const values = resample(image.values, image.grid, grid, 'nearest');
  const largest = values.reduce((most, value) => (value > most ? value : most), 0);
  const peak = `The ${tissue} probability map reaches ${Number(largest.toPrecision(3))}`;
  if (largest > LARGEST_PROBABILITY) {
    throw empty(
      `${peak}, but probabilities run from 0 to 1.`,
      'Rescale it, or give it as a segmentation.',
    );
  }
  // In float32, a stored 0.95 is just below 0.95.
  const least = Math.fround(threshold);
  const mask = maskWhere(grid, (voxel) => values[voxel] > 0 && Math.fround(values[voxel]) >= least);
  if (mask.voxels.length > 0) return mask;
  throw empty(
    `${peak} where it is sampled, so no voxel meets the threshold of ${threshold}.`,
    "Lower the tissue probability threshold, and check that the map is in the run's space.",
  );
}

function wholeTissue(tissue: Tissue, images: TissueImages, grid: Grid): Mask {
  const { probabilities, segmentation, ventricles, probabilityThreshold } = images;
  const map = probabilities?.[tissue];
  if (map) return probableVoxels(tissue, map, probabilityThreshold, grid);
  if (segmentation) {
    const label = segmentation.labels[tissue];
    const labels = resample(segmentation.values, segmentation.grid, grid, 'nearest');
    const mask = maskWhere(grid, (voxel) => Math.round(labels[voxel]) === label);
    if (mask.voxels.length > 0) return mask;
    throw empty(
      `No sampled voxel of the segmentation has the label ${label}, which stands for ${tissue}.`,
      "Check the labels, and that the segmentation is in the run's space.",
    );
  }
  if (tissue === 'CSF' && ventricles) return resampleMask(ventricles, grid);
  throw new BoldhubError(
    'missing-input',
    `The strategy needs a ${tissue} mask, but no image gives one.`,
    { remedy: `Provide a *_label-${tissue}_probseg.nii.gz or a *_dseg.nii.gz in the run's space.` },
  );
}

/** C-PAC's order: resample, limit CSF to the ventricles, erode. What is outside `brain` goes last. */
function oneTissue(tissue: Tissue, passes: number, brain: Mask, images: TissueImages): Mask {
  const alignment = "Check that the images are in the run's space.";
  let mask = wholeTissue(tissue, images, brain.grid);
  if (tissue === 'CSF' && images.ventricles) {
    mask = intersectMasks(mask, resampleMask(images.ventricles, brain.grid));
    if (mask.voxels.length === 0)
      throw empty('No CSF voxel lies in the ventricle mask.', alignment);
  }
  const count = intersectMasks(mask, brain).voxels.length;
  if (count === 0)
    throw empty(
      `No ${tissue} voxel lies in the part of the brain mask that has signal.`,
      alignment,
    );
  const eroded = intersectMasks(erodeMask(mask, passes), brain);
  if (eroded.voxels.length > 0) return eroded;
  throw empty(
    `Erosion left none of the ${count} voxels of the ${tissue} mask.`,
    'Lower erosion, or erode on a finer grid by setting extractionResolutionMm.',
  );
}

/** A group's voxels within the brain: on the run's grid, or on that of `extractionResolutionMm`. */
export function tissueMask(group: TissueGroup, brain: Mask, images: TissueImages): Mask {
  const tissues = tissuesOf(group);
  const anatomy =
    tissues.map((tissue) => imageOf(tissue, images)).find(Boolean) ?? images.ventricles ?? brain;
  const sizeMm = group.extractionResolutionMm;
  const within =
    sizeMm === undefined ? brain : resampleMask(brain, isotropicGrid(anatomy.grid, sizeMm));
  const inside = new Uint8Array(voxelCount(within.grid));
  for (const tissue of tissues) {
    for (const voxel of oneTissue(tissue, group.erosion, within, images).voxels) inside[voxel] = 1;
  }
  return { grid: within.grid, voxels: within.voxels.filter((voxel) => inside[voxel]) };
}

/** The brain less a rim: as many passes as its longest voxel side fits in `erosionMm`, and at least one. */
export function erodedBrain(brain: Mask, erosionMm: number): Mask {
  if (erosionMm === 0) return brain;
  // The margin is for sides that a float32 header makes a little too long.
  const passes = Math.floor(erosionMm / Math.max(...voxelSizesMm(brain.grid)) + 1e-4);
  const eroded = erodeMask(brain, Math.max(1, passes));
  if (eroded.voxels.length > 0) return eroded;
  throw empty(
    `Erosion by ${erosionMm} mm left nothing of the brain mask.`,
    "Lower tCompCor's erosionMm.",
  );
}

/** Throws, before the run is read, if a group's mask cannot be made or would be empty. */
export function checkTissues(
  groups: readonly ImageGroup[],
  brain: Mask,
  tissues: TissueImages,
): void {
  for (const group of groups) {
    if (group.kind === 'tCompCor') erodedBrain(brain, group.erosionMm);
    else if (group.kind !== 'globalSignal') tissueMask(group, brain, tissues);
  }
}
