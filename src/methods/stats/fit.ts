import { studentTest } from '../../compute/distributions.js';
import { dot } from '../../compute/linear-algebra.js';
import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { sharedArray } from '../../compute/shared-array.js';
import { defineTask } from '../../compute/task.js';
import type { Threads } from '../../compute/threads.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { ContrastModel } from './model.js';
import type { ContrastResult } from './result.js';
import { blockCountOf, BlockFit, VoxelBlock } from './voxel-block.js';

export interface ContrastFit extends Pick<ContrastResult, 'effect' | 't' | 'z' | 'p'> {
  /** 1 / the length of the reduced model's residuals; 0 for a voxel that cannot be tested. */
  scales: Float64Array;
}

interface FitArguments {
  maps: SeriesMatrix;
  basis: Float64Array[];
  model: ContrastModel;
  fit: ContrastFit;
}

/** Residuals up to this share of the data's sum of squares can be float32 rounding alone. */
export const ROUNDING_SHARE = 2 ** -48;

function squaredDistance(a: Float64Array, b: Float64Array, start: number, end: number): number {
  let sum = 0;
  for (let at = start; at < end; at++) sum += (a[at] - b[at]) * (a[at] - b[at]);
  return sum;
}

export const fitTask = defineTask(
  import.meta.url,
  'fitTask',
  ({ maps, basis, model, fit }: FitArguments) => {
    const length = maps.volumeCount;
    const degreesOfFreedom = length - basis.length;
    const voxels = new VoxelBlock(maps);
    const full = new BlockFit(voxels, basis);
    const testedWeights = Float64Array.from(basis, (vector) => dot(vector, model.tested));
    return {
      run(block) {
        voxels.load(block);
        full.update();
        for (let row = 0; row < voxels.count; row++) {
          const start = row * length;
          const residual = squaredDistance(voxels.values, full.fitted, start, start + length);
          let along = 0;
          let total = residual;
          for (let k = 0; k < basis.length; k++) {
            const weight = full.weights[row * full.width + k];
            along += weight * testedWeights[k];
            total += weight * weight;
          }
          const testable = residual > ROUNDING_SHARE * total;
          const t = testable ? along / Math.sqrt(residual / degreesOfFreedom) : 0;
          const { p, z } = studentTest(t, degreesOfFreedom);
          const voxel = voxels.first + row;
          fit.effect[voxel] = along * model.effectScale;
          fit.t[voxel] = t;
          fit.z[voxel] = z;
          fit.p[voxel] = p;
          fit.scales[voxel] = testable ? 1 / Math.sqrt(residual + along * along) : 0;
        }
      },
    };
  },
);

/** Ordinary least squares at every voxel. */
export async function fitContrast(
  maps: SeriesMatrix,
  basis: Float64Array[],
  model: ContrastModel,
  threads: Threads,
): Promise<ContrastFit> {
  const map = () => sharedArray(Float64Array, maps.seriesCount);
  const fit = { effect: map(), t: map(), z: map(), p: map(), scales: map() };
  await threads.run(fitTask, { maps, basis, model, fit }, blockCountOf(maps));
  if (fit.effect.every(Number.isFinite)) return fit;
  const at = maps.values.findIndex((value) => !Number.isFinite(value));
  if (at < 0) throw new RangeError('The design is not finite, or not of full rank.');
  throw new BoldhubError(
    'invalid-data',
    `Map ${(at % maps.volumeCount) + 1} of ${maps.volumeCount} has the value ${maps.values[at]} inside the group mask; expected finite numbers.`,
    { remedy: 'Leave that participant out, or compute the map again.' },
  );
}
