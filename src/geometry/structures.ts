// A mask of grayordinates, split into its structures.
import { BoldhubError } from '../errors/boldhub-error.js';
import type { Grid } from './grid.js';
import { vertexCountOf } from './mesh.js';
import { placedModels, type Mesh, type Surface } from './surface.js';

/** The rows of a mask that lie in one structure. They follow one another. */
export interface Structure {
  name: string;
  /** Its first row, as a position in the mask. */
  first: number;
  /** Each row's vertex, or its storage index in the volume. */
  indices: Int32Array;
  /** Set if the rows are voxels. */
  volume?: Grid;
  /** Set if the rows are vertices and the surface has meshes. */
  mesh?: Mesh;
}

/** Leaves out the structures that have none of the rows, which must be in ascending order. */
export function structuresOf(surface: Surface, rows: Int32Array): Structure[] {
  let end = 0;
  const structures = placedModels(surface).map((model): Structure => {
    const { structure: name, vertexCount } = model;
    const first = end;
    while (end < rows.length && rows[end] < model.first + model.indices.length) end++;
    const indices = rows.subarray(first, end).map((row) => model.indices[row - model.first]);
    if (vertexCount === undefined) {
      if (!surface.volume) throw new RangeError(`The voxels of ${name} have no grid.`);
      return { name, first, indices, volume: surface.volume };
    }
    const mesh = surface.meshes?.[name];
    if (mesh && vertexCountOf(mesh) !== vertexCount)
      throw new BoldhubError(
        'invalid-data',
        `The mesh of ${name} has ${vertexCountOf(mesh)} vertices; the data are on one of ${vertexCount}.`,
      );
    return { name, first, indices, mesh };
  });
  if (end < rows.length) throw new RangeError(`Row ${rows[end]} is outside the surface.`);
  return structures.filter(({ indices }) => indices.length > 0);
}

/** @param purpose What needs the mesh, as the subject of a sentence. */
export function requireMesh({ name, mesh }: Structure, purpose: string): Mesh {
  if (mesh) return mesh;
  throw new BoldhubError(
    'missing-input',
    `${purpose} needs the midthickness mesh of ${name}, and these data have none.`,
  );
}
