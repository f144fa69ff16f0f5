import type { Grid } from './grid.js';

/** A set of voxels. In-mask vectors and series matrices follow the order of `voxels`. */
export interface Mask {
  grid: Grid;
  /** Storage indices, ascending. */
  voxels: Int32Array;
}
