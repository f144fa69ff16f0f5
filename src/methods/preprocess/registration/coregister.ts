// Rigid registration of two images of one head, whatever their contrasts.
import type { Threads } from '../../../compute/threads.js';
import type { Affine } from '../../../geometry/affine.js';
import { assertLength, voxelCount } from '../../../geometry/grid.js';
import type { Mask } from '../../../geometry/mask.js';
import { resampleMask } from '../../../geometry/resample.js';
import { affineFitTask, affineOf, extentOf, type AffineFit, type Extent } from './affine-fit.js';
import { flatten, flattenWithin } from './flatten.js';
import { createInnerMatch, withoutRim } from './inner-match.js';
import { createComparison } from './mutual-information.js';
import { copyFinite, reduce, type Volume } from './pyramid.js';
import { translation } from './rigid.js';

const LEVELS = [
  { sizeMm: 6, count: 5_000, binCount: 16, scatterMm: 4, startCount: Infinity },
  { sizeMm: 4, count: 15_000, binCount: 24, scatterMm: 3, startCount: 3 },
  { sizeMm: 2, count: 60_000, binCount: 32, scatterMm: 1.5, startCount: 1 },
];
const FINEST_MM = 2;
const TILT_RADIANS = (20 * Math.PI) / 180;
/** The last level leaves out the brain's rim, where an EPI is most distorted. */
const RIM_MM = 4;
/**
 * True pairs matched in detail by 0.22 to 0.54, and false ones by under 0.04 at similarities under 1.02.
 * A field map's magnitude has too little contrast to match, but had a similarity of 1.058.
 */
const PLAUSIBLE = { overlap: 0.1, match: 0.08, similarity: 1.04 };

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
 * The rigid transform with the most normalised mutual information in and around the fixed image's mask.
 * With `needsDetail`, no similarity makes up for detail that does not match.
 */
export async function registerRigidly(
  moving: Volume,
  fixed: Volume & { mask: Mask },
  { threads, needsDetail = false }: { threads: Threads; needsDetail?: boolean },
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
    const comparison = createComparison(
      at(target),
      sizeMm > FINEST_MM ? mask : withoutRim(mask, RIM_MM),
      at(source),
      level,
    );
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
  const match = createInnerMatch(target, mask, brain, source)(transform);
  if (match < PLAUSIBLE.match && (needsDetail || !(similarity >= PLAUSIBLE.similarity)))
    doubts.push(
      `the detail inside the brain does not match (a correlation of ${match.toFixed(2)})`,
    );
  return { transform, similarity, doubts };
}
