import { sharedArray } from '../../compute/shared-array.js';
import { composeAffines, invertAffine } from '../../geometry/affine.js';
import { voxelCount, type Grid } from '../../geometry/grid.js';
import type { Warp } from '../../geometry/points.js';
import { within } from './pull.js';

/** In the warp's voxels. After a step of Newton's this short, the error is far smaller still. */
const TOLERANCE = 0.05;
const MOST_STEPS = 40;

/** Solves p + u(p) = target by Newton's method, in the warp's voxels. Each solution starts the next. */
function createSolver({ grid, displacementMm: [x, y, z] }: Warp) {
  const [nx, ny, nz] = grid.shape;
  const slice = nx * ny;
  const fields = invertAffine(grid.affine).map(([a, b, c]) =>
    x.map((_, at) => a * x[at] + b * y[at] + c * z[at]),
  );
  /** For each axis, the three slopes of p + u(p), and what it lacks of the target. */
  const m = new Float64Array(12);

  function linearise(p: Float64Array, target: Float64Array): void {
    const a = within(p[0], nx);
    const b = within(p[1], ny);
    const c = within(p[2], nz);
    const u = a - (a | 0);
    const v = b - (b | 0);
    const w = c - (c | 0);
    const at = (a | 0) + nx * (b | 0) + slice * (c | 0);
    for (let axis = 0; axis < 3; axis++) {
      const f = fields[axis];
      const d00 = f[at + 1] - f[at];
      const d10 = f[at + nx + 1] - f[at + nx];
      const d01 = f[at + slice + 1] - f[at + slice];
      const d11 = f[at + slice + nx + 1] - f[at + slice + nx];
      const f00 = f[at] + u * d00;
      const f01 = f[at + slice] + u * d01;
      const e0 = f[at + nx] + u * d10 - f00;
      const e1 = f[at + slice + nx] + u * d11 - f01;
      const across = f01 + v * e1 - (f00 + v * e0);
      // Beyond the grid the nearest displacement holds, and so has no slope.
      m[4 * axis] =
        a === p[0] ? (1 - w) * (d00 + v * (d10 - d00)) + w * (d01 + v * (d11 - d01)) : 0;
      m[4 * axis + 1] = b === p[1] ? e0 + w * (e1 - e0) : 0;
      m[4 * axis + 2] = c === p[2] ? across : 0;
      m[5 * axis] += 1;
      m[4 * axis + 3] = target[axis] - p[axis] - (f00 + v * e0 + w * across);
    }
  }

  return (p: Float64Array, target: Float64Array): void => {
    let least = Infinity;
    let dx = 0;
    let dy = 0;
    let dz = 0;
    for (let step = 0; step < MOST_STEPS; step++) {
      linearise(p, target);
      const miss = m[3] * m[3] + m[7] * m[7] + m[11] * m[11];
      if (!(miss < least)) {
        // The last step overshot, so half of it is taken back.
        p[0] -= dx /= 2;
        p[1] -= dy /= 2;
        p[2] -= dz /= 2;
        continue;
      }
      least = miss;
      // Cramer's rule.
      const yz = m[5] * m[10] - m[6] * m[9];
      const zx = m[6] * m[8] - m[4] * m[10];
      const xy = m[4] * m[9] - m[5] * m[8];
      const rx = m[4] * m[11] - m[7] * m[8];
      const ry = m[5] * m[11] - m[7] * m[9];
      const rz = m[6] * m[11] - m[7] * m[10];
      const determinant = m[0] * yz + m[1] * zx + m[2] * xy;
      const isRegular = determinant > 1e-3;
      dx = isRegular ? (m[3] * yz + m[1] * rz - m[2] * ry) / determinant : m[3];
      dy = isRegular ? (m[3] * zx + m[2] * rx - m[0] * rz) / determinant : m[7];
      dz = isRegular ? (m[3] * xy + m[0] * ry - m[1] * rx) / determinant : m[11];
      p[0] += dx;
      p[1] += dy;
      p[2] += dz;
      if (dx * dx + dy * dy + dz * dz < TOLERANCE * TOLERANCE) return;
    }
  };
}

/**
 * The warp on the T1's grid that takes its points to the template. Every voxel is solved for, since
 * the inverse bends too sharply to interpolate where the warp compresses.
 */
export function inverseWarp(toT1: Warp, t1Grid: Grid): Warp {
  const solve = createSolver(toT1);
  const [nx, ny, nz] = t1Grid.shape;
  const { affine } = toT1.grid;
  const toVoxels = Float64Array.from(composeAffines(invertAffine(affine), t1Grid.affine).flat());
  const toWorld = Float64Array.from(affine.flat());
  const fields = [0, 1, 2].map(() => sharedArray(Float32Array, voxelCount(t1Grid)));
  const [p, last, first, target] = [0, 1, 2, 3].map(() => new Float64Array(3));

  function solveRow(j: number, k: number): void {
    p.set(first);
    for (let i = 0, at = nx * (j + ny * k); i < nx; i++, at++) {
      for (let axis = 0, r = 0; axis < 3; axis++, r += 4) {
        target[axis] =
          toVoxels[r] * i + toVoxels[r + 1] * j + toVoxels[r + 2] * k + toVoxels[r + 3];
        // The row is expected to go on as it came.
        const stride = i > 1 ? p[axis] - last[axis] : 0;
        last[axis] = p[axis];
        p[axis] += stride;
      }
      solve(p, target);
      if (i === 0) first.set(p);
      const a = p[0] - target[0];
      const b = p[1] - target[1];
      const c = p[2] - target[2];
      for (let axis = 0, r = 0; axis < 3; axis++, r += 4)
        fields[axis][at] = toWorld[r] * a + toWorld[r + 1] * b + toWorld[r + 2] * c;
    }
  }

  for (let k = 0; k < nz; k++) for (let j = 0; j < ny; j++) solveRow(j, k);
  return { grid: t1Grid, displacementMm: [fields[0], fields[1], fields[2]] };
}
