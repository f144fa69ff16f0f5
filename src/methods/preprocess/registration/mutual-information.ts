import { createRandom } from '../../../compute/random.js';
import { toShared } from '../../../compute/shared-array.js';
import { applyAffine, composeAffines, invertAffine } from '../../../geometry/affine.js';
import type { Affine } from '../../../geometry/affine.js';
import { voxelIndices, voxelSizesMm } from '../../../geometry/grid.js';
import type { Mask } from '../../../geometry/mask.js';
import { sum } from '../../../signal/averages.js';
import { BSpline } from './b-spline.js';
import type { Volume } from './pyramid.js';

/** This share of the values at either end falls into the outermost bins. */
const TAIL = 0.002;
const RANGE_SAMPLES = 50_000;

/** Two images at one resolution, with intensities in bins. */
export interface Comparison {
  /** Points in the moving image's world, and its bin at each. */
  points: Float64Array;
  bins: Uint8Array;
  /** Values run from 0 to binCount − 1. */
  template: Volume;
  binCount: number;
}

export interface Similarity {
  /** (H(moving) + H(template)) / H(both): 1 for unrelated images (Studholme et al., 1999). */
  value: number;
  /** By the twelve entries of the transform, row after row. */
  gradient: Float64Array;
  /** The share of the points that lie in the template's field of view. */
  overlap: number;
}

function inBins(values: Float32Array, binCount: number): Float32Array {
  const length = Math.min(values.length, RANGE_SAMPLES);
  const sorted = new Float32Array(length)
    .map((_, at) => values[Math.floor((at * values.length) / length)])
    .sort();
  const skipped = Math.floor(TAIL * length);
  const [least, most] = [sorted[skipped], sorted[length - 1 - skipped]];
  const scale = most > least ? (binCount - 1) / (most - least) : 0;
  return values.map((value) => Math.min(Math.max((value - least) * scale, 0), binCount - 1));
}

/**
 * Draws about `count` points from the mask, scattered by `scatterMm`. They then take in the brain's
 * outline but little of the skull, and favour no position in which the two grids coincide.
 */
export function createComparison(
  moving: Volume,
  mask: Mask,
  template: Volume,
  { count, binCount, scatterMm }: { count: number; binCount: number; scatterMm: number },
): Comparison {
  const random = createRandom(0);
  const scatters = voxelSizesMm(mask.grid).map((sizeMm) => scatterMm / sizeMm);
  const toMoving = invertAffine(moving.grid.affine);
  const [points, positions] = [new Float64Array(3 * count), new Float64Array(3 * count)];
  let kept = 0;
  for (let draw = 0; draw < count; draw++) {
    const voxel = mask.voxels[Math.floor((draw * mask.voxels.length) / count)];
    const place = voxelIndices(mask.grid, voxel);
    scatters.forEach((scatter, axis) => (place[axis] += scatter * random.normal()));
    if (place.some((index, axis) => index < -0.5 || index > mask.grid.shape[axis] - 0.5)) continue;
    const world = applyAffine(mask.grid.affine, place);
    points.set(world, 3 * kept);
    positions.set(applyAffine(toMoving, world), 3 * kept++);
  }
  const values = new Float64Array(kept);
  new BSpline(moving.values, moving.grid.shape).sample(positions, kept, values);
  return {
    points: toShared(points.subarray(0, 3 * kept)),
    bins: toShared(Uint8Array.from(inBins(Float32Array.from(values), binCount), Math.round)),
    template: { grid: template.grid, values: toShared(inBins(template.values, binCount)) },
    binCount,
  };
}

function entropy(counts: Float64Array, total: number): { value: number; slopes: Float64Array } {
  const logs = counts.map((count) => (count > 0 ? Math.log(count / total) : 0));
  const value = -counts.reduce((sum, count, at) => sum + count * logs[at], 0) / total;
  return { value, slopes: logs.map((log) => -(log + value) / total) };
}

/** The similarity of a joint histogram, whose counts are replaced by its derivatives by them. */
function differentiate(joint: Float64Array, width: number): { value: number; total: number } {
  const [rows, columns] = [new Float64Array(joint.length / width), new Float64Array(width)];
  for (let at = 0; at < joint.length; at++) {
    rows[Math.floor(at / width)] += joint[at];
    columns[at % width] += joint[at];
  }
  const total = sum(rows);
  if (total === 0) return { value: 1, total };
  const [row, column, both] = [rows, columns, joint].map((counts) => entropy(counts, total));
  const value = (row.value + column.value) / both.value;
  for (let at = 0; at < joint.length; at++) {
    const apart = row.slopes[Math.floor(at / width)] + column.slopes[at % width];
    joint[at] = (apart - value * both.slopes[at]) / both.value;
  }
  return { value, total };
}

/** A point's weight falls from 1 to 0 across the outermost pair of voxels, and these are its slopes. */
const fade = (position: number, last: number) => Math.min(position, last - position, 1);
const fadeSlope = (position: number, last: number, faded: number) =>
  faded === 1 ? 0 : (2 * position < last ? 1 : -1) / faded;

/**
 * Normalised mutual information for transforms from the moving world to the template's. Template
 * values are interpolated linearly and spread over three bins, which makes it differentiable.
 */
export function createSimilarity(comparison: Comparison): (transform: Affine) => Similarity {
  const { points, bins, binCount } = comparison;
  const { grid, values } = comparison.template;
  const [nx, ny, nz] = grid.shape;
  const toVoxels = invertAffine(grid.affine);
  const width = binCount + 2;
  const joint = new Float64Array(binCount * width);
  /** For each point: its weight, its value, and the gradients of both by voxel position. */
  const found = new Float64Array(8 * bins.length);

  function fillHistogram([tx, ty, tz]: Affine): void {
    const slice = nx * ny;
    for (let point = 0; point < bins.length; point++) {
      const px = points[3 * point];
      const py = points[3 * point + 1];
      const pz = points[3 * point + 2];
      const x = tx[0] * px + tx[1] * py + tx[2] * pz + tx[3];
      const y = ty[0] * px + ty[1] * py + ty[2] * pz + ty[3];
      const z = tz[0] * px + tz[1] * py + tz[2] * pz + tz[3];
      const out = 8 * point;
      found[out] = 0;
      if (!(x > 0 && y > 0 && z > 0 && x < nx - 1 && y < ny - 1 && z < nz - 1)) continue;
      const u = x - (x | 0);
      const v = y - (y | 0);
      const w = z - (z | 0);
      const at = (x | 0) + nx * (y | 0) + slice * (z | 0);
      const d00 = values[at + 1] - values[at];
      const d10 = values[at + nx + 1] - values[at + nx];
      const d01 = values[at + slice + 1] - values[at + slice];
      const d11 = values[at + slice + nx + 1] - values[at + slice + nx];
      const v00 = values[at] + u * d00;
      const v01 = values[at + slice] + u * d01;
      const e0 = values[at + nx] + u * d10 - v00;
      const e1 = values[at + slice + nx] + u * d11 - v01;
      const across = v01 + v * e1 - (v00 + v * e0);
      const value = v00 + v * e0 + w * across;
      const fx = fade(x, nx - 1);
      const fy = fade(y, ny - 1);
      const fz = fade(z, nz - 1);
      const weight = fx * fy * fz;
      found[out] = weight;
      found[out + 1] = value;
      found[out + 2] = (1 - w) * (d00 + v * (d10 - d00)) + w * (d01 + v * (d11 - d01));
      found[out + 3] = e0 + w * (e1 - e0);
      found[out + 4] = across;
      found[out + 5] = weight * fadeSlope(x, nx - 1, fx);
      found[out + 6] = weight * fadeSlope(y, ny - 1, fy);
      found[out + 7] = weight * fadeSlope(z, nz - 1, fz);
      const bin = (value + 0.5) | 0;
      const t = value + 0.5 - bin;
      const cell = bins[point] * width + bin;
      joint[cell] += weight * 0.5 * (1 - t) * (1 - t);
      joint[cell + 1] += weight * (0.5 + t * (1 - t));
      joint[cell + 2] += weight * 0.5 * t * t;
    }
  }

  function gradientInVoxels(): Float64Array {
    const gradient = new Float64Array(12);
    for (let point = 0; point < bins.length; point++) {
      const at = 8 * point;
      if (found[at] === 0) continue;
      const bin = (found[at + 1] + 0.5) | 0;
      const t = found[at + 1] + 0.5 - bin;
      const cell = bins[point] * width + bin;
      const below = joint[cell] - joint[cell + 1];
      const above = joint[cell + 2] - joint[cell + 1];
      const byValue = found[at] * (t * above - (1 - t) * below);
      const byWeight = joint[cell + 1] + 0.5 * ((1 - t) * (1 - t) * below + t * t * above);
      for (let axis = 0; axis < 3; axis++) {
        const pull = byValue * found[at + 2 + axis] + byWeight * found[at + 5 + axis];
        gradient[4 * axis] += pull * points[3 * point];
        gradient[4 * axis + 1] += pull * points[3 * point + 1];
        gradient[4 * axis + 2] += pull * points[3 * point + 2];
        gradient[4 * axis + 3] += pull;
      }
    }
    return gradient;
  }

  return (transform) => {
    joint.fill(0);
    fillHistogram(composeAffines(toVoxels, transform));
    const { value, total } = differentiate(joint, width);
    const inVoxels = gradientInVoxels();
    const gradient = inVoxels.map((_, at) =>
      toVoxels.reduce((sum, row, axis) => sum + row[at >> 2] * inVoxels[4 * axis + (at & 3)], 0),
    );
    return { value, gradient, overlap: total / bins.length };
  };
}
