// A simulated template, and people whose warp to it is known. A fit takes about a second.
import { createRandom } from '../../src/compute/random.js';
import { applyAffine, type Point } from '../../src/geometry/affine.js';
import { voxelCount, voxelIndices, type Grid, type Shape } from '../../src/geometry/grid.js';
import { maskWhere } from '../../src/geometry/mask.js';
import type { AnatomicalTemplate } from '../../src/methods/anatomy/anatomy.js';
import { rigidTransform } from '../../src/methods/preprocess/registration/rigid.js';

/** RAS, with the world's origin at its centre. */
export function centredGrid(shape: Shape, sizeMm: number): Grid {
  const [x, y, z] = shape.map((length) => (-sizeMm * (length - 1)) / 2);
  return {
    shape,
    affine: [
      [sizeMm, 0, 0, x],
      [0, sizeMm, 0, y],
      [0, 0, sizeMm, z],
    ],
  };
}

/** 1 where the depth is well above 0 mm, and 0 where it is well below. */
const soft = (depthMm: number) => 1 / (1 + Math.exp(-depthMm));
const depthIn = (x: number, y: number, z: number, [a, b, c]: Point) =>
  (1 - Math.hypot(x / a, y / b, z / c)) * Math.min(a, b, c);

/** The share of each tissue at a point of the template. */
export function tissuesAt([x, y, z]: Point) {
  const depth = depthIn(x, y, z, [64 - 0.1 * y, 80, 56 - 0.08 * y]);
  const folds = Math.sin(x / 7 + 1) * Math.cos(y / 9) + Math.sin(z / 6 + y / 17) * Math.cos(x / 11);
  const ventricles = soft(depthIn(Math.abs(x) - 12, y + 4, z - 8 + (y * y) / 90, [8, 28, 9]));
  const nuclei = soft(depthIn(Math.abs(x) - 22, y - 8, z + 12, [10, 14, 9]));
  const brain = soft(depth);
  const tissue = soft(depth - 3) * (1 - ventricles);
  const WM = tissue * soft(depth - 16 - 7 * folds) * (1 - nuclei);
  const neck = soft(30 - Math.hypot(x, y + 20)) * soft(-z - 40);
  const scalp = soft(-depth - 6) * Math.max(soft(depth + 14), neck);
  return { brain, WM, GM: tissue - WM, CSF: brain - tissue, scalp };
}

/** The T1w intensity at a point of the template. */
export function t1At(point: Point): number {
  const { WM, GM, CSF, scalp } = tissuesAt(point);
  return 1000 * WM + 620 * GM + 200 * CSF + 850 * scalp;
}

/** A function of the world's points, at each voxel. */
export const paint = (grid: Grid, valueAt: (point: Point) => number) =>
  new Float32Array(voxelCount(grid)).map((_, voxel) =>
    valueAt(applyAffine(grid.affine, voxelIndices(grid, voxel))),
  );

export function simulatedTemplate(grid = centredGrid([45, 53, 43], 4)): AnatomicalTemplate {
  const [brain, WM, GM, CSF] = (['brain', 'WM', 'GM', 'CSF'] as const).map((name) =>
    paint(grid, (point) => tissuesAt(point)[name]),
  );
  return {
    t1: { grid, values: paint(grid, (point) => t1At(point)) },
    brain: maskWhere(grid, (voxel) => brain[voxel] > 0.5),
    priors: { WM, GM, CSF },
  };
}

/** A smaller head, moved, bent by up to `bendMm` along each axis, shaded and noisy. */
export function simulatedPerson({
  grid = centredGrid([48, 56, 50], 4),
  bendMm = 4,
  shading = 0.3,
  stripped = false,
  seed = 1,
} = {}) {
  const pose = rigidTransform([4, -6, -8, 0.12, -0.05, 0.07], [0, 0, 0]);
  /** The true place in the template of a point of the person. */
  const toTemplate = ([x, y, z]: Point) =>
    applyAffine(pose, [
      1.08 * x + bendMm * Math.sin(y / 24 + seed),
      1.04 * y + bendMm * Math.sin(z / 20 + 2 * seed),
      1.1 * z + bendMm * Math.sin(x / 22 + 3 * seed),
    ]);
  const biasAt = ([x, y, z]: Point) => Math.exp((shading * (0.5 * x - 0.7 * y + 0.5 * z)) / 70);
  const random = createRandom(seed);
  const values = paint(grid, (point) => {
    const place = toTemplate(point);
    const value = Math.abs(t1At(place) * biasAt(point) + 12 * random.normal());
    return stripped && tissuesAt(place).brain < 0.5 ? 0 : value;
  });
  return { t1: { grid, values }, toTemplate, biasAt };
}
