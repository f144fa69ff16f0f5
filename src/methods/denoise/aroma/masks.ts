import { BoldhubError } from '../../../errors/boldhub-error.js';
import type { Notes } from '../../../errors/notes.js';
import { assertLength, voxelCount, voxelSizesMm } from '../../../geometry/grid.js';
import type { Grid, GridValues } from '../../../geometry/grid.js';
import { maskVolume, maskWhere, valuesWithin, type Mask } from '../../../geometry/mask.js';
import { fillHoles, keepLargestCluster } from '../../../geometry/morphology.js';
import { resample, resampleMask } from '../../../geometry/resample.js';
import { sum } from '../../../signal/averages.js';
import { LARGEST_PROBABILITY } from '../signals/tissues.js';

/** Disjoint masks on the brain mask's grid. */
export interface AromaMasks {
  csf: Mask;
  edge: Mask;
  out: Mask;
  /** Of the voxels that are not in `out`. In the standard masks they are 0.03 and 0.30. */
  csfShare: number;
  edgeShare: number;
}

export interface MaskSources {
  /** In the run's space, on any grid. */
  csfProbability?: GridValues;
  /** On the brain mask's whole grid. */
  meanImage: ArrayLike<number>;
  /** The user's own, in the run's space, on any grids. */
  given?: { csf?: Mask; edge?: Mask; out?: Mask };
}

const EDGE_BOX_MM = 10;
/** Ventricles are looked for where a box of this width fits inside the brain. */
const DEEP_BOX_MM = 34;
/** A cluster is kept if its size is at least this share of the largest one's. */
const LEAST_CLUSTER_SHARE = 0.25;
const CSF_PROBABILITY = Math.fround(0.95);
/** In robust standard deviations above the median of the deep voxels. */
const BRIGHT_DEVIATIONS = 2;
/** Twice the standard CSF mask's share, and half as much again as the standard edge's. */
const MOST_CSF_SHARE = 0.06;
const MOST_EDGE_SHARE = 0.45;
/** The standard mask's lateral ventricles alone are 0.014. */
const LEAST_CSF_SHARE = 0.01;

/** Where a box of about this width, and at least 3 voxels, fits inside. Beyond the grid is outside. */
function erodeByBox(grid: Grid, volume: Uint8Array, widthMm: number): Uint8Array {
  const eroded = volume.slice();
  let stride = 1;
  voxelSizesMm(grid).forEach((sizeMm, axis) => {
    // The margin is for sides that a float32 header makes a little too long.
    const reach = Math.max(1, Math.floor(widthMm / sizeMm / 2 + 1e-4));
    const length = grid.shape[axis];
    for (let slab = 0; slab < eroded.length; slab += stride * length) {
      for (let start = slab; start < slab + stride; start++) {
        for (let step = 0, run = 0; step < length + reach; step++) {
          run = step < length && eroded[start + step * stride] ? run + 1 : 0;
          if (step >= reach) eroded[start + (step - reach) * stride] = run > 2 * reach ? 1 : 0;
        }
      }
    }
    stride *= length;
  });
  return eroded;
}

/** The large clusters among the voxels that pass a test; undefined if none pass. */
function largeClusters({ grid, voxels }: Mask, passes: (voxel: number) => boolean) {
  const rest = maskVolume({ grid, voxels: voxels.filter(passes) });
  const kept = new Uint8Array(rest.length);
  // Lateral, third and fourth ventricles, which coarse voxels may part.
  for (let taken = 0, largest = 0; taken < 4; taken++) {
    const cluster = rest.slice();
    keepLargestCluster(grid.shape, cluster);
    const size = sum(cluster);
    largest ||= size;
    if (largest === 0) return undefined;
    if (size < LEAST_CLUSTER_SHARE * largest) break;
    for (const voxel of voxels) if (cluster[voxel]) [kept[voxel], rest[voxel]] = [1, 0];
  }
  return kept;
}

function probableVentricles(deep: Mask, map: GridValues) {
  const values = resample(map.values, map.grid, deep.grid, 'nearest');
  const largest = values.reduce((most, value) => (value > most ? value : most), 0);
  if (largest > LARGEST_PROBABILITY) {
    throw new BoldhubError(
      'invalid-data',
      `The CSF probability map reaches ${Number(largest.toPrecision(3))}, but probabilities run from 0 to 1.`,
      { remedy: 'Rescale it, or give ICA-AROMA a CSF mask.' },
    );
  }
  return largeClusters(deep, (voxel) => Math.fround(values[voxel]) >= CSF_PROBABILITY);
}

function brightVentricles(deep: Mask, meanImage: ArrayLike<number>) {
  const median = (values: Float64Array) => values.sort()[values.length >> 1];
  const values = valuesWithin(deep, meanImage).filter(Number.isFinite);
  const centre = median(values);
  const deviation = 1.4826 * median(values.map((value) => Math.abs(value - centre)));
  return largeClusters(deep, (voxel) => meanImage[voxel] > centre + BRIGHT_DEVIATIONS * deviation);
}

function ventricles(grid: Grid, inside: Uint8Array, sources: MaskSources, notes: Notes) {
  const { csfProbability, meanImage } = sources;
  const filled = inside.slice();
  fillHoles(grid.shape, filled);
  const depths = erodeByBox(grid, filled, DEEP_BOX_MM);
  const deep = maskWhere(grid, (voxel) => depths[voxel] === 1 && inside[voxel] === 1);
  const probable = csfProbability && probableVentricles(deep, csfProbability);
  if (probable) return probable;
  const lack = csfProbability
    ? 'The CSF probability map is below 0.95 throughout the depth of the brain'
    : 'There is no CSF probability map';
  const bright = brightVentricles(deep, meanImage);
  if (bright) {
    notes.fallbacks.push(
      `${lack}, so ICA-AROMA took the bright clusters deep in the mean image as the ventricles.`,
    );
    return bright;
  }
  notes.warnings.push(
    `${lack}, and the mean image shows no bright ventricles, so ICA-AROMA could not reject components for lying in CSF. Give it a CSF mask.`,
  );
  return new Uint8Array(inside.length);
}

function givenVolume(name: string, mask: Mask | undefined, brain: Mask) {
  if (!mask) return undefined;
  const volume = maskVolume(resampleMask(mask, brain.grid));
  const [isWrong, problem] =
    name === 'outside'
      ? [brain.voxels.every((voxel) => volume[voxel]), 'covers the whole brain mask']
      : [!brain.voxels.some((voxel) => volume[voxel]), 'has no voxel in the brain mask'];
  if (!isWrong) return volume;
  throw new BoldhubError('invalid-data', `The ${name} mask given for ICA-AROMA ${problem}.`, {
    remedy: "Check that it is the right mask, and in the run's space.",
  });
}

/**
 * The masks of ICA-AROMA's spatial features, made as its standard ones are: the edge is what a 10 mm
 * box erodes from the brain without its ventricles. Where given masks overlap, CSF comes first,
 * then the outside.
 */
export function aromaMasks(brain: Mask, sources: MaskSources, notes: Notes): AromaMasks {
  const { grid } = brain;
  const { given = {} } = sources;
  assertLength(sources.meanImage, voxelCount(grid));
  const inside =
    givenVolume('outside', given.out, brain)?.map((value) => 1 - value) ?? maskVolume(brain);
  const fluid = givenVolume('CSF', given.csf, brain) ?? ventricles(grid, inside, sources, notes);
  const core = inside.map((value, voxel) => value & (1 - fluid[voxel]));
  const rim =
    givenVolume('edge', given.edge, brain) ??
    erodeByBox(grid, core, EDGE_BOX_MM).map((value) => 1 - value);
  const csf = maskWhere(grid, (voxel) => fluid[voxel] === 1);
  const edge = maskWhere(grid, (voxel) => core[voxel] === 1 && rim[voxel] === 1);
  const out = maskWhere(grid, (voxel) => inside[voxel] === 0 && fluid[voxel] === 0);
  const shareOf = (name: string, { voxels }: Mask, standardPercent: number, most: number) => {
    const share = voxels.length / (inside.length - out.voxels.length);
    if (share > most) {
      notes.warnings.push(
        `ICA-AROMA's ${name} mask is ${Math.round(100 * share)} % of the brain, but its thresholds were tuned on one of ${standardPercent} %, so it may reject signal. Check the components in the report.`,
      );
    }
    return share;
  };
  const csfShare = shareOf('CSF', csf, 3, MOST_CSF_SHARE);
  if (csfShare > 0 && csfShare < LEAST_CSF_SHARE) {
    notes.warnings.push(
      `ICA-AROMA's CSF mask is ${Number((100 * csfShare).toPrecision(2))} % of the brain, but its thresholds were tuned on one of 3 %, so it may keep CSF pulsation. Check the components in the report, or give it a fuller CSF mask.`,
    );
  }
  return { csf, edge, out, csfShare, edgeShare: shareOf('edge', edge, 30, MOST_EDGE_SHARE) };
}
