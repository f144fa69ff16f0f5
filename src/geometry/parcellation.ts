import { applyAffine, type Point } from './affine.js';
import { voxelCount, type Grid } from './grid.js';
import type { Mask } from './mask.js';
import { meanPlace, placesOf } from './places.js';
import { resample } from './resample.js';

/** A label image: whole numbers, with 0 for no parcel. */
export interface Atlas {
  grid: Grid;
  values: Float64Array;
  /** The labels that occur, ascending. */
  labels: number[];
}

export interface Parcel {
  label: number;
  /** The parcel's voxels on the nodes' grid. */
  voxels: number[];
  /** The positions among the nodes of those that are nodes. */
  rows: number[];
  /** The share of the parcel that is nodes. What lies outside the nodes' grid is not. */
  coverage: number;
  centreMm: Point;
}

/** Lays an atlas over a set of nodes, by nearest neighbour. */
export function parcellate(atlas: Atlas, nodes: Mask): Parcel[] {
  const inView = resample(
    new Uint8Array(voxelCount(nodes.grid)).fill(1),
    nodes.grid,
    atlas.grid,
    'nearest',
  );
  const tallies = new Map(
    atlas.labels.map((label) => [
      label,
      { size: 0, seen: 0, sum: [0, 0, 0], voxels: [] as number[], rows: [] as number[] },
    ]),
  );
  const [nx, ny] = atlas.grid.shape;
  atlas.values.forEach((label, voxel) => {
    const tally = label > 0 && tallies.get(label);
    if (!tally) return;
    tally.size++;
    tally.seen += inView[voxel];
    tally.sum[0] += voxel % nx;
    tally.sum[1] += Math.floor(voxel / nx) % ny;
    tally.sum[2] += Math.floor(voxel / (nx * ny));
  });
  const labels = resample(atlas.values, atlas.grid, nodes.grid, 'nearest');
  labels.forEach((label, voxel) => tallies.get(label)?.voxels.push(voxel));
  nodes.voxels.forEach((voxel, row) => tallies.get(labels[voxel])?.rows.push(row));
  // An atlas on a surface has no mesh of its own.
  const placeOf = nodes.grid.surface && placesOf(nodes.grid);
  return [...tallies].map(([label, { size, seen, sum, voxels, rows }]) => ({
    label,
    voxels,
    rows,
    coverage: rows.length === 0 ? 0 : (rows.length / voxels.length) * (seen / size),
    centreMm: placeOf
      ? meanPlace(placeOf, voxels)
      : applyAffine(atlas.grid.affine, sum.map((total) => total / size) as Point),
  }));
}
