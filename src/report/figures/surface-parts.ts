// What can be drawn of grayordinates, for the still pictures and for the viewer.
import { voxelCount, type Grid } from '../../geometry/grid.js';
import type { Mask } from '../../geometry/mask.js';
import {
  HEMISPHERES,
  placedModels,
  rowCountOf,
  type Mesh,
  type Surface,
} from '../../geometry/surface.js';
import { listed, structureName } from '../wording.js';

export interface CortexPart {
  structure: string;
  side: 'Left' | 'Right';
  mesh: Mesh;
  /** The row of each vertex; -1 if it has none or is outside the mask. */
  rows: Int32Array;
}

export interface SurfaceParts {
  /** Left first. */
  hemispheres: CortexPart[];
  /** With the row of each voxel of the volume, or -1. Absent if the mask holds no voxel. */
  subcortex?: { grid: Grid; rows: Int32Array };
  /** Sentences on what is not drawn. */
  omissions: string[];
}

export function partsOf(surface: Surface, mask?: Mask): SurfaceParts {
  const inside = new Uint8Array(rowCountOf(surface)).fill(mask ? 0 : 1);
  mask?.voxels.forEach((row) => (inside[row] = 1));
  const rowsOf = (models: ReturnType<typeof placedModels>, count: number) => {
    const rows = new Int32Array(count).fill(-1);
    for (const { indices, first } of models)
      for (let at = 0; at < indices.length; at++)
        if (inside[first + at]) rows[indices[at]] = first + at;
    return rows;
  };
  const models = placedModels(surface);
  const ofVertices = models.filter((model) => model.vertexCount !== undefined);
  const ofVoxels = models.filter((model) => model.vertexCount === undefined);
  const cortices: string[] = [HEMISPHERES.L, HEMISPHERES.R];
  const hemispheres = cortices.flatMap((structure, at): CortexPart[] => {
    const own = ofVertices.filter((model) => model.structure === structure);
    const mesh = surface.meshes?.[structure];
    if (!mesh || own.length === 0) return [];
    const rows = rowsOf(own, mesh.verticesMm.length / 3);
    return [{ structure, side: at === 0 ? 'Left' : 'Right', mesh, rows }];
  });
  const structures = ofVertices.map(({ structure }) => structure);
  const others = structures.filter((structure) => !cortices.includes(structure));
  const omissions = [
    structures.length > others.length + hemispheres.length &&
      'The cortex is not drawn, as there is no mesh.',
    others.length > 0 && `The vertices of the ${listed(others.map(structureName))} are not drawn.`,
  ].filter((sentence) => sentence !== false);
  const grid = surface.volume;
  const subcortex = grid && { grid, rows: rowsOf(ofVoxels, voxelCount(grid)) };
  const hasVoxels = subcortex?.rows.some((row) => row >= 0);
  return { hemispheres, subcortex: hasVoxels ? subcortex : undefined, omissions };
}
