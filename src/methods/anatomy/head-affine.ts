import { norm } from '../../compute/linear-algebra.js';
import type { Threads } from '../../compute/threads.js';
import type { Affine, Point } from '../../geometry/affine.js';
import { keepLargestCluster } from '../../geometry/morphology.js';
import { maskVolume, maskWhere, type Mask } from '../../geometry/mask.js';
import { pointsOf } from '../../geometry/points.js';
import { smootherWithin } from '../../geometry/smooth.js';
import { affineFitTask, affineOf, type Extent } from '../preprocess/registration/affine-fit.js';
import { createComparison } from '../preprocess/registration/mutual-information.js';
import { reduce, type Volume } from '../preprocess/registration/pyramid.js';
import { withoutScalp } from './stripped.js';

/** Sizes are shares of the brain's RMS radius, which is about 60 mm in adults. */
const HEAD = { size: 1 / 8, count: 3_000, binCount: 16, scatter: 1 / 16, parameterCount: 7 };
const BRAIN = [
  { size: 1 / 15, count: 8_000, binCount: 24, scatter: 1 / 24, parameterCount: 12 },
  { size: 1 / 24, count: 25_000, binCount: 32, scatter: 1 / 32, parameterCount: 12 },
];
type Level = typeof HEAD;

const TILT_RADIANS = (25 * Math.PI) / 180;
/** Of a flattened image, in which tissue is near 1. */
const LEAST_TISSUE = 0.4;
/** The share of the brain in a blur as wide as half its radius, at a little beyond the scalp. */
const NEAR_BRAIN = 0.04;

function extentOfPoints(points: Float64Array): Extent {
  const count = points.length / 3;
  const centre: Point = [0, 0, 0];
  points.forEach((value, at) => (centre[at % 3] += value / count));
  const squares = points.reduce((sum, value, at) => sum + (value - centre[at % 3]) ** 2, 0);
  return { centre, radiusMm: Math.sqrt(squares / count) };
}

/** The centre of the top `depthMm` of a head, which is the same however long the neck is. */
function crownOf({ grid, values }: Volume, depthMm: number): Point {
  const inside = Uint8Array.from(values, (value) => Number(value > LEAST_TISSUE));
  keepLargestCluster(grid.shape, inside);
  const points = pointsOf(maskWhere(grid, (voxel) => inside[voxel] === 1));
  const top = points.reduce((most, z, at) => (at % 3 === 2 && z > most ? z : most), -Infinity);
  return extentOfPoints(points.filter((_, at) => points[at - (at % 3) + 2] > top - depthMm)).centre;
}

/** The brain with the skull, the scalp and some air, but without the neck. */
function surroundings(inBrain: Volume, radiusMm: number): Mask {
  const { grid, values } = reduce(inBrain, HEAD.size * radiusMm);
  const everywhere = maskWhere(grid, () => true);
  const near = smootherWithin(everywhere, radiusMm / 2)(values);
  return maskWhere(grid, (voxel) => near[voxel] > NEAR_BRAIN);
}

/**
 * The affine from the template's world to the T1's; both images are flattened. Within the brain's mask
 * alone, a small head settles with its scalp on the brain's outline, so the whole head comes first.
 * That is tried with and without the template's scalp, since the T1 may have been stripped of its own.
 */
export async function fitHeadAffine(
  t1: Volume,
  template: Volume,
  brain: Mask,
  threads: Threads,
): Promise<Affine> {
  const extent = extentOfPoints(pointsOf(brain));
  const { radiusMm } = extent;

  /** Best first, without those that reached the same place as a better one. */
  async function climb(images: Volume[], mask: Mask, level: Level, from: Float64Array[]) {
    const [sizeMm, scatterMm] = [level.size * radiusMm, level.scatter * radiusMm];
    const comparison = createComparison(images[0], mask, images[1], { ...level, scatterMm });
    const starts = from.map((known) =>
      new Float64Array(level.parameterCount).map((_, at) => known[at] ?? 0),
    );
    const search = { comparison, brain: extent, sizeMm, starts };
    const fits = (await threads.run(affineFitTask, search, starts.length))
      .flat()
      // Few points look alike by chance, so a fit gains nothing by pushing the head out of view.
      .map((fit) => ({ ...fit, merit: (fit.similarity - 1) * fit.overlap }))
      .sort((a, b) => b.merit - a.merit || a.start - b.start)
      .map(({ parameters }) => parameters);
    return fits.filter((fit, place) =>
      fits.slice(0, place).every((better) => norm(fit.map((x, at) => x - better[at])) > sizeMm),
    );
  }

  const inBrain = { grid: brain.grid, values: Float32Array.from(maskVolume(brain)) };
  const head = surroundings(inBrain, radiusMm);
  const coarse = reduce(t1, HEAD.size * radiusMm);
  const crown = crownOf(coarse, 1.5 * radiusMm);
  let fits: Float64Array[] = [];
  for (const version of [template, withoutScalp(template, brain)]) {
    const model = reduce(version, HEAD.size * radiusMm);
    const shift = crownOf(model, 1.5 * radiusMm).map((value, axis) => crown[axis] - value);
    const starts = [0, TILT_RADIANS, -TILT_RADIANS].flatMap((pitch) =>
      [0, -0.2].map((size) => Float64Array.of(...shift, pitch * radiusMm, 0, 0, size * radiusMm)),
    );
    fits.push(...(await climb([model, coarse], head, HEAD, starts)).slice(0, 2));
  }
  for (const level of BRAIN) {
    const images = [template, t1].map((image) => reduce(image, level.size * radiusMm));
    fits = (await climb(images, brain, level, fits)).slice(0, 1);
  }
  return affineOf(fits[0], extent);
}
