import { applyAffine, type Affine, type Point } from './affine.js';
import { describeModels, haveSameModels, rowCountOf, type Surface } from './surface.js';

export type Shape = [number, number, number];

/** Where voxels lie. In storage order i runs fastest: index = i + nx · (j + ny · k). */
export interface Grid {
  shape: Shape;
  affine: Affine;
  /** Set if the "voxels" are grayordinates; see `gridOfSurface`. */
  surface?: Surface;
}

/**
 * Grayordinates as a grid of one line, so that masks, maps and labels work on them unchanged. Its
 * affine is NaN, so that code which only knows volumes cannot give a plausible result.
 */
export const gridOfSurface = (surface: Surface): Grid => ({
  shape: [rowCountOf(surface), 1, 1],
  affine: [0, 1, 2].map(() => [NaN, NaN, NaN, NaN]) as Affine,
  surface,
});

/** A value for each voxel of a grid, in storage order. */
export interface GridValues {
  grid: Grid;
  values: ArrayLike<number>;
}

/** In voxels. Well above what float32 headers lose, and well below any real shift. */
const SAME_PLACE = 1e-3;
/** In voxels. Converters round voxel sizes in different ways, which a group must bear. */
export const SAME_PLACE_IN_GROUP = 1 / 20;

export function voxelCount({ shape }: Grid): number {
  return shape[0] * shape[1] * shape[2];
}

/** The indices (i, j, k) of the voxel with this storage index. */
export function voxelIndices({ shape: [nx, ny] }: Pick<Grid, 'shape'>, voxel: number): Point {
  return [voxel % nx, Math.floor(voxel / nx) % ny, Math.floor(voxel / (nx * ny))];
}

export function voxelSizesMm({ affine: [x, y, z] }: Grid): [number, number, number] {
  const size = (axis: number) => Math.hypot(x[axis], y[axis], z[axis]);
  return [size(0), size(1), size(2)];
}

/** For each voxel axis, the world axis (0 to 2) nearest to it, and whether it runs up that axis. */
export function axisDirections({ affine }: Grid): { worldAxis: number; ascending: boolean }[] {
  return [0, 1, 2].map((axis) => {
    const lengths = affine.map((row) => Math.abs(row[axis]));
    const worldAxis = lengths.indexOf(Math.max(...lengths));
    return { worldAxis, ascending: affine[worldAxis][axis] > 0 };
  });
}

/** Whether equal storage indices mean equal places, by default to a thousandth of a voxel. */
export function sameGrid(a: Grid, b: Grid, toleranceVoxels = SAME_PLACE): boolean {
  if (a.shape.some((length, axis) => length !== b.shape[axis])) return false;
  if (a.surface ?? b.surface) {
    const [one, other] = [a.surface?.volume, b.surface?.volume];
    return (
      haveSameModels(a.surface, b.surface) &&
      (!one || !other || sameGrid(one, other, toleranceVoxels))
    );
  }
  const toleranceMm = toleranceVoxels * Math.min(...voxelSizesMm(a), ...voxelSizesMm(b));
  for (let corner = 0; corner < 8; corner++) {
    const voxel = a.shape.map((length, axis) => ((corner >> axis) & 1) * length - 0.5) as Point;
    const [p, q] = [applyAffine(a.affine, voxel), applyAffine(b.affine, voxel)];
    if (!(Math.hypot(p[0] - q[0], p[1] - q[1], p[2] - q[2]) <= toleranceMm)) return false;
  }
  return true;
}

/** For messages: `53 × 63 × 46 voxels of 3 × 3 × 3 mm, LAS, first at (78, -112, -50)`. */
export function describeGrid(grid: Grid): string {
  if (grid.surface) {
    const { volume } = grid.surface;
    return describeModels(grid.surface) + (volume ? `, in a grid of ${describeGrid(volume)}` : '');
  }
  const short = (value: number) => Number(value.toFixed(3));
  const sizes = voxelSizesMm(grid).map(short).join(' × ');
  const letters = axisDirections(grid)
    .map(({ worldAxis, ascending }) => (ascending ? 'RAS' : 'LPI')[worldAxis])
    .join('');
  const origin = grid.affine.map((row) => short(row[3])).join(', ');
  return `${grid.shape.join(' × ')} voxels of ${sizes} mm, ${letters}, first at (${origin})`;
}

/** Guards against values from another grid or mask, which would give a plausible, wrong map. */
export function assertLength(values: ArrayLike<unknown>, expected: number): void {
  if (values.length !== expected)
    throw new RangeError(`Got ${values.length} values for ${expected} voxels.`);
}
