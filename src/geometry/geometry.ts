import type { Point } from './affine.js';
import type { Lattice, Neighbors } from './lattice.js';
import type { Mirror } from './mirror.js';

/**
 * Where the rows of a series matrix, or the values of a map, lie in the brain. Methods and steps
 * exchange plain vectors; only a geometry knows what kind of place a row stands for.
 */
export interface Geometry {
  readonly count: number;
  /** The size of one location. */
  readonly volumeMm3: number;
  neighbours(neighbors: Neighbors): Lattice;
  /** A row's position in RAS+ millimetres. */
  coordinatesMm(row: number): Point;
  /** Each row's counterpart in the other hemisphere. */
  mirror(): Mirror;
  /** Makes a function that smooths a map within these locations. */
  smoother(fwhmMm: number): (values: ArrayLike<number>) => Float64Array;
  /** The geometry of some of the rows, which must be in ascending order. */
  subset(rows: Int32Array): Geometry;
}
