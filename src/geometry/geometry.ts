import type { Point } from './affine.js';
import type { Neighbors } from './lattice.js';
import type { Adjacency } from './links.js';
import type { Mirror } from './mirror.js';

/**
 * Where the rows of a series matrix, or the values of a map, lie in the brain. Methods and steps
 * exchange plain vectors; only a geometry knows what kind of place a row stands for.
 */
export interface Geometry {
  readonly count: number;
  /** The size of some rows of one structure: voxels have a volume, and vertices an area. */
  sizeOf(rows: readonly number[]): { volumeMm3?: number; areaMm2?: number };
  /** A grayordinate's structure, and on a mesh its vertex. A volume's voxels have neither. */
  placeOf(row: number): { structure?: string; vertex?: number };
  /** `neighbors` is the rule for voxels; vertices are neighbours if they share an edge. */
  neighbours(neighbors: Neighbors): Adjacency;
  /** A row's position in RAS+ millimetres. */
  coordinatesMm(row: number): Point;
  /** Each row's counterpart in the other hemisphere. */
  mirror(): Mirror;
  /** Makes a function that smooths a map within these locations. */
  smoother(fwhmMm: number): (values: ArrayLike<number>) => Float64Array;
  /** The geometry of some of the rows, which must be in ascending order. */
  subset(rows: Int32Array): Geometry;
}
