// Smooth things are found on a lattice of the image's voxels, and carried from there to all of them.
import { composeAffines, type Affine } from '../../geometry/affine.js';
import {
  voxelCount,
  voxelIndices,
  voxelSizesMm,
  type Grid,
  type Shape,
} from '../../geometry/grid.js';
import { fillGrid, maskVolume, maskWhere, type Mask } from '../../geometry/mask.js';
import { forNeighbours } from '../../geometry/neighbours.js';

const LATTICE_MM = 4;
const SMOOTHING_PASSES = 8;

/** Every so many voxels of a grid along each axis, from the first. */
export interface Lattice {
  grid: Grid;
  steps: number[];
  /** The fine grid's storage index of each node. */
  voxels: Int32Array;
}

export function latticeOf(fine: Grid): Lattice {
  const steps = voxelSizesMm(fine).map((sizeMm) => Math.max(1, Math.round(LATTICE_MM / sizeMm)));
  const shape = fine.shape.map((length, axis) => Math.ceil(length / steps[axis])) as Shape;
  const scale = steps.map((step, row) => [0, 1, 2, 3].map((column) => (column === row ? step : 0)));
  const grid = { shape, affine: composeAffines(fine.affine, scale as Affine) };
  const voxels = new Int32Array(voxelCount(grid)).map((_, node) => {
    const [i, j, k] = voxelIndices(grid, node);
    return i * steps[0] + fine.shape[0] * (j * steps[1] + fine.shape[1] * k * steps[2]);
  });
  return { grid, steps, voxels };
}

/** The mask with its face neighbours. */
export function withRim(mask: Mask): Mask {
  const inside = maskVolume(mask);
  for (const voxel of mask.voxels)
    forNeighbours(mask.grid.shape, voxel, (other) => (inside[other] = 1));
  return maskWhere(mask.grid, (voxel) => inside[voxel] === 1);
}

/** Spreads a mask's values outwards as means of neighbours, where a polynomial would run wild. */
export function extend(mask: Mask, known: Float64Array): Float32Array {
  const { grid } = mask;
  const values = Float32Array.from(fillGrid(mask, known, NaN));
  const [queue, queued] = [new Int32Array(voxelCount(grid)), maskVolume(mask)];
  queue.set(mask.voxels);
  let end = mask.voxels.length;
  const enqueue = (voxel: number) => {
    if (!queued[voxel]) queue[end++] = voxel;
    queued[voxel] = 1;
  };
  for (let at = 0; at < end; at++) forNeighbours(grid.shape, queue[at], enqueue);
  let [total, count] = [0, 0];
  const add = (voxel: number) => {
    if (Number.isNaN(values[voxel])) return;
    total += values[voxel];
    count++;
  };
  for (let pass = 0; pass < SMOOTHING_PASSES; pass++) {
    for (let at = mask.voxels.length; at < end; at++) {
      total = count = 0;
      forNeighbours(grid.shape, queue[at], add);
      values[queue[at]] = total / count;
    }
  }
  return values;
}

/** A lattice's values at all voxels of its grid, by linear interpolation. */
export function interpolate(nodes: Float32Array, lattice: Lattice, grid: Grid): Float32Array {
  const [xs, ys, zs] = lattice.steps.map((step, axis) =>
    Array.from({ length: grid.shape[axis] }, (_, index) => {
      const low = Math.floor(index / step);
      return {
        low,
        high: Math.min(low + 1, lattice.grid.shape[axis] - 1),
        share: index / step - low,
      };
    }),
  );
  const [nx, ny] = lattice.grid.shape;
  const [output, row] = [new Float32Array(voxelCount(grid)), new Float64Array(nx)];
  const mix = (a: number, b: number, share: number) => a + share * (b - a);
  let voxel = 0;
  for (const z of zs) {
    for (const y of ys) {
      const inPlane = (i: number, k: number) =>
        mix(nodes[i + nx * (y.low + ny * k)], nodes[i + nx * (y.high + ny * k)], y.share);
      for (let i = 0; i < nx; i++) row[i] = mix(inPlane(i, z.low), inPlane(i, z.high), z.share);
      for (const x of xs) output[voxel++] = mix(row[x.low], row[x.high], x.share);
    }
  }
  return output;
}
