import { applyAffine, type Point } from '../geometry/affine.js';
import { voxelCount, voxelIndices, type Grid, type Shape } from '../geometry/grid.js';
import type { Mask } from '../geometry/mask.js';
import { tissueAt, type Tissue } from './anatomy.js';

export const TISSUES: readonly Tissue[] = ['GM', 'WM', 'CSF'];

const INTENSITY: Record<Tissue, number> = { GM: 960, WM: 720, CSF: 1180 };
const LOWER_MM: Point = [-76, -112, -72];
const UPPER_MM: Point = [76, 78, 86];

/** The anatomy that all simulated participants share. */
export interface Brain {
  mask: Mask;
  voxelSizeMm: number;
  /** The centre of each voxel of the mask. */
  points: Point[];
  /** The share of each tissue in each voxel of the mask. */
  tissues: Record<Tissue, Float32Array>;
  /** The mean image, over the whole grid. */
  intensity: Float32Array;
}

function gridOf(size: number): Grid {
  const first = LOWER_MM.map((mm) => Math.floor(mm / size));
  return {
    shape: UPPER_MM.map((mm, axis) => Math.ceil(mm / size) - first[axis] + 1) as Shape,
    affine: [
      [size, 0, 0, first[0] * size],
      [0, size, 0, first[1] * size],
      [0, 0, size, first[2] * size],
    ],
  };
}

function sampleOffsets(size: number): Point[] {
  const count = Math.min(3, Math.ceil(size / 2));
  const steps = Array.from({ length: count }, (_, n) => ((n + 0.5) / count - 0.5) * size);
  return steps.flatMap((x) => steps.flatMap((y) => steps.map((z): Point => [x, y, z])));
}

export function buildBrain(voxelSizeMm: number): Brain {
  const grid = gridOf(voxelSizeMm);
  const offsets = sampleOffsets(voxelSizeMm);
  const intensity = new Float32Array(voxelCount(grid));
  const voxels: number[] = [];
  const points: Point[] = [];
  const shares: Record<Tissue, number[]> = { GM: [], WM: [], CSF: [] };

  for (let index = 0; index < intensity.length; index++) {
    const [x, y, z] = applyAffine(grid.affine, voxelIndices(grid, index));
    const share = { GM: 0, WM: 0, CSF: 0 };
    for (const [dx, dy, dz] of offsets) {
      const tissue = tissueAt(x + dx, y + dy, z + dz);
      if (tissue) share[tissue] += 1 / offsets.length;
    }
    if (share.GM + share.WM + share.CSF < 0.5) continue;
    voxels.push(index);
    points.push([x, y, z]);
    for (const tissue of TISSUES) {
      shares[tissue].push(share[tissue]);
      intensity[index] += share[tissue] * INTENSITY[tissue];
    }
  }
  const [GM, WM, CSF] = TISSUES.map((tissue) => Float32Array.from(shares[tissue]));
  const mask = { grid, voxels: Int32Array.from(voxels) };
  return { mask, voxelSizeMm, points, tissues: { GM, WM, CSF }, intensity };
}
