import { BoldhubError } from '../errors/boldhub-error.js';
import { composeAffines, invertAffine } from './affine.js';
import { assertLength, axisDirections, sameGrid, voxelCount, type Grid } from './grid.js';
import { maskVolume, maskWhere, type Mask } from './mask.js';
import { placedModels, rowCountOf, type Surface } from './surface.js';

export type Interpolation = 'nearest' | 'linear';

/** In voxels: a position this near to a voxel's centre or face is on it, but for rounding. */
const SNAP = 1e-4;

function snap(position: number): number {
  const half = Math.round(2 * position) / 2;
  return Math.abs(position - half) < SNAP ? half : position;
}

type Sampler = (x: number, y: number, z: number) => number;

/** A position midway between two voxels goes to the one further right, anterior or superior. */
function nearestSampler(values: ArrayLike<number>, grid: Grid): Sampler {
  const [nx, ny, nz] = grid.shape;
  const [sx, sy, sz] = axisDirections(grid).map(({ ascending }) => (ascending ? 1 : -1));
  return (x, y, z) => {
    const i = sx * Math.round(sx * x);
    const j = sy * Math.round(sy * y);
    const k = sz * Math.round(sz * z);
    if (i < 0 || i >= nx || j < 0 || j >= ny || k < 0 || k >= nz) return 0;
    return values[i + nx * (j + ny * k)];
  };
}

/** The outermost voxels keep their value up to their outer faces. */
function linearSampler(values: ArrayLike<number>, { shape: [nx, ny, nz] }: Grid): Sampler {
  const clamp = (position: number, length: number) => Math.min(Math.max(position, 0), length - 1);
  // A neighbour without weight is not read: it may be NaN, or off the grid.
  const alongX = (at: number, u: number) =>
    u === 0 ? values[at] : (1 - u) * values[at] + u * values[at + 1];
  const alongY = (at: number, u: number, v: number) =>
    v === 0 ? alongX(at, u) : (1 - v) * alongX(at, u) + v * alongX(at + nx, u);
  return (x, y, z) => {
    if (Math.min(x, y, z) < -0.5 || x > nx - 0.5 || y > ny - 0.5 || z > nz - 0.5) return 0;
    x = clamp(x, nx);
    y = clamp(y, ny);
    z = clamp(z, nz);
    const at = Math.floor(x) + nx * (Math.floor(y) + ny * Math.floor(z));
    const u = x - Math.floor(x);
    const v = y - Math.floor(y);
    const w = z - Math.floor(z);
    return w === 0 ? alongY(at, u, v) : (1 - w) * alongY(at, u, v) + w * alongY(at + nx * ny, u, v);
  };
}

/** Why the values of one grid cannot be laid over another, if they cannot. */
export function misfitOf({ surface: from }: Grid, { surface: to }: Grid): string | undefined {
  if (!from || !to)
    return (
      (from ?? to) &&
      `it is ${from ? 'on a surface' : 'a volume'}, and the data are ${to ? 'on a surface' : 'a volume'}`
    );
  for (const { structure, vertexCount } of to.models) {
    const count = from.models.find((model) => model.structure === structure)?.vertexCount;
    if (count && vertexCount && count !== vertexCount)
      return `its mesh of ${structure} has ${count} vertices, and that of the data has ${vertexCount}`;
  }
  return undefined;
}

/** Vertices are matched by structure and number, and voxels by their place. Rows without a match are 0. */
function matchRows(values: ArrayLike<number>, from: Surface, to: Surface): Float64Array {
  const meshes = new Map<string, Float64Array>();
  let volume: Float64Array | undefined = from.volume && new Float64Array(voxelCount(from.volume));
  for (const { structure, vertexCount, indices, first } of placedModels(from)) {
    if (vertexCount) meshes.set(structure, new Float64Array(vertexCount));
    const whole = vertexCount ? meshes.get(structure) : volume;
    if (whole) indices.forEach((index, row) => (whole[index] = values[first + row]));
  }
  volume =
    volume && from.volume && to.volume && resample(volume, from.volume, to.volume, 'nearest');
  const result = new Float64Array(rowCountOf(to));
  for (const { structure, vertexCount, indices, first } of placedModels(to)) {
    const whole = vertexCount ? meshes.get(structure) : volume;
    if (whole) indices.forEach((index, row) => (result[first + row] = whole[index]));
  }
  return result;
}

/** A volume's values at the voxel centres of another grid; zero beyond its field of view. */
export function resample(
  values: ArrayLike<number>,
  from: Grid,
  to: Grid,
  interpolation: Interpolation,
): Float64Array {
  assertLength(values, voxelCount(from));
  if (sameGrid(from, to)) return Float64Array.from(values);
  const misfit = misfitOf(from, to);
  if (misfit) throw new BoldhubError('invalid-data', `An image does not fit: ${misfit}.`);
  if (from.surface && to.surface) return matchRows(values, from.surface, to.surface);
  const sample = (interpolation === 'nearest' ? nearestSampler : linearSampler)(values, from);
  const [x, y, z] = composeAffines(invertAffine(from.affine), to.affine);
  const [nx, ny, nz] = to.shape;
  const result = new Float64Array(voxelCount(to));
  for (let k = 0, voxel = 0; k < nz; k++) {
    for (let j = 0; j < ny; j++) {
      for (let i = 0; i < nx; i++) {
        result[voxel++] = sample(
          snap(x[0] * i + x[1] * j + x[2] * k + x[3]),
          snap(y[0] * i + y[1] * j + y[2] * k + y[3]),
          snap(z[0] * i + z[1] * j + z[2] * k + z[3]),
        );
      }
    }
  }
  return result;
}

/** The voxels of `grid` whose centres lie in the mask. */
export function resampleMask(mask: Mask, grid: Grid): Mask {
  if (sameGrid(mask.grid, grid)) return { grid, voxels: mask.voxels };
  const inside = resample(maskVolume(mask), mask.grid, grid, 'nearest');
  return maskWhere(grid, (voxel) => inside[voxel] === 1);
}
