import { affineDeterminant, invertAffine, type Affine } from '../../geometry/affine.js';
import { valuesWithin, type Mask } from '../../geometry/mask.js';
import { movePoints, pointsOf, sampleAt, type Warp } from '../../geometry/points.js';
import { FWHM_PER_SIGMA, smootherWithin } from '../../geometry/smooth.js';
import type { Volume } from '../preprocess/registration/pyramid.js';
import type { AnatomicalTemplate, Anatomy } from './anatomy.js';

/** The SD of the blur that an image is divided by, so that its shading does not count. */
const DETAIL_MM = 8;

const PLAUSIBLE = {
  scales: [0.6, 1.4],
  stretch: 1.4,
  inView: 0.8,
  affineCorrelation: 0.25,
  correlation: 0.6,
};

/** 0 if either is constant. */
function correlation(a: Float64Array, b: Float64Array): number {
  const [meanA, meanB] = [a, b].map((values) => values.reduce((x, y) => x + y) / values.length);
  let [aa, bb, ab] = [0, 0, 0];
  for (let at = 0; at < a.length; at++) {
    aa += (a[at] - meanA) ** 2;
    bb += (b[at] - meanB) ** 2;
    ab += (a[at] - meanA) * (b[at] - meanB);
  }
  return aa * bb > 0 ? ab / Math.sqrt(aa * bb) : 0;
}

/** By central differences, and one-sided ones at the grid's faces. */
function leastJacobian({ grid, displacementMm }: Warp, { voxels }: Mask): number {
  const strides = [1, grid.shape[0], grid.shape[0] * grid.shape[1]];
  const voxelVolume = affineDeterminant(grid.affine);
  const slopes = structuredClone(grid.affine);
  let least = Infinity;
  for (const voxel of voxels) {
    for (let axis = 0; axis < 3; axis++) {
      const index = Math.floor(voxel / strides[axis]) % grid.shape[axis];
      const back = index > 0 ? 1 : 0;
      const on = index < grid.shape[axis] - 1 ? 1 : 0;
      for (let row = 0; row < 3; row++) {
        const u = displacementMm[row];
        const rise = u[voxel + on * strides[axis]] - u[voxel - back * strides[axis]];
        slopes[row][axis] = grid.affine[row][axis] + rise / (back + on);
      }
    }
    least = Math.min(least, affineDeterminant(slopes) / voxelVolume);
  }
  return least;
}

/** The T1's values at the points, with 0 beyond its outermost voxels, and the share of the others. */
function look(t1: Volume, points: Float64Array) {
  const values = sampleAt(t1, points);
  const places = movePoints(invertAffine(t1.grid.affine), points.slice());
  let unseen = 0;
  for (let point = 0; point < values.length; point++) {
    for (let axis = 0; axis < 3; axis++) {
      const place = places[3 * point + axis];
      if (place >= 0 && place <= t1.grid.shape[axis] - 1) continue;
      values[point] = 0;
      unseen++;
      break;
    }
  }
  return { values, inView: 1 - unseen / values.length };
}

function doubtsAboutShape(affine: Affine): string[] {
  const scales = [0, 1, 2].map((axis) => Math.hypot(...affine.map((row) => row[axis])));
  const [least, most] = [Math.min(...scales), Math.max(...scales)];
  const [smallest, largest] = PLAUSIBLE.scales;
  if (least >= smallest && most <= largest && most <= PLAUSIBLE.stretch * least) return [];
  const list = scales.map((scale) => scale.toFixed(2)).join(', ');
  return [`the brain is ${list} times the template's size along x, y and z`];
}

/** Scores a warp within the template's brain, and says what is implausible about it. */
export function judgeWarp(
  t1: Volume,
  { t1: model, brain }: AnatomicalTemplate,
  affine: Affine,
  toT1: Warp,
): { quality: Anatomy['quality']; doubts: string[] } {
  const smooth = smootherWithin(brain, DETAIL_MM * FWHM_PER_SIGMA);
  const detailOf = (values: ArrayLike<number>) =>
    smooth(values).map((blur, row) => (blur > 0 ? values[row] / blur : 0));
  const expected = detailOf(valuesWithin(brain, model.values));
  const points = pointsOf(brain);
  const before = correlation(
    detailOf(look(t1, movePoints(affine, points.slice())).values),
    expected,
  );
  toT1.displacementMm.forEach((values, axis) =>
    brain.voxels.forEach((voxel, row) => (points[3 * row + axis] += values[voxel])),
  );
  const { values, inView } = look(t1, points);
  const after = correlation(detailOf(values), expected);
  const jacobian = leastJacobian(toT1, brain);

  const doubts = doubtsAboutShape(affine);
  if (!(inView >= PLAUSIBLE.inView))
    doubts.push(`only ${Math.round(100 * inView)}% of the brain is in the image's field of view`);
  // A warp can make much of a wrong start look right, so the affine must show some likeness too.
  if (!(before >= PLAUSIBLE.affineCorrelation && after >= PLAUSIBLE.correlation)) {
    doubts.push(
      `the image has little in common with the template (a correlation of ${before.toFixed(2)} ` +
        `before the warp, and ${after.toFixed(2)} after it)`,
    );
  }
  if (!(jacobian > 0)) doubts.push(`the warp folds (a Jacobian of ${jacobian.toFixed(2)})`);
  return { quality: { template_correlation: after, least_jacobian: jacobian }, doubts };
}
