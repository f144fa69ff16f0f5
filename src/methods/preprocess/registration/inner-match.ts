// Any two round things agree in outline, but only a true fit lays ventricles and sulci on each other.
import { dot, norm } from '../../../compute/linear-algebra.js';
import { applyAffine, invertAffine, type Affine } from '../../../geometry/affine.js';
import { erodeMask } from '../../../geometry/erode.js';
import { voxelIndices, voxelSizesMm } from '../../../geometry/grid.js';
import type { Mask } from '../../../geometry/mask.js';
import { pointsOf, sampleAt } from '../../../geometry/points.js';
import { average, centred, medianInPlace } from '../../../signal/averages.js';
import type { Extent } from './affine-fit.js';
import { reduce, type Volume } from './pyramid.js';

/** In shares of the brain's RMS radius, which is about 55 mm in adults. */
const SIZES = { rim: 0.2, fine: 0.033, coarse: 0.066 };
const MOST_POINTS = 30_000;

/** The mask less a rim, unless that leaves next to nothing. */
export function withoutRim(mask: Mask, rimMm: number): Mask {
  const inner = erodeMask(mask, Math.round(rimMm / average(voxelSizesMm(mask.grid))));
  return inner.voxels.length > mask.voxels.length / 10 ? inner : mask;
}

/** Reads an image's detail, the difference of two blurs, at points. */
function detailOf(volume: Volume, radiusMm: number): (points: Float64Array) => Float64Array {
  const fine = reduce(volume, SIZES.fine * radiusMm);
  const coarse = reduce(fine, SIZES.coarse * radiusMm);
  return (points) => {
    const blurred = sampleAt(coarse, points);
    const detail = Float64Array.from(sampleAt(fine, points), (value, at) => value - blurred[at]);
    // Squashed, lest the edges of a dropout outweigh everything else.
    const typical = detail.length > 0 ? medianInPlace(detail.map(Math.abs)) : 0;
    return centred(detail.map((value) => Math.tanh(value / (2 * typical)) || 0));
  };
}

/**
 * For a transform from the masked image's world to the other's: the size of the correlation of their
 * detail, well inside the brain and in both fields of view. It is 0 if there is none.
 */
export function createInnerMatch(masked: Volume, mask: Mask, { radiusMm }: Extent, other: Volume) {
  const { grid, voxels } = withoutRim(mask, SIZES.rim * radiusMm);
  const step = Math.ceil(voxels.length / MOST_POINTS);
  const chosen = voxels.filter((_, row) => row % step === 0);
  const [own, others] = [detailOf(masked, radiusMm), detailOf(other, radiusMm)];
  const toOther = invertAffine(other.grid.affine);
  return (transform: Affine): number => {
    const isSeen = (voxel: number) =>
      applyAffine(
        toOther,
        applyAffine(transform, applyAffine(grid.affine, voxelIndices(grid, voxel))),
      ).every((index, axis) => index >= 0 && index <= other.grid.shape[axis] - 1);
    const seen = { grid, voxels: chosen.filter(isSeen) };
    const [a, b] = [own(pointsOf(seen)), others(pointsOf(seen, transform))];
    return Math.abs(dot(a, b)) / (norm(a) * norm(b)) || 0;
  };
}
