// Each function changes, in place, a whole volume with 1 inside and 0 outside.
import type { Shape } from './grid.js';

/** Keeps the largest set of voxels that are joined by faces; of equal ones, the first. */
export function keepLargestCluster([nx, ny, nz]: Shape, inside: Uint8Array): void {
  const found = new Int32Array(inside.length);
  let [count, bestStart, bestEnd] = [0, 0, 0];
  const take = (voxel: number) => {
    if (inside[voxel] === 0) return;
    inside[voxel] = 0;
    found[count++] = voxel;
  };
  const spread = (voxel: number, stride: number, length: number) => {
    const index = Math.floor(voxel / stride) % length;
    if (index > 0) take(voxel - stride);
    if (index < length - 1) take(voxel + stride);
  };
  for (let seed = 0; seed < inside.length; seed++) {
    const start = count;
    take(seed);
    for (let at = start; at < count; at++) {
      spread(found[at], 1, nx);
      spread(found[at], nx, ny);
      spread(found[at], nx * ny, nz);
    }
    if (count - start > bestEnd - bestStart) [bestStart, bestEnd] = [start, count];
  }
  for (let at = bestStart; at < bestEnd; at++) inside[found[at]] = 1;
}

/** Fills everything but the largest cluster of the outside. */
export function fillHoles(shape: Shape, inside: Uint8Array): void {
  const invert = () => {
    for (let voxel = 0; voxel < inside.length; voxel++) inside[voxel] ^= 1;
  };
  invert();
  keepLargestCluster(shape, inside);
  invert();
}

/** Those of `candidates` with at least `least` of 18 neighbours in `others`. The border repeats. */
function withNeighbours(
  [nx, ny, nz]: Shape,
  candidates: Uint8Array,
  others: Uint8Array,
  least: number,
): Uint8Array {
  const kept = new Uint8Array(candidates.length);
  const slice = nx * ny;
  for (let k = 0, voxel = 0; k < nz; k++) {
    const [down, up] = [k > 0 ? -slice : 0, k < nz - 1 ? slice : 0];
    for (let j = 0; j < ny; j++) {
      const [back, front] = [j > 0 ? -nx : 0, j < ny - 1 ? nx : 0];
      const cross = (at: number) =>
        others[at + down] + others[at + up] + others[at + back] + others[at + front];
      for (let i = 0; i < nx; i++, voxel++) {
        if (candidates[voxel] === 0) continue;
        const left = i > 0 ? voxel - 1 : voxel;
        const right = i < nx - 1 ? voxel + 1 : voxel;
        let count = cross(voxel) + others[left] + cross(left) + others[right] + cross(right);
        count += others[voxel + down + back] + others[voxel + down + front];
        count += others[voxel + up + back] + others[voxel + up + front];
        kept[voxel] = +(count >= least);
      }
    }
  }
  return kept;
}

/** Cuts thin parts: drops voxels with under 17 of 18 neighbours, unless they touch one that stays. */
export function peel(shape: Shape, inside: Uint8Array): void {
  const core = withNeighbours(shape, inside, inside, 17);
  const rim = withNeighbours(shape, inside, core, 1);
  for (let voxel = 0; voxel < inside.length; voxel++) inside[voxel] = core[voxel] | rim[voxel];
}

/**
 * Fills the voxels that have the mask within `reach` on both sides along some axis, and tells
 * whether there were any. Those within `reach` of the grid's border stay as they are.
 */
export function fillGaps(shape: Shape, inside: Uint8Array, reach: number): boolean {
  const [nx, ny, nz] = shape;
  const [rx, ry, rz] = shape.map((length) => Math.min(reach, (length - 1) >> 1));
  const before = inside.slice();
  const meets = (voxel: number, stride: number, steps: number) => {
    for (let step = 1; step <= steps; step++) if (before[voxel + step * stride]) return true;
    return false;
  };
  const between = (voxel: number, stride: number, steps: number) =>
    meets(voxel, stride, steps) && meets(voxel, -stride, steps);
  let filled = false;
  for (let k = rz; k < nz - rz; k++) {
    for (let j = ry; j < ny - ry; j++) {
      for (let i = rx; i < nx - rx; i++) {
        const voxel = i + nx * (j + ny * k);
        if (before[voxel]) continue;
        if (between(voxel, 1, rx) || between(voxel, nx, ry) || between(voxel, nx * ny, rz)) {
          inside[voxel] = 1;
          filled = true;
        }
      }
    }
  }
  return filled;
}
