import { composeAffines, type Affine } from '../../../geometry/affine.js';
import { voxelCount, voxelSizesMm, type Grid, type Shape } from '../../../geometry/grid.js';

export interface Volume {
  grid: Grid;
  values: Float32Array;
}

/** An axis is not halved to fewer voxels than this. */
const LEAST_LENGTH = 8;
const HALVING_TAPS = [1 / 8, 3 / 8, 3 / 8, 1 / 8];

/** Copies, with 0 for NaN and infinity. */
export function copyFinite(source: ArrayLike<number>, target: Float32Array): Float32Array {
  target.set(source);
  for (let at = 0; at < target.length; at++) if (target[at] - target[at] !== 0) target[at] = 0;
  return target;
}

/** Output voxel n weighs the input's step·n − 1 to step·n + 2; the outermost voxels repeat. */
function filterAxis(from: Volume, to: Volume, axis: number, step: number, taps: number[]): void {
  const [source, target] = [from.values, to.values];
  const [length, newLength] = [from.grid.shape[axis], to.grid.shape[axis]];
  const stride = from.grid.shape.slice(0, axis).reduce((a, b) => a * b, 1);
  // Along x the inner loop runs across the rows, since a row of one voxel makes no loop.
  const [count, gap, newGap] =
    axis === 0 ? [from.grid.shape[1], length, newLength] : [stride, 1, 1];
  const [a, b, c, d] = [taps[0], taps[1], taps[2], taps[3]];
  for (let start = 0, out = 0; out < target.length;) {
    for (let n = 0; n < newLength; n++) {
      const p = start + stride * Math.max(step * n - 1, 0);
      const q = start + stride * step * n;
      const r = start + stride * Math.min(step * n + 1, length - 1);
      const s = start + stride * Math.min(step * n + 2, length - 1);
      for (let at = 0, to = out + stride * n; at < count * gap; at += gap, to += newGap) {
        target[to] =
          a * source[p + at] + b * source[q + at] + (c * source[r + at] + d * source[s + at]);
      }
    }
    start += count * length;
    out += count * newLength;
  }
}

function halved({ shape, affine }: Grid, axis: number): Grid {
  const toFine = [0, 1, 2].map((row) => {
    const step = row === axis ? 2 : 1;
    return [...[0, 1, 2].map((column) => (column === row ? step : 0)), (step - 1) / 2];
  });
  return {
    shape: shape.map((length, at) => (at === axis ? Math.ceil(length / 2) : length)) as Shape,
    affine: composeAffines(affine, toFine as Affine),
  };
}

/**
 * Prepares a copy of a volume with voxels of about `sizeMm`: finer axes are halved, and the rest
 * blurred by up to that much. `update` fills it from what the input holds at the time.
 */
export function createReduction(input: Volume, sizeMm: number): Volume & { update: () => void } {
  const passes: (() => void)[] = [];
  let volume = input;
  const addPass = (grid: Grid, axis: number, step: number, taps: number[]) => {
    const [from, to] = [volume, { grid, values: new Float32Array(voxelCount(grid)) }];
    passes.push(() => filterAxis(from, to, axis, step, taps));
    volume = to;
  };
  for (const axis of [2, 1, 0]) {
    const fineness = () => sizeMm / voxelSizesMm(volume.grid)[axis];
    while (fineness() > 1.5 && volume.grid.shape[axis] >= 2 * LEAST_LENGTH) {
      addPass(halved(volume.grid, axis), axis, 2, HALVING_TAPS);
    }
  }
  voxelSizesMm(volume.grid).forEach((voxelMm, axis) => {
    const side = Math.min(1, (sizeMm / voxelMm) ** 2) / 4;
    addPass(volume.grid, axis, 1, [side, 1 - 2 * side, side, 0]);
  });
  return { ...volume, update: () => passes.forEach((pass) => pass()) };
}

export function reduce(input: Volume, sizeMm: number): Volume {
  const { grid, values, update } = createReduction(input, sizeMm);
  update();
  return { grid, values };
}
