import { BoldhubError } from '../errors/boldhub-error.js';
import { applyAffine, invertAffine, type Point } from './affine.js';
import { voxelCount, type Grid } from './grid.js';
import { maskWhere, type Mask } from './mask.js';
import { meanPlace, placesOf } from './places.js';

export interface Sphere {
  name: string;
  centreMm: Point;
  radiusMm: number;
}

/** A seed as it is given. An image without `label` gives a seed for each of its labels. */
export type SeedSource = Sphere | { name: string; file: string; label?: number };

/** One seed: a sphere, or one label of an image. */
export type Seed = Sphere | { name: string; file: string; label: number };

/** A seed on a grid. */
export interface SeedRegion {
  seed: Seed;
  voxels: Int32Array;
  /** The number of its voxels, with those that the grid would have if it went on. */
  size: number;
}

/** A seed among the nodes. */
export interface PlacedSeed {
  name: string;
  /** The positions of its voxels among the nodes, ascending. */
  rows: Int32Array;
  size: number;
  /** The place of its node that is nearest to the middle of them all. */
  middleMm: Point;
  warnings: string[];
}

/** A centre this far beyond a sphere's edge is on it, but for the rounding of a float32 header. */
const EDGE_MM = 1e-4;
/** An error names this many seeds. */
const MOST_NAMED = 10;

const distanceMm = (a: Point, b: Point) => Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);

function nearestTo(point: Point, placeOf: (voxel: number) => Point, voxels: Int32Array) {
  let nearest = { place: point, mm: Infinity };
  for (const voxel of voxels) {
    const place = placeOf(voxel);
    const mm = distanceMm(place, point);
    if (mm < nearest.mm) nearest = { place, mm };
  }
  return nearest;
}

/** The voxels whose centres lie in a sphere or on its edge. */
export function sphereRegion(seed: Sphere, grid: Grid): SeedRegion {
  const reachMm = seed.radiusMm + EDGE_MM;
  if (grid.surface) {
    const placeOf = placesOf(grid);
    const { voxels } = maskWhere(grid, (row) => distanceMm(placeOf(row), seed.centreMm) <= reachMm);
    return { seed, voxels, size: voxels.length };
  }
  const {
    affine,
    shape: [nx, ny, nz],
  } = grid;
  const toVoxel = invertAffine(affine);
  const [is, js, ks] = applyAffine(toVoxel, seed.centreMm).map((middle, axis) => {
    const reach = Math.ceil(reachMm * Math.hypot(...toVoxel[axis].slice(0, 3))) + 1;
    return Array.from({ length: 2 * reach + 1 }, (_, at) => Math.round(middle) - reach + at);
  });
  const voxels: number[] = [];
  let size = 0;
  for (const k of ks) {
    for (const j of js) {
      for (const i of is) {
        if (distanceMm(applyAffine(affine, [i, j, k]), seed.centreMm) > reachMm) continue;
        size++;
        if (Math.min(i, j, k) >= 0 && i < nx && j < ny && k < nz)
          voxels.push(i + nx * (j + ny * k));
      }
    }
  }
  return { seed, voxels: Int32Array.from(voxels), size };
}

function lostError(lost: SeedRegion[], nodes: Mask): BoldhubError {
  const [{ seed, size }] = lost;
  const names = lost.slice(1, MOST_NAMED).map((each) => each.seed.name);
  const more = lost.length > MOST_NAMED ? ` and ${lost.length - MOST_NAMED} more` : '';
  const others = names.length > 0 ? ` These have no node either: ${names.join(', ')}${more}.` : '';
  const outside = `The seed ${seed.name} lies outside the brain, or outside any --mask`;
  if ('file' in seed) {
    const found = `${outside}: no node has its label ${seed.label}.`;
    return new BoldhubError('invalid-data', found + others, {
      file: seed.file,
      remedy:
        "Check that it is in the run's space and no smaller than a voxel, or take single labels with NAME=FILE:LABEL.",
    });
  }
  const nearestMm =
    Math.ceil(10 * nearestTo(seed.centreMm, placesOf(nodes.grid), nodes.voxels).mm) / 10;
  const nearest = `the nearest node is ${nearestMm} mm from (${seed.centreMm.join(', ')})`;
  const found =
    size === 0
      ? `The seed ${seed.name} holds no voxel's centre within its ${seed.radiusMm} mm: ${nearest}.`
      : `${outside}: ${nearest}, and its radius is ${seed.radiusMm} mm.`;
  return new BoldhubError('invalid-data', found + others, {
    remedy: "Check that the point is in mm in the run's space, or give a larger radius.",
  });
}

/** Cuts seeds to the nodes, and refuses any that has none. */
export function cutSeeds(regions: SeedRegion[], nodes: Mask): PlacedSeed[] {
  const { grid } = nodes;
  const rowOf = new Int32Array(voxelCount(grid)).fill(-1);
  nodes.voxels.forEach((voxel, row) => (rowOf[voxel] = row));
  const lost = regions.filter(({ voxels }) => voxels.every((voxel) => rowOf[voxel] < 0));
  if (lost.length > 0) throw lostError(lost, nodes);
  const placeOf = placesOf(grid);
  return regions.map(({ seed: { name }, voxels: all, size }) => {
    const voxels = all.filter((voxel) => rowOf[voxel] >= 0);
    const mean = meanPlace(placeOf, voxels);
    const warning = `Only ${voxels.length} of the ${size} voxels of the seed ${name} are nodes; its series is their mean.`;
    return {
      name,
      size,
      rows: voxels.map((voxel) => rowOf[voxel]),
      middleMm: nearestTo(mean, placeOf, voxels).place,
      warnings: 2 * voxels.length < size ? [warning] : [],
    };
  });
}
