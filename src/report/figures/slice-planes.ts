import { applyAffine, invertAffine, type Point } from '../../geometry/affine.js';
import { voxelCount, voxelSizesMm, type Grid } from '../../geometry/grid.js';
import type { Mask } from '../../geometry/mask.js';

/** A plane at right angles to a world axis: 0 is sagittal, 1 coronal and 2 axial. */
export interface Cut {
  axis: number;
  positionMm: number;
}

/** Evenly spaced places along one world axis. */
interface Ruler {
  firstMm: number;
  stepMm: number;
  count: number;
}

/** The part of the world that is shown: a ruler each for x, y and z. */
export type View = Ruler[];

export interface Plane extends Cut {
  width: number;
  height: number;
  widthMm: number;
  heightMm: number;
  /** For each pixel, row by row from the top, its voxel's storage index; -1 beyond the grid. */
  voxels: Int32Array;
}

/** The world axes that run to the right and upwards in a plane of each kind. */
const PLANE_AXES = [
  [1, 2],
  [0, 2],
  [0, 1],
];
const MOST_OBLIQUE_PIXELS = 256;

/**
 * The box around a mask, or around the grid if there is none or it is empty. Along an axis that the
 * voxels follow, there is one pixel for each voxel; along an oblique one, about two.
 */
export function viewOf(grid: Grid, mask?: Mask): View {
  const [nx, ny] = grid.shape;
  const voxels = mask?.voxels.length ? mask.voxels : undefined;
  const count = voxels?.length ?? voxelCount(grid);
  return grid.affine.map(([a, b, c, shift]) => {
    let [low, high] = [Infinity, -Infinity];
    for (let row = 0; row < count; row++) {
      const voxel = voxels ? voxels[row] : row;
      const line = (voxel / nx) | 0;
      const mm = a * (voxel - line * nx) + b * (line % ny) + c * ((line / ny) | 0) + shift;
      if (mm < low) low = mm;
      if (mm > high) high = mm;
    }
    const reaches = [a, b, c].map(Math.abs);
    const voxelMm = reaches[0] + reaches[1] + reaches[2];
    if (voxelMm <= Math.max(...reaches) * (1 + 1e-4))
      return { firstMm: low, stepMm: voxelMm, count: Math.round((high - low) / voxelMm) + 1 };
    const spanMm = high - low + voxelMm;
    const stepMm = Math.max(Math.min(...voxelSizesMm(grid)) / 2, spanMm / MOST_OBLIQUE_PIXELS);
    const half = Math.floor(spanMm / stepMm / 2);
    return { firstMm: (low + high) / 2 - half * stepMm, stepMm, count: 2 * half + 1 };
  });
}

function withoutRepeats(cuts: Cut[]): Cut[] {
  return [...new Map(cuts.map((cut) => [`${cut.axis} ${cut.positionMm}`, cut])).values()];
}

/** A sagittal, a coronal and up to five axial cuts, spread over the view. */
export function spreadCuts(view: View): Cut[] {
  const cutAt = (axis: number, share: number) => {
    const { firstMm, stepMm, count } = view[axis];
    return { axis, positionMm: firstMm + stepMm * Math.floor(share * count) };
  };
  // Beside the midline, which runs between the hemispheres and shows little of either.
  const cuts = [cutAt(0, 0.47), cutAt(1, 0.4)];
  return withoutRepeats([...cuts, ...[0.25, 0.39, 0.53, 0.67, 0.81].map((at) => cutAt(2, at))]);
}

/** All three cuts through the first point, and an axial one through each of the others. */
export function cutsThrough(points: readonly Point[]): Cut[] {
  const heights = points.map((point) => point[2]).sort((a, b) => a - b);
  return withoutRepeats([
    ...[0, 1].map((axis) => ({ axis, positionMm: points[0][axis] })),
    ...heights.map((positionMm) => ({ axis: 2, positionMm })),
  ]);
}

/** Finds each pixel's nearest voxel. Right, anterior and superior are to the right or upwards. */
export function samplePlane({ shape, affine }: Grid, view: View, cut: Cut): Plane {
  const [acrossAxis, upAxis] = PLANE_AXES[cut.axis];
  const [across, up] = [view[acrossAxis], view[upAxis]];
  const [nx, ny, nz] = shape;
  const toVoxel = invertAffine(affine);
  const [di, dj, dk] = toVoxel.map((row) => row[acrossAxis] * across.stepMm);
  const voxels = new Int32Array(across.count * up.count);
  const start: Point = [0, 0, 0];
  start[cut.axis] = cut.positionMm;
  start[acrossAxis] = across.firstMm;
  for (let row = 0; row < up.count; row++) {
    start[upAxis] = up.firstMm + (up.count - 1 - row) * up.stepMm;
    const [i0, j0, k0] = applyAffine(toVoxel, start);
    for (let column = 0; column < across.count; column++) {
      const i = Math.round(i0 + column * di);
      const j = Math.round(j0 + column * dj);
      const k = Math.round(k0 + column * dk);
      const inside = i >= 0 && i < nx && j >= 0 && j < ny && k >= 0 && k < nz;
      voxels[row * across.count + column] = inside ? i + nx * (j + ny * k) : -1;
    }
  }
  return {
    ...cut,
    width: across.count,
    height: up.count,
    widthMm: across.count * across.stepMm,
    heightMm: up.count * up.stepMm,
    voxels,
  };
}
