// A T1w image's bias field, brain mask and tissues, from the template's priors.
import { BoldhubError } from '../../errors/boldhub-error.js';
import {
  assertLength,
  sameGrid,
  voxelCount,
  voxelSizesMm,
  type Grid,
} from '../../geometry/grid.js';
import { maskVolume, maskWhere, type Mask } from '../../geometry/mask.js';
import { fillHoles, keepLargestCluster } from '../../geometry/morphology.js';
import { movePoints, pointsOf, sampleAt, type Warp } from '../../geometry/points.js';
import type { Tissue } from '../denoise/strategy.js';
import { reduce, type Volume } from '../preprocess/registration/pyramid.js';
import type { AnatomicalTemplate } from './anatomy.js';
import { pull } from './pull.js';
import { extend, interpolate, latticeOf, withRim, type Lattice } from './segment-lattice.js';
import { CLASSES, classify, fitTissues, TERM_COUNT, type TissueClass } from './segment-model.js';

/** Any tissue may be anywhere, or wide ventricles would become white matter. */
const PRIOR_FLOOR = 0.05;
const PRIOR_BLUR_MM = 2;
/** Of the warped brain: where the model is fitted, and the band in which the brain's edge is sought. */
const [POSSIBLE_SHARE, FITTED_SHARE, SURE_SHARE] = [0.2, 0.45, 0.9];
/** A blur that is cut below a half closes the sulci. */
const [CLOSING_MM, CLOSED_SHARE] = [3, 0.4];
const VOXELS_AT_ONCE = 1 << 16;

export interface Segmentation {
  corrected: Volume;
  brain: Mask;
  /** Probabilities, which add up to 1 in the brain and are 0 outside it. */
  tissues: Record<Tissue, Float32Array>;
}

/** Where some voxels of the warp's grid lie in the template. */
function placesOf({ grid, displacementMm }: Warp, voxels: Int32Array): Float64Array {
  const [nx, ny] = grid.shape;
  const points = new Float64Array(3 * voxels.length);
  for (let row = 0; row < voxels.length; row++) {
    const line = (voxels[row] / nx) | 0;
    points[3 * row] = voxels[row] - line * nx;
    points[3 * row + 1] = line % ny;
    points[3 * row + 2] = (line / ny) | 0;
  }
  movePoints(grid.affine, points);
  displacementMm.forEach((steps, axis) => {
    for (let row = 0; row < voxels.length; row++) points[3 * row + axis] += steps[voxels[row]];
  });
  return points;
}

/** The template's solid brain on the warp's grid, as shares, smoothed since the warp frays its edge. */
function warpedBrain({ brain }: AnatomicalTemplate, toTemplate: Warp, lattice: Lattice) {
  const solid = { grid: brain.grid, values: maskVolume(brain) };
  fillHoles(brain.grid.shape, solid.values);
  const values = sampleAt(solid, placesOf(toTemplate, lattice.voxels));
  const smooth = reduce({ grid: lattice.grid, values }, Math.min(...voxelSizesMm(lattice.grid)));
  return interpolate(smooth.values, lattice, toTemplate.grid);
}

/** Near the warped brain's edge, the image decides: what is as bright as tissue is brain. */
function brainOf({ grid, values }: Volume, shares: Float32Array, classes: TissueClass[]): Mask {
  const [fluid, grey, white] = classes;
  const [least, most] = [(fluid.mean + grey.mean) / 2, white.mean + 3 * white.sd];
  const isTissue = (voxel: number) => values[voxel] > least && values[voxel] < most;
  const found = shares.map((share, voxel) =>
    share > SURE_SHARE || (share > POSSIBLE_SHARE && isTissue(voxel)) ? 1 : 0,
  );
  const closed = pull(reduce({ grid, values: found }, CLOSING_MM), grid);
  const inside = new Uint8Array(closed.length).map((_, voxel) => +(closed[voxel] > CLOSED_SHARE));
  keepLargestCluster(grid.shape, inside);
  fillHoles(grid.shape, inside);
  return maskWhere(grid, (voxel) => inside[voxel] === 1);
}

/** What the template's priors leave over, at the brain's rim, is fluid. */
function priorsOf({ t1: { grid }, priors }: AnatomicalTemplate): Volume[] {
  const { GM, WM, CSF } = priors;
  const fluid = CSF.map((share, voxel) => Math.max(share, 1 - GM[voxel] - WM[voxel]));
  return [fluid, GM, WM].map((own) => {
    const values = own.map((share) => (share + PRIOR_FLOOR) / (1 + 3 * PRIOR_FLOOR));
    return reduce({ grid, values }, PRIOR_BLUR_MM);
  });
}

function refuse(problem: string): never {
  throw new BoldhubError('invalid-data', `The T1w image could not be segmented: ${problem}.`, {
    remedy: 'Check that it is a T1-weighted image of a whole brain, and its orientation.',
  });
}

/** Fits the model to a lattice of the brain's voxels, which are not blurred, so that it holds for the rest. */
function correct(t1: Volume, brain: Mask, priors: Volume[], toTemplate: Warp, lattice: Lattice) {
  const voxelOf = (node: number) => lattice.voxels[node];
  const inside = maskVolume(brain);
  const counts = (voxel: number) =>
    inside[voxel] === 1 && t1.values[voxel] > 0 && t1.values[voxel] < Infinity;
  const fitted = maskWhere(lattice.grid, (node) => counts(voxelOf(node)));
  if (fitted.voxels.length < 10 * TERM_COUNT) refuse('it has next to no signal in the brain');
  const nodes = withRim(fitted);
  const voxels = nodes.voxels.map(voxelOf);
  const places = placesOf(toTemplate, voxels);
  const { classes, bias } = fitTissues(
    pointsOf(nodes),
    Float64Array.from(voxels, (voxel) => (counts(voxel) ? t1.values[voxel] : 0)),
    priors.map((prior) =>
      sampleAt(prior, places).map((share, row) => (counts(voxels[row]) ? share : 0)),
    ),
  );
  const [fluid, grey, white] = classes;
  if (!(fluid.mean < grey.mean && white.mean - grey.mean > (grey.sd + white.sd) / 2))
    refuse('its fluid, grey matter and white matter are not distinct, from dark to bright');
  const gains = extend(nodes, bias).map((log) => Math.exp(-log));
  const values = interpolate(gains, lattice, t1.grid);
  for (let voxel = 0; voxel < values.length; voxel++)
    values[voxel] = Number.isFinite(t1.values[voxel]) ? values[voxel] * t1.values[voxel] : 0;
  return { classes, corrected: { grid: t1.grid, values } };
}

/** @param toTemplate On the T1w image's grid. */
export function segment(t1: Volume, template: AnatomicalTemplate, toTemplate: Warp): Segmentation {
  assertLength(t1.values, voxelCount(t1.grid));
  if (!sameGrid(t1.grid, toTemplate.grid))
    throw new RangeError("The warp is not on the image's grid.");
  const lattice = latticeOf(t1.grid);
  const warped = warpedBrain(template, toTemplate, lattice);
  const rough = maskWhere(t1.grid, (voxel) => warped[voxel] > FITTED_SHARE);
  const priors = priorsOf(template);
  const { classes, corrected } = correct(t1, rough, priors, toTemplate, lattice);
  const brain = brainOf(corrected, warped, classes);

  const maps = CLASSES.map(() => new Float32Array(t1.values.length));
  const shares = new Float64Array(3);
  for (let first = 0; first < brain.voxels.length; first += VOXELS_AT_ONCE) {
    const voxels = brain.voxels.subarray(first, first + VOXELS_AT_ONCE);
    const places = placesOf(toTemplate, voxels);
    const expected = priors.map((prior) => sampleAt(prior, places));
    for (let row = 0; row < voxels.length; row++) {
      for (let k = 0; k < 3; k++) shares[k] = expected[k][row];
      classify(classes, corrected.values[voxels[row]], shares);
      for (let k = 0; k < 3; k++) maps[k][voxels[row]] = shares[k];
    }
  }
  const [CSF, GM, WM] = maps;
  return { corrected, brain, tissues: { CSF, GM, WM } };
}

/** What `segment` allocates: its images, the masks, and the fit with the template's priors. */
export function segmentBytes(t1Grid: Grid): number {
  return 36 * voxelCount(t1Grid) + 100e6;
}
