import type { Lattice } from './lattice.js';

/**
 * A lattice whose cells each have steps of their own, as compressed rows in shared memory. Links run
 * both ways. As on a lattice, no row has cell 0, and leaving some of `cells` out takes a subset of
 * the rows: so a step may lead to a cell without a row.
 */
export interface Links {
  /** The cell of each row. */
  cells: Int32Array;
  cellCount: number;
  /** A cell's steps are those from `starts[cell]` up to `starts[cell + 1]`. */
  starts: Int32Array;
  steps: Int32Array;
  /** By cell: a vertex's area, or that of a voxel's face, so that both are on one scale. */
  areasMm2: Float64Array;
}

export type Adjacency = Lattice | Links;

/** From a cell to those that touch it. */
export const stepsFrom = ({ starts, steps }: Adjacency, cell: number) =>
  starts ? steps.subarray(starts[cell], starts[cell + 1]) : steps;

/** The most neighbours that a cell has. */
export function mostSteps({ starts, steps, cellCount }: Adjacency): number {
  if (!starts) return steps.length;
  let most = 0;
  for (let cell = 0; cell < cellCount; cell++)
    most = Math.max(most, starts[cell + 1] - starts[cell]);
  return most;
}
