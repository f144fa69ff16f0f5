import { fisherTest, studentTest } from '../../compute/distributions.js';
import { dot } from '../../compute/linear-algebra.js';
import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { sharedArray } from '../../compute/shared-array.js';
import { defineTask } from '../../compute/task.js';
import type { Threads } from '../../compute/threads.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { ContrastModel } from './model.js';
import type { FittedMaps } from './result.js';
import { blockCountOf, BlockFit, VoxelBlock } from './voxel-block.js';
import { Welch } from './welch.js';

export interface ContrastFit {
  effect: Float64Array;
  /** t, or √(sF) for an F test of s directions: both are r√(df / (1 − r²)) for the partial correlation r. */
  root: Float64Array;
  z: Float64Array;
  p: Float64Array;
  /** 1 / the length of the reduced model's residuals; 0 for a voxel that is not tested. */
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

/** A fit in which no voxel is tested yet. */
export function createFit(count: number): ContrastFit {
  const map = () => sharedArray(Float64Array, count);
  return { effect: map(), root: map(), z: map(), p: map().fill(1), scales: map() };
}

export function fittedMaps(
  { effect, root, z, p }: ContrastFit,
  { isF, tested }: ContrastModel,
): FittedMaps {
  return isF
    ? { F: root.map((value) => value ** 2 / tested.length), z, p }
    : { effect, t: root, z, p };
}

/**
 * Makes a function that tests a voxel, given its residuals, its parts along the tested directions
 * and the sum of squares of its fit. A voxel with no variance left, in any group, is not tested.
 */
export function voxelTester(model: ContrastModel, fit: ContrastFit) {
  const { isF, tested, variances, effectScale } = model;
  const welch = variances && new Welch(variances, tested);
  const groupSquares = new Float64Array(variances?.degrees.length ?? 0);
  return (voxel: number, residuals: Float64Array, parts: Float64Array, fittedSquares: number) => {
    const squares = dot(residuals, residuals);
    const least = ROUNDING_SHARE * (squares + fittedSquares);
    fit.effect[voxel] = parts[0] * effectScale;
    groupSquares.fill(0);
    variances?.groups.forEach((group, row) => (groupSquares[group] += residuals[row] ** 2));
    if (!(squares > least && groupSquares.every((each) => each > least))) return;
    const explained = dot(parts, parts);
    const signed = welch
      ? welch.root(parts, groupSquares)
      : (isF ? Math.sqrt(explained) : parts[0]) / Math.sqrt(squares / model.degreesOfFreedom);
    const degreesOfFreedom = welch?.degreesOfFreedom(groupSquares) ?? model.degreesOfFreedom;
    const { p, z } = isF
      ? fisherTest(signed ** 2 / tested.length, tested.length, degreesOfFreedom)
      : studentTest(signed, degreesOfFreedom);
    fit.root[voxel] = isF ? Math.abs(signed) : signed;
    fit.z[voxel] = z;
    fit.p[voxel] = p;
    fit.scales[voxel] = 1 / Math.sqrt(squares + explained);
  };
}

export const fitTask = defineTask(
  import.meta.url,
  'fitTask',
  ({ maps, basis, model, fit }: FitArguments) => {
    const voxels = new VoxelBlock(maps);
    const full = new BlockFit(voxels, basis);
    const test = voxelTester(model, fit);
    const directions = model.tested.map((tested) =>
      Float64Array.from(basis, (vector) => dot(vector, tested)),
    );
    const [residuals, parts] = [maps.volumeCount, directions.length].map(
      (n) => new Float64Array(n),
    );
    return {
      run(block) {
        voxels.load(block);
        full.update();
        for (let row = 0; row < voxels.count; row++) {
          full.writeResiduals(row, residuals);
          const weights = full.weights.subarray(row * full.width, row * full.width + basis.length);
          directions.forEach((direction, k) => (parts[k] = dot(weights, direction)));
          test(voxels.first + row, residuals, parts, dot(weights, weights));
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
  const fit = createFit(maps.seriesCount);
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
