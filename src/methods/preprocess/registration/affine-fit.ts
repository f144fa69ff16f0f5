import { defineTask } from '../../../compute/task.js';
import { applyAffine, composeAffines, type Affine, type Point } from '../../../geometry/affine.js';
import { voxelIndices } from '../../../geometry/grid.js';
import type { Mask } from '../../../geometry/mask.js';
import { maximise } from './maximise.js';
import { createSimilarity, type Comparison } from './mutual-information.js';
import { rigidTransform, translation } from './rigid.js';

const DIFFERENCE_MM = 1e-4;
/** The search ends at a step shorter than this many voxels of the level. */
const TOLERANCE = 0.003;

/** Where an object is, and the RMS distance of its voxels from there. */
export interface Extent {
  centre: Point;
  radiusMm: number;
}

export function extentOf({ grid, voxels }: Mask): Extent {
  const sums = [0, 0, 0];
  let squares = 0;
  for (const voxel of voxels) {
    applyAffine(grid.affine, voxelIndices(grid, voxel)).forEach((value, axis) => {
      sums[axis] += value;
      squares += value * value;
    });
  }
  const centre = sums.map((sum) => sum / voxels.length) as Point;
  return { centre, radiusMm: Math.sqrt(squares / voxels.length - Math.hypot(...centre) ** 2) };
}

export interface AffineFit {
  /**
   * Three shifts and three turns; then, if present, the log of the size, two stretches and three
   * shears. All are in mm at the brain's radius, so that a step in any moves it about as far.
   */
  parameters: Float64Array;
  similarity: number;
  overlap: number;
}

/** From the moving world to the template's. */
export function affineOf(parameters: Float64Array, { centre, radiusMm }: Extent): Affine {
  const [rx, ry, rz, size = 0, wide = 0, long = 0, xy = 0, xz = 0, yz = 0] = parameters
    .subarray(3)
    .map((value) => value / radiusMm);
  const shape: Affine = [
    [Math.exp(size + wide), xy, xz, 0],
    [xy, Math.exp(size + long), yz, 0],
    [xz, yz, Math.exp(size - wide - long), 0],
  ];
  const shift = centre.map((value, axis) => value + parameters[axis]);
  const centred = composeAffines(shape, translation([-centre[0], -centre[1], -centre[2]]));
  return composeAffines(rigidTransform([...shift, rx, ry, rz], [0, 0, 0]), centred);
}

interface Search {
  comparison: Comparison;
  brain: Extent;
  sizeMm: number;
  starts: Float64Array[];
}

/** A block climbs from one start. */
export const affineFitTask = defineTask(
  import.meta.url,
  'affineFitTask',
  ({ comparison, brain, sizeMm, starts }: Search) => {
    const similarityOf = createSimilarity(comparison);
    const evaluate = (parameters: Float64Array) => {
      const transform = affineOf(parameters, brain);
      const similarity = similarityOf(transform);
      const gradient = parameters.map((_, changed) => {
        const nudged = parameters.slice();
        nudged[changed] += DIFFERENCE_MM;
        const other = affineOf(nudged, brain);
        const gain = similarity.gradient.reduce(
          (sum, slope, at) => sum + slope * (other[at >> 2][at & 3] - transform[at >> 2][at & 3]),
          0,
        );
        return gain / DIFFERENCE_MM;
      });
      return { ...similarity, gradient };
    };
    const limits = { longestStep: sizeMm, tolerance: TOLERANCE * sizeMm };
    const fits: (AffineFit & { start: number })[] = [];
    return {
      run(start) {
        const { position, value, overlap } = maximise(evaluate, starts[start], limits);
        fits.push({ start, parameters: position, similarity: value, overlap });
      },
      finish: () => fits,
    };
  },
);
