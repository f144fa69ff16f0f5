import { sharedArray } from '../compute/shared-array.js';
import { affineDeterminant } from './affine.js';
import type { Grid } from './grid.js';
import { latticeOf, type Neighbors } from './lattice.js';
import type { Links } from './links.js';
import { edgesOf, vertexAreasMm2, vertexCountOf } from './mesh.js';
import { requireMesh, type Structure } from './structures.js';
import type { Mesh } from './surface.js';

/** The places of a structure's rows among all that it could have, and which of those touch. */
interface Places {
  ofRows: Int32Array;
  count: number;
  around(place: number): Int32Array;
  areaMm2(place: number): number;
}

function vertexPlaces(mesh: Mesh, vertices: Int32Array): Places {
  const { starts, targets } = edgesOf(mesh);
  const areas = vertexAreasMm2(mesh);
  return {
    ofRows: vertices,
    count: vertexCountOf(mesh),
    around: (vertex) => targets.subarray(starts[vertex], starts[vertex + 1]),
    areaMm2: (vertex) => areas[vertex],
  };
}

function voxelPlaces(grid: Grid, voxels: Int32Array, neighbors: Neighbors): Places {
  const { cells, cellCount, steps } = latticeOf({ grid, voxels }, neighbors);
  const faceMm2 = Math.abs(affineDeterminant(grid.affine)) ** (2 / 3);
  return {
    ofRows: cells,
    count: cellCount,
    around: (cell) => steps.map((step) => cell + step),
    areaMm2: () => faceMm2,
  };
}

/** Links vertices that share an edge, and voxels that touch and lie in one structure. */
export function linksOf(structures: Structure[], rowCount: number, neighbors: Neighbors): Links {
  const cells = sharedArray(Int32Array, rowCount);
  const starts = sharedArray(Int32Array, rowCount + 2);
  const areasMm2 = sharedArray(Float64Array, rowCount + 1);
  const found: number[] = [];
  for (const structure of structures) {
    const { first, indices, volume } = structure;
    const places = volume
      ? voxelPlaces(volume, indices, neighbors)
      : vertexPlaces(requireMesh(structure, "Finding a vertex's neighbours"), indices);
    const cellAt = new Int32Array(places.count);
    places.ofRows.forEach((place, at) => (cellAt[place] = cells[first + at] = first + at + 1));
    for (const place of places.ofRows) {
      const cell = cellAt[place];
      for (const other of places.around(place))
        if (cellAt[other] > 0) found.push(cellAt[other] - cell);
      starts[cell + 1] = found.length;
      areasMm2[cell] = places.areaMm2(place);
    }
  }
  const steps = sharedArray(Int32Array, found.length);
  steps.set(found);
  return { cells, cellCount: rowCount + 1, starts, steps, areasMm2 };
}
