import { voxelSizesMm, type Grid } from '../../geometry/grid.js';
import type { Cost } from './minimise.js';

/** The weight of smoothness, for images whose mean in the head is 1. */
const SMOOTHNESS = 0.1;
/** A compression or stretch beyond this share is penalised, which keeps the images from folding. */
const FREE_STRETCH = 0.8;
const FOLDING = 10;

/** An image whose signal has moved by `rate` times the unknown shifts. */
export interface Blip {
  values: Float32Array;
  rate: number;
}

function addRoughness(
  shifts: Float32Array,
  gradient: Float32Array,
  stride: number,
  length: number,
  weight: number,
): number {
  let total = 0;
  for (let start = 0, span = stride * length; start < shifts.length; start += span) {
    for (let at = start, end = start + span - stride; at < end; at++) {
      const step = shifts[at + stride] - shifts[at];
      total += step * step;
      gradient[at] -= weight * step;
      gradient[at + stride] += weight * step;
    }
  }
  return (weight * total) / 2;
}

function addMismatch(
  shifts: Float32Array,
  gradient: Float32Array,
  stride: number,
  length: number,
  one: Blip,
  other: Blip,
): number {
  const [a, b, rateA, rateB] = [one.values, other.values, one.rate, other.rate];
  const freeSlope = FREE_STRETCH / Math.max(Math.abs(rateA), Math.abs(rateB));
  const last = length - 1;
  let total = 0;
  for (let row = 0; row < shifts.length / stride; row++) {
    const index = row % length;
    const back = index > 0 ? stride : 0;
    const ahead = index < last ? stride : 0;
    const perVoxel = back && ahead ? 0.5 : 1;
    for (let at = row * stride, end = at + stride; at < end; at++) {
      const slope = (shifts[at + ahead] - shifts[at - back]) * perVoxel;
      const x = Math.min(Math.max(index + rateA * shifts[at], 0), last);
      const y = Math.min(Math.max(index + rateB * shifts[at], 0), last);
      const i = Math.min(x | 0, last - 1);
      const j = Math.min(y | 0, last - 1);
      const p = at + (i - index) * stride;
      const q = at + (j - index) * stride;
      const riseA = a[p + stride] - a[p];
      const riseB = b[q + stride] - b[q];
      const valueA = a[p] + (x - i) * riseA;
      const valueB = b[q] + (y - j) * riseB;
      const gainA = 1 + rateA * slope;
      const gainB = 1 + rateB * slope;
      const residual = valueA * gainA - valueB * gainB;
      const excess = slope > freeSlope ? slope - freeSlope : Math.min(0, slope + freeSlope);
      total += residual * residual + FOLDING * excess * excess;
      if (x > 0 && x < last) gradient[at] += residual * rateA * riseA * gainA;
      if (y > 0 && y < last) gradient[at] -= residual * rateB * riseB * gainB;
      const bySlope = (residual * (rateA * valueA - rateB * valueB) + FOLDING * excess) * perVoxel;
      gradient[at + ahead] += bySlope;
      gradient[at - back] -= bySlope;
    }
  }
  return total / 2;
}

/**
 * The squared difference of two images once each is corrected by shifts in voxels along an axis,
 * plus the shifts' roughness (Chang and Fitzpatrick 1992, IEEE TMI 11:319; Ruthotto et al. 2012,
 * Phys Med Biol 57:5715).
 */
export function blipCost(grid: Grid, axis: number, one: Blip, other: Blip): Cost {
  const { shape } = grid;
  const [strides, sizes] = [[1, shape[0], shape[0] * shape[1]], voxelSizesMm(grid)];
  return (shifts, gradient) => {
    let total = addMismatch(shifts, gradient.fill(0), strides[axis], shape[axis], one, other);
    for (let along = 0; along < 3; along++) {
      const weight = SMOOTHNESS * (sizes[axis] / sizes[along]) ** 2;
      total += addRoughness(shifts, gradient, strides[along], shape[along], weight);
    }
    return total;
  };
}
