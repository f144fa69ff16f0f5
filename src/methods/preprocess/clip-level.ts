import type { Shape } from '../../geometry/grid.js';

const MOST_ITERATIONS = 66;

/** The position of the first of the ascending values that reaches `level`. */
function firstReaching(sorted: Float32Array, level: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < level) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The level that is half the median of the values that reach it; 0 if there are none. */
function clipLevel(sorted: Float32Array): number {
  if (sorted.length === 0) return 0;
  const rootMeanSquare = Math.sqrt(
    sorted.reduce((sum, value) => sum + value * value, 0) / sorted.length,
  );
  // Started among the background, the search would settle there.
  let level = Math.max(sorted[Math.floor(0.35 * sorted.length)], rootMeanSquare / 2);
  for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    level = sorted[(firstReaching(sorted, level) + sorted.length) >>> 1] / 2;
  }
  return level;
}

const isSignal = (value: number) => value > 0 && value < Infinity;

function centreOfMass([nx, ny, nz]: Shape, values: Float32Array): number[] {
  let [mass, x, y, z] = [0, 0, 0, 0];
  for (let k = 0, voxel = 0; k < nz; k++) {
    for (let j = 0; j < ny; j++) {
      for (let i = 0; i < nx; i++, voxel++) {
        if (!isSignal(values[voxel])) continue;
        mass += values[voxel];
        x += i * values[voxel];
        y += j * values[voxel];
        z += k * values[voxel];
      }
    }
  }
  return [x, y, z].map((moment) => (mass > 0 ? Math.round(moment / mass) : 0));
}

/** The positive, finite values in a box, ascending. Its bounds are inclusive. */
function sortedSignal([nx, ny]: Shape, values: Float32Array, [x, y, z]: number[][]): Float32Array {
  const signal = new Float32Array((x[1] - x[0] + 1) * (y[1] - y[0] + 1) * (z[1] - z[0] + 1));
  let count = 0;
  for (let k = z[0]; k <= z[1]; k++) {
    for (let j = y[0]; j <= y[1]; j++) {
      const row = nx * (j + ny * k);
      for (let i = x[0]; i <= x[1]; i++)
        if (isSignal(values[row + i])) signal[count++] = values[row + i];
    }
  }
  return signal.subarray(0, count).sort();
}

/**
 * Marks the voxels that reach AFNI's gradual clip level. That is found in each octant about the
 * centre of mass and blended between the octants' centres, so it follows uneven coil sensitivity.
 */
export function aboveClipLevel(shape: Shape, values: Float32Array): Uint8Array {
  const levelIn = (box: number[][]) => clipLevel(sortedSignal(shape, values, box));
  const least = levelIn(shape.map((length) => [0, length - 1])) / 3;
  const centre = centreOfMass(shape, values);
  const levels = Array.from({ length: 8 }, (_, octant) => {
    const box = shape.map((length, axis) => {
      const overlap = Math.max(1, Math.round(length / 100));
      return (octant >> axis) & 1
        ? [Math.max(0, centre[axis] - overlap), length - 1]
        : [0, Math.min(length - 1, centre[axis] + overlap)];
    });
    return Math.max(least, levelIn(box));
  });
  const [xs, ys, zs] = shape.map((length, axis) =>
    Array.from({ length }, (_, index) =>
      Math.min(1, Math.max(0, (2 * index - centre[axis]) / Math.max(1, length - 1))),
    ),
  );
  const blend = (corners: number[], share: number) =>
    corners
      .slice(0, corners.length / 2)
      .map((low, at) => low + share * (corners[at + corners.length / 2] - low));

  const inside = new Uint8Array(values.length);
  let voxel = 0;
  for (const z of zs) {
    for (const y of ys) {
      const [low, high] = blend(blend(levels, z), y);
      for (const x of xs) {
        inside[voxel] = +(isSignal(values[voxel]) && values[voxel] >= low + x * (high - low));
        voxel++;
      }
    }
  }
  return inside;
}
