// Rigid registration of two images of one head, whatever their contrasts.
import type { Threads } from '../../../compute/threads.js';
import { composeAffines, type Affine } from '../../../geometry/affine.js';
import { erodeMask } from '../../../geometry/erode.js';
import { assertLength, voxelCount, voxelSizesMm } from '../../../geometry/grid.js';
import type { Mask } from '../../../geometry/mask.js';
import { resampleMask } from '../../../geometry/resample.js';
import { average } from '../../../signal/averages.js';
import { affineFitTask, affineOf, extentOf, type AffineFit, type Extent } from './affine-fit.js';
import { flatten, flattenWithin } from './flatten.js';
import { createComparison, createSimilarity } from './mutual-information.js';
import { copyFinite, reduce, type Volume } from './pyramid.js';
import { translation } from './rigid.js';

const LEVELS = [
  { sizeMm: 6, count: 5_000, binCount: 16, scatterMm: 4, startCount: Infinity },
  { sizeMm: 4, count: 15_000, binCount: 24, scatterMm: 3, startCount: 3 },
  { sizeMm: 2, count: 60_000, binCount: 32, scatterMm: 1.5, startCount: 1 },
];
const FINEST_MM = 2;
const TILT_RADIANS = (20 * Math.PI) / 180;
/** The check leaves out this much of the brain's rim, and displaces the fit by as much. */
const CHECK_MM = 8;
const PLAUSIBLE = { overlap: 0.1, distinctness: 1.3 };

export interface RigidRegistration {
  /** From the fixed image's world to the moving image's. */
  transform: Affine;
  /** Normalised mutual information: 1 for unrelated images, and always below 2. */
  similarity: number;
  /** Clauses that say why the fit is not to be trusted. */
  doubts: string[];
}

function working({ grid, values }: Volume): Volume {
  assertLength(values, voxelCount(grid));
  return reduce({ grid, values: copyFinite(values, new Float32Array(values.length)) }, FINEST_MM);
}

/** The headers as they are; then the centres laid on each other, at three heights and three pitches. */
function startsFor(brain: Extent, other: Extent): Float64Array[] {
  const [x, y, z] = other.centre.map((value, axis) => value - brain.centre[axis]);
  const [tilt, lift] = [TILT_RADIANS * brain.radiusMm, 0.4 * brain.radiusMm];
  const centred = [0, lift, -lift].flatMap((up) =>
    [0, tilt, -tilt].map((pitch) => Float64Array.of(x, y, z + up, pitch, 0, 0)),
  );
  return [new Float64Array(6), ...centred];
}

/**
 * How many times more the images share inside the brain than they do when displaced. Any two round
 * things agree in outline, but only a true fit lays the ventricles and sulci on each other.
 */
function distinctness(fixed: Volume, mask: Mask, moving: Volume, transform: Affine): number {
  const passes = Math.round(CHECK_MM / average(voxelSizesMm(mask.grid)));
  const inner = erodeMask(mask, passes);
  const similarityOf = createSimilarity(
    createComparison(fixed, inner.voxels.length > mask.voxels.length / 10 ? inner : mask, moving, {
      count: 30_000,
      binCount: 16,
      scatterMm: 1,
    }),
  );
  const shared = (x: number, y: number) =>
    similarityOf(composeAffines(transform, translation([x, y, 0]))).value - 1;
  const displaced = [-CHECK_MM, CHECK_MM].flatMap((mm) => [shared(mm, 0), shared(0, mm)]);
  return shared(0, 0) / average(displaced);
}

/** The rigid transform with the most normalised mutual information in and around the fixed image's mask. */
export async function registerRigidly(
  moving: Volume,
  fixed: Volume & { mask: Mask },
  { threads }: { threads: Threads },
): Promise<RigidRegistration> {
  const [source, reduced] = [flatten(working(moving)), working(fixed)];
  const mask = resampleMask(fixed.mask, reduced.grid);
  if (Math.min(source.mask.voxels.length, mask.voxels.length) < 2)
    return { transform: translation([0, 0, 0]), similarity: 1, doubts: ['an image is blank'] };
  const target = flattenWithin(reduced, mask);
  const brain = extentOf(mask);

  // Few points look alike by chance, so a fit gains nothing by pushing the brain out of view.
  const merit = ({ similarity, overlap }: AffineFit) => (similarity - 1) * Math.sqrt(overlap);
  let candidates = startsFor(brain, extentOf(source.mask));
  let fits: AffineFit[] = [];
  for (const level of LEVELS) {
    const { sizeMm } = level;
    const at = (volume: Volume) => (sizeMm > FINEST_MM ? reduce(volume, sizeMm) : volume);
    const comparison = createComparison(at(target), mask, at(source), level);
    const starts = candidates.slice(0, level.startCount);
    const search = { comparison, brain, sizeMm, starts };
    const found = (await threads.run(affineFitTask, search, starts.length)).flat();
    fits = found.sort((a, b) => merit(b) - merit(a) || a.start - b.start);
    candidates = fits.map(({ parameters }) => parameters);
  }

  const [{ parameters, similarity, overlap }] = fits;
  const transform = affineOf(parameters, brain);
  const doubts: string[] = [];
  if (!(overlap >= PLAUSIBLE.overlap))
    doubts.push(`only ${Math.round(100 * overlap)}% of the brain is in both fields of view`);
  if (!(distinctness(target, mask, source, transform) >= PLAUSIBLE.distinctness))
    doubts.push(`the inside of the brain matches hardly better than it does ${CHECK_MM} mm away`);
  return { transform, similarity, doubts };
}
