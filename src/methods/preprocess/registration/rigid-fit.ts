import { sharedArray } from '../../../compute/shared-array.js';
import { applyAffine, composeAffines, invertAffine } from '../../../geometry/affine.js';
import type { Affine, Point } from '../../../geometry/affine.js';
import { voxelCount, voxelIndices, type Grid } from '../../../geometry/grid.js';
import { BSpline } from './b-spline.js';
import type { Volume } from './pyramid.js';
import { rigidTransform } from './rigid.js';

/** A constant, the reference, and its derivatives by the six parameters. */
const TERMS = 8;
const MAX_ITERATIONS = 40;
/** In voxels from the grid's face: weights are 0 where blurring met the edge, and then rise. */
const [EDGE_MARGIN, EDGE_RAMP] = [1, 1.5];
/** A term with less than this share of its square left beside the earlier ones is not fitted. */
const LEAST_PIVOT = 1e-9;

export const BYTES_PER_POINT = 8 * (3 + 1 + TERMS);

/** The reference at one resolution, reduced to the points that tell most about motion. */
export interface ReferencePoints {
  grid: Grid;
  centre: Point;
  /** The RMS distance of the points from the centre. */
  radiusMm: number;
  positions: Float64Array;
  weights: Float64Array;
  terms: Float64Array;
  /** The lower triangle of the terms' weighted products. */
  products: Float64Array;
}

export interface RigidFit {
  transform: Affine;
  converged: boolean;
  /** With the reference, at its points; 0 if the volume is flat or has left them. */
  correlation: number;
}

function edgeWeight(position: number, length: number): number {
  const depth = Math.min(position + 0.5, length - 0.5 - position);
  if (depth >= EDGE_MARGIN + EDGE_RAMP) return 1;
  // A slab of a few slices has none to spare.
  const shrink = Math.min(1, length / (4 * (EDGE_MARGIN + EDGE_RAMP)));
  return Math.min(Math.max((depth / shrink - EDGE_MARGIN) / EDGE_RAMP, 0), 1);
}

function addProducts(products: Float64Array, terms: Float64Array, point: number, weight: number) {
  for (let row = 0, first = point * TERMS; row < TERMS; row++) {
    const factor = weight * terms[first + row];
    for (let at = 0; at <= row; at++) products[row * TERMS + at] += factor * terms[first + at];
  }
}

/** By Cholesky's method. A term that the others explain, as in a single slice, gets 0. */
function solve(products: Float64Array, sums: Float64Array): { solution: number[]; rank: number } {
  const lower = products.slice();
  const solution = Array.from(sums);
  const inverses: number[] = [];
  for (let row = 0; row < TERMS; row++) {
    const first = row * TERMS;
    for (let column = 0; column <= row; column++) {
      let rest = lower[first + column];
      for (let at = 0; at < column; at++) rest -= lower[first + at] * lower[column * TERMS + at];
      if (column < row) lower[first + column] = rest * inverses[column];
      else inverses[row] = rest > LEAST_PIVOT * Math.abs(products[first + row]) ? rest ** -0.5 : 0;
    }
    for (let at = 0; at < row; at++) solution[row] -= lower[first + at] * solution[at];
    solution[row] *= inverses[row];
  }
  for (let row = TERMS - 1; row >= 0; row--) {
    for (let at = row + 1; at < TERMS; at++)
      solution[row] -= lower[at * TERMS + row] * solution[at];
    solution[row] *= inverses[row];
  }
  return { solution, rank: inverses.filter((inverse) => inverse > 0).length };
}

export const determinesMotion = ({ products }: ReferencePoints): boolean =>
  solve(products, new Float64Array(TERMS)).rank === TERMS;

/** Voxels spread evenly over the steepest quarter of the volume. */
function steepVoxels({ grid, values }: Volume, most: number): Int32Array {
  const [nx, ny, nz] = grid.shape;
  const slope = (at: number, index: number, length: number, stride: number) =>
    index > 0 && index < length - 1 ? values[at + stride] - values[at - stride] : 0;
  const steepness = new Float32Array(voxelCount(grid));
  for (let k = 0, at = 0; k < nz; k++) {
    for (let j = 0; j < ny; j++) {
      for (let i = 0; i < nx; i++, at++) {
        steepness[at] =
          edgeWeight(i, nx) *
          edgeWeight(j, ny) *
          edgeWeight(k, nz) *
          (Math.abs(slope(at, i, nx, 1)) +
            Math.abs(slope(at, j, ny, nx)) +
            Math.abs(slope(at, k, nz, nx * ny)));
      }
    }
  }
  const cut = steepness.slice().sort()[Math.floor(0.75 * steepness.length)];
  const steep: number[] = [];
  steepness.forEach((value, voxel) => value >= cut && value > 0 && steep.push(voxel));
  const length = Math.min(most, steep.length);
  return Int32Array.from({ length }, (_, at) => steep[Math.floor((at * steep.length) / length)]);
}

export function choosePoints(reference: Volume, centre: Point, most: number): ReferencePoints {
  const { grid } = reference;
  const [nx, ny, nz] = grid.shape;
  const voxels = steepVoxels(reference, most);
  const count = voxels.length;
  const positions = sharedArray(Float64Array, 3 * count);
  voxels.forEach((voxel, point) => positions.set(voxelIndices(grid, voxel), 3 * point));
  const spline = new BSpline(reference.values, grid.shape);
  const shifted = (axis: number, by: number) => {
    const [moved, values] = [positions.slice(), new Float64Array(count)];
    for (let at = axis; at < moved.length; at += 3) moved[at] += by;
    spline.sample(moved, count, values);
    return values;
  };
  const step = 1 / 64;
  const values = shifted(0, 0);
  const [di, dj, dk] = [0, 1, 2].map((axis) => {
    const behind = shifted(axis, -step);
    return shifted(axis, step).map((ahead, point) => (ahead - behind[point]) / (2 * step));
  });

  const [toI, toJ, toK] = invertAffine(grid.affine);
  const weights = sharedArray(Float64Array, count);
  const terms = sharedArray(Float64Array, TERMS * count);
  const products = new Float64Array(TERMS * TERMS);
  let squares = 0;
  for (let point = 0; point < count; point++) {
    const [i, j, k] = [positions[3 * point], positions[3 * point + 1], positions[3 * point + 2]];
    const world = applyAffine(grid.affine, [i, j, k]);
    const [x, y, z] = [world[0] - centre[0], world[1] - centre[1], world[2] - centre[2]];
    const gx = di[point] * toI[0] + dj[point] * toJ[0] + dk[point] * toK[0];
    const gy = di[point] * toI[1] + dj[point] * toJ[1] + dk[point] * toK[1];
    const gz = di[point] * toI[2] + dj[point] * toJ[2] + dk[point] * toK[2];
    terms.set(
      [1, values[point], gx, gy, gz, y * gz - z * gy, z * gx - x * gz, x * gy - y * gx],
      TERMS * point,
    );
    weights[point] = edgeWeight(i, nx) * edgeWeight(j, ny) * edgeWeight(k, nz);
    addProducts(products, terms, point, weights[point]);
    squares += x * x + y * y + z * z;
  }
  const radiusMm = Math.sqrt(squares / Math.max(count, 1));
  return { grid, centre, radiusMm, positions, weights, terms, products };
}

/**
 * Fits whatever `values` holds to the reference by inverse-compositional Gauss-Newton steps (Baker
 * and Matthews, 2004), with a free gain and offset, until a step is shorter than `toleranceMm`.
 */
export function createRigidFitter(
  reference: ReferencePoints,
  values: Float32Array,
  toleranceMm: number,
): (start: Affine) => RigidFit {
  const { grid, centre, radiusMm, positions, weights, terms } = reference;
  const [nx, ny, nz] = grid.shape;
  const count = weights.length;
  const spline = new BSpline(values, grid.shape);
  const toVoxels = invertAffine(grid.affine);
  const [moved, sampled] = [new Float64Array(3 * count), new Float64Array(count)];

  function move([x, y, z]: Affine): void {
    for (let at = 0; at < moved.length; at += 3) {
      const i = positions[at];
      const j = positions[at + 1];
      const k = positions[at + 2];
      moved[at] = x[0] * i + x[1] * j + x[2] * k + x[3];
      moved[at + 1] = y[0] * i + y[1] * j + y[2] * k + y[3];
      moved[at + 2] = z[0] * i + z[1] * j + z[2] * k + z[3];
    }
  }

  /** Returns the weighted sum of squares. A point counts as little as its worse position allows. */
  function accumulate(products: Float64Array, sums: Float64Array): number {
    let squares = 0;
    for (let point = 0; point < count; point++) {
      const weight = Math.min(
        weights[point],
        edgeWeight(moved[3 * point], nx) *
          edgeWeight(moved[3 * point + 1], ny) *
          edgeWeight(moved[3 * point + 2], nz),
      );
      if (weight < weights[point]) addProducts(products, terms, point, weight - weights[point]);
      const value = weight * sampled[point];
      for (let term = 0; term < TERMS; term++) sums[term] += value * terms[TERMS * point + term];
      squares += value * sampled[point];
    }
    return squares;
  }

  return (start) => {
    let [transform, correlation] = [start, 0];
    for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
      move(composeAffines(toVoxels, composeAffines(transform, grid.affine)));
      spline.sample(moved, count, sampled);
      const [products, sums] = [reference.products.slice(), new Float64Array(TERMS)];
      const squares = accumulate(products, sums);
      const [total, referenceSum] = [products[0], products[TERMS]];
      const spread = squares - sums[0] ** 2 / total;
      const referenceSpread = products[TERMS + 1] - referenceSum ** 2 / total;
      correlation =
        (sums[1] - (sums[0] * referenceSum) / total) / Math.sqrt(spread * referenceSpread);
      const [, gain, ...change] = solve(products, sums).solution;
      if (!(gain > 0 && correlation > 0 && spread > LEAST_PIVOT * squares))
        return { transform: start, converged: false, correlation: 0 };
      const step = change.map((value) => value / gain);
      transform = composeAffines(transform, invertAffine(rigidTransform(step, centre)));
      const lengthMm = Math.hypot(...step.map((value, at) => (at < 3 ? value : value * radiusMm)));
      if (lengthMm < toleranceMm) return { transform, converged: true, correlation };
    }
    return { transform, converged: false, correlation };
  };
}
