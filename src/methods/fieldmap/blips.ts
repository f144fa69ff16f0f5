import { dot } from '../../compute/linear-algebra.js';
import type { Threads } from '../../compute/threads.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { applyAffine, composeAffines, type Affine, type Point } from '../../geometry/affine.js';
import { voxelSizesMm } from '../../geometry/grid.js';
import { valuesWithin } from '../../geometry/mask.js';
import { average, centred, sum } from '../../signal/averages.js';
import { extentOf } from '../preprocess/registration/affine-fit.js';
import { registerRigidly } from '../preprocess/registration/coregister.js';
import { reduce, type Volume } from '../preprocess/registration/pyramid.js';
import { translation } from '../preprocess/registration/rigid.js';
import { blipCost } from './blip-cost.js';
import { shiftMmPerHz, type Encoded, type Field } from './encoding.js';
import { headOf } from './measured.js';
import { minimise } from './minimise.js';
import { laidOn, undistort } from './undistort.js';

export type BlipImage = Volume & Encoded & { file: string };

/** Voxel sizes, as multiples of the images' own, and the steps at each. */
const LEVELS = [
  [4, 60],
  [2, 50],
  [1, 25],
];
/** A slab of fewer voxels than this cannot show how the head moved. */
const LEAST_SLICES = 12;
/** Corrected pairs correlate at over 0.9, unless their contrasts differ. */
const LEAST_AGREEMENT = 0.7;

function correlation(one: Float64Array, other: Float64Array): number {
  const [a, b] = [centred(one), centred(other)];
  return dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b));
}

/** A shift along the encoding axis looks just like a constant field, so it is left to the field. */
function withoutShiftAlong(way: Point, movement: Affine, centre: Point): Affine {
  const moved = applyAffine(movement, centre);
  const share =
    sum(way.map((value, axis) => value * (moved[axis] - centre[axis]))) / Math.hypot(...way) ** 2;
  return composeAffines(translation(way.map((value) => -share * value) as Point), movement);
}

/**
 * The field that makes two oppositely encoded images agree, on the first one's grid. The head's
 * movement is estimated between the levels, from the images as they are corrected so far.
 */
export async function blipField(
  first: BlipImage,
  second: BlipImage,
  { threads }: { threads: Threads },
): Promise<Field & { corrected: Volume[]; agreement: number }> {
  const {
    grid,
    encoding: { axis, sign },
  } = first;
  const [mmPerHz, otherMmPerHz] = [first, second].map((each) => Math.hypot(...shiftMmPerHz(each)));
  const meanMmPerHz = (mmPerHz + otherMmPerHz) / 2;
  const rates = [(sign * mmPerHz) / meanMmPerHz, (-sign * otherMmPerHz) / meanMmPerHz];
  const pair = [first.values, laidOn(grid, second)];
  // Distortion keeps the total signal, so the totals tell the two images' gains.
  const gain = sum(pair[0]) / sum(pair[1]);
  const mask = headOf(
    { grid, values: pair[0].map((value, at) => (value + gain * pair[1][at]) / 2) },
    first.file,
  );
  const scale = 1 / average(valuesWithin(mask, first.values));
  pair[0] = pair[0].map((value) => value * scale);
  const moving = { grid: second.grid, values: second.values.map((value) => value * scale * gain) };
  const sizeMm = voxelSizesMm(grid)[axis];

  const { centre } = extentOf(mask);
  let movement: Affine = translation([0, 0, 0]);
  let hz: Float32Array = new Float32Array(first.values.length);
  let corrected: Volume[] = [];
  for (const [factor, stepCount] of LEVELS) {
    if (corrected.length > 0 && Math.min(...grid.shape) >= LEAST_SLICES) {
      const { transform, doubts } = await registerRigidly(
        corrected[1],
        { ...corrected[0], mask },
        { threads },
      );
      if (doubts.length === 0)
        movement = withoutShiftAlong(
          shiftMmPerHz(first),
          composeAffines(movement, transform),
          centre,
        );
    }
    pair[1] = laidOn(grid, moving, movement);
    const [one, other] = pair.map((values) =>
      factor > 1 ? reduce({ grid, values }, factor * sizeMm) : { grid, values },
    );
    const voxelsPerHz = meanMmPerHz / voxelSizesMm(one.grid)[axis];
    const shifts = laidOn(one.grid, { grid, values: hz }).map((value) => value * voxelsPerHz);
    const cost = blipCost(
      one.grid,
      axis,
      { values: one.values, rate: rates[0] },
      { values: other.values, rate: rates[1] },
    );
    minimise(cost, shifts, stepCount);
    hz = laidOn(grid, { grid: one.grid, values: shifts }).map((value) => value / voxelsPerHz);
    corrected = pair.map((values, at) => {
      const shiftsVoxels = hz.map((value) => (value * rates[at] * meanMmPerHz) / sizeMm);
      return undistort(values, { grid, axis, shiftsVoxels });
    });
  }

  const [a, b] = corrected.map(({ values }) => values);
  const agreement = correlation(valuesWithin(mask, a), valuesWithin(mask, b));
  if (!(agreement >= LEAST_AGREEMENT)) {
    throw new BoldhubError(
      'invalid-data',
      `After correction this image and ${second.file} correlate at ${agreement.toFixed(2)}; expected at least ${LEAST_AGREEMENT}.`,
      {
        file: first.file,
        remedy: 'Check that they differ only in their phase encoding, or give --ignore fieldmaps.',
      },
    );
  }
  return {
    hz,
    image: { grid, values: a.map((value, at) => (value + b[at]) / 2) },
    corrected,
    agreement,
  };
}
