import { norm } from '../../../compute/linear-algebra.js';
import type { Threads } from '../../../compute/threads.js';
import { BoldhubError } from '../../../errors/boldhub-error.js';
import { invertAffine, type Affine } from '../../../geometry/affine.js';
import { assertLength, voxelCount, voxelSizesMm } from '../../../geometry/grid.js';
import type { Grid, GridValues, Shape } from '../../../geometry/grid.js';
import { maskWhere, type Mask } from '../../../geometry/mask.js';
import { automask } from '../automask.js';
import { affineFitTask, affineOf, extentOf, type AffineFit, type Extent } from './affine-fit.js';
import { flatten } from './flatten.js';
import { createInnerMatch } from './inner-match.js';
import { createComparison } from './mutual-information.js';
import { copyFinite, reduce, type Volume } from './pyramid.js';

/** Sizes are shares of the brain's RMS radius, which is about 55 mm in adults. */
const LEVELS = [
  { size: 1 / 8, count: 3_000, binCount: 16, parameterCount: 7, startCount: Infinity },
  { size: 1 / 14, count: 15_000, binCount: 24, parameterCount: 12, startCount: 4 },
  { size: 1 / 28, count: 80_000, binCount: 32, parameterCount: 12, startCount: 1 },
];
const SCATTER = 1 / 12;
const TILT_RADIANS = (25 * Math.PI) / 180;
/** A face and neck pull a template's centre about this many radii below the brain's. */
const LIFT = 0.4;

/** An EPI scored 1.056 to 1.071 on EPI and T1 templates, and 1.02 to 1.044 when turned by 180°. */
const PLAUSIBLE = { scales: [0.7, 1.4], stretch: 1.35, shear: 0.2, overlap: 0.7, similarity: 1.04 };

/** In detail, true fits matched a T1 template by 0.08 to 0.27, and a brain laid on its scalp by 0.01. */
const LEAST_MATCH = 0.05;
const CLEARLY_BETTER = 2;

export interface TemplateRegistration {
  /** From the template's world to the moving image's. */
  transform: Affine;
  /** Normalised mutual information: 1 for unrelated images, and always below 2. */
  similarity: number;
  warnings: string[];
}

/** The voxels that differ most from the background, which is taken from the grid's corners. */
function foregroundOf({ grid, values }: Volume): Mask {
  const [nx, ny, nz] = grid.shape;
  const corners = [0, nx - 1]
    .flatMap((at) => [at, at + nx * (ny - 1)])
    .flatMap((at) => [values[at], values[at + nx * ny * (nz - 1)]]);
  const background = corners.sort((a, b) => a - b)[3];
  const mean = values.reduce((sum, value) => sum + Math.abs(value - background), 0) / values.length;
  return maskWhere(grid, (voxel) => Math.abs(values[voxel] - background) > mean / 2);
}

/** The centres laid on each other, at several tilts, two heights and two sizes. */
function startsFor(brain: Extent, head: Extent): Float64Array[] {
  const [x, y, z] = head.centre.map((value, axis) => value - brain.centre[axis]);
  const tilt = TILT_RADIANS * brain.radiusMm;
  const sizes = [0, brain.radiusMm * Math.log(head.radiusMm / brain.radiusMm)];
  const sideways = [
    [0, 0],
    [tilt, 0],
    [-tilt, 0],
    [0, tilt],
    [0, -tilt],
  ];
  return [0, tilt, -tilt].flatMap((pitch) =>
    sideways.flatMap((turns) => [
      ...sizes.map((size) => Float64Array.of(x, y, z, pitch, ...turns, size)),
      Float64Array.of(x, y, z + LIFT * head.radiusMm, pitch, ...turns, 0),
    ]),
  );
}

/** Best first, without those that reached the same place as a better one. */
function rank(fits: (AffineFit & { start: number })[], apartMm: number): AffineFit[] {
  // Few points look alike by chance, so a fit gains nothing by pushing the brain out of view.
  const merit = ({ similarity, overlap }: AffineFit) => (similarity - 1) * overlap;
  const isApart = (a: AffineFit, b: AffineFit) =>
    norm(a.parameters.map((value, at) => value - b.parameters[at])) > apartMm;
  return fits
    .sort((a, b) => merit(b) - merit(a) || a.start - b.start)
    .filter((fit, place) => fits.slice(0, place).every((better) => isApart(fit, better)));
}

function doubtsAbout(transform: Affine, { similarity, overlap }: AffineFit): string[] {
  const columns = [0, 1, 2].map((axis) => transform.map((row) => row[axis]));
  const scales = columns.map((column) => Math.hypot(...column));
  const cosines = columns.map((column, axis) => {
    const next = (axis + 1) % 3;
    const product = column.reduce((sum, value, row) => sum + value * columns[next][row], 0);
    return Math.abs(product) / (scales[axis] * scales[next]);
  });
  const [least, most, shear] = [Math.min(...scales), Math.max(...scales), Math.max(...cosines)];
  const doubts: string[] = [];
  if (
    least < PLAUSIBLE.scales[0] ||
    most > PLAUSIBLE.scales[1] ||
    most > PLAUSIBLE.stretch * least
  ) {
    const list = scales.map((scale) => scale.toFixed(2)).join(', ');
    doubts.push(`the brain is ${list} times the template's size along x, y and z`);
  }
  if (shear > PLAUSIBLE.shear)
    doubts.push(`its axes are sheared by ${Math.round((Math.asin(shear) * 180) / Math.PI)}°`);
  if (overlap < PLAUSIBLE.overlap) {
    doubts.push(
      `only ${Math.round(100 * overlap)}% of the brain is in the template's field of view`,
    );
  }
  if (!(similarity >= PLAUSIBLE.similarity))
    doubts.push(`the images have little in common (a similarity of ${similarity.toFixed(3)})`);
  return doubts;
}

function usable({ grid, values }: GridValues, name: string): Volume {
  assertLength(values, voxelCount(grid));
  const finite = copyFinite(values, new Float32Array(values.length));
  const isFlat = finite.every((value) => value === finite[0]);
  if (isFlat || Math.min(...grid.shape) < 3) {
    const found = isFlat ? 'has the same value everywhere' : `has ${grid.shape.join(' × ')} voxels`;
    throw new BoldhubError('invalid-data', `The ${name} ${found}; expected a volume of a brain.`, {
      remedy: 'Check the image, or do without --template.',
    });
  }
  return { grid, values: finite };
}

/**
 * Many starts are tried on coarse images, and the best refined on finer ones.
 * @param matchOf If given, it picks the fit to refine last, in place of the similarity. That can be
 *   highest for a wrong fit, which lays a flattened brain on the template's scalp.
 */
async function fitAffine(
  source: Volume,
  mask: Mask,
  target: Volume,
  threads: Threads,
  matchOf?: (toTemplate: Affine) => number,
) {
  const brain = extentOf(mask);
  const finest = reduce(target, LEVELS[2].size * brain.radiusMm);
  const head = extentOf(foregroundOf(finest));
  let candidates = startsFor(brain, head);
  let fits: AffineFit[] = [];
  for (const level of LEVELS) {
    const sizeMm = level.size * brain.radiusMm;
    const comparison = createComparison(
      reduce(source, sizeMm),
      mask,
      level === LEVELS[2] ? finest : reduce(finest, sizeMm),
      { ...level, scatterMm: SCATTER * brain.radiusMm },
    );
    const starts = candidates
      .slice(0, level.startCount)
      .map((known) => new Float64Array(level.parameterCount).map((_, at) => known[at] ?? 0));
    const search = { comparison, brain, sizeMm, starts };
    fits = rank((await threads.run(affineFitTask, search, starts.length)).flat(), sizeMm);
    candidates = fits.map(({ parameters }) => parameters);
    if (matchOf && level === LEVELS[1]) {
      const matches = candidates.map((parameters) => matchOf(affineOf(parameters, brain)));
      candidates = [candidates[matches.indexOf(Math.max(...matches))]];
    }
  }
  const [best] = fits;
  const transform = invertAffine(affineOf(best.parameters, brain));
  return { transform, similarity: best.similarity, doubts: doubtsAbout(transform, best) };
}

/**
 * The twelve-parameter affine with the most normalised mutual information in and around the moving
 * image's brain mask.
 * Strong coil bias misleads it, so a flattened copy is fitted too, and taken if the plain fit is implausible
 * or matches far worse in detail. Throws if no fit is plausible.
 */
export async function registerToTemplate(
  moving: GridValues & { mask: Mask },
  template: GridValues,
  { threads }: { threads: Threads },
): Promise<TemplateRegistration> {
  const [source, target] = [usable(moving, 'mean image'), usable(template, 'template')];
  const brain = extentOf(moving.mask);
  if (!(brain.radiusMm > Math.min(...voxelSizesMm(moving.grid)))) {
    throw new BoldhubError(
      'invalid-data',
      `The brain mask has ${moving.mask.voxels.length} voxels, too few to register to a template.`,
      { remedy: 'Check the image and the mask.' },
    );
  }
  const flat = flatten(source);
  const found = automask(flat.grid, flat.values);
  const mask = found.voxels.length > moving.mask.voxels.length / 2 ? found : moving.mask;
  const matchOf = createInnerMatch(flat, mask, extentOf(mask), target);
  const plain = await fitAffine(source, moving.mask, target, threads);
  const second = await fitAffine(flat, mask, target, threads, matchOf);
  const [plainMatch, secondMatch] = [plain, second].map((fit) =>
    matchOf(invertAffine(fit.transform)),
  );
  const isSound = second.doubts.length === 0 && secondMatch >= LEAST_MATCH;
  const isNeeded = plain.doubts.length > 0 || secondMatch > CLEARLY_BETTER * plainMatch;
  const [{ transform, similarity, doubts }, match] =
    isSound && isNeeded ? [second, secondMatch] : [plain, plainMatch];
  const mismatch = `detail inside the brain does not match the template's (a correlation of ${match.toFixed(2)})`;
  // A smooth template has no detail to match, so a poor match fails only if another fit found some.
  if (match < LEAST_MATCH && secondMatch >= CLEARLY_BETTER * LEAST_MATCH)
    doubts.push(`the ${mismatch}`);
  if (doubts.length > 0) {
    throw new BoldhubError(
      'invalid-data',
      `The registration to the template failed: ${doubts.join('; ')}.`,
      {
        remedy:
          'Check the orientation and voxel sizes of both images, try an EPI template, or do without --template.',
      },
    );
  }
  const advice = "Look at the report's overlay: the brain may lie on the template's scalp.";
  return {
    transform,
    similarity,
    warnings: match < LEAST_MATCH ? [`The ${mismatch}. ${advice}`] : [],
  };
}

/** The template's axes, first voxel centre and extent, with cubic voxels of the given size. */
export function templateGrid(grid: Grid, resolutionMm: number): Grid {
  if (!(resolutionMm > 0)) throw new RangeError(`${resolutionMm} mm is not a voxel size.`);
  const steps = voxelSizesMm(grid).map((sizeMm) => resolutionMm / sizeMm);
  // The margin allows for the rounding of float32 headers.
  const shape = grid.shape.map((length, axis) => Math.floor((length - 1) / steps[axis] + 1e-3) + 1);
  const affine = grid.affine.map((row) => row.map((value, axis) => value * (steps[axis] ?? 1)));
  return { shape: shape as Shape, affine: affine as Affine };
}
