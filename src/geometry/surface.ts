// Grayordinates: the rows of a CIFTI file, or of a pair of GIFTI files.
import type { Affine } from './affine.js';

export const HEMISPHERES = { L: 'CORTEX_LEFT', R: 'CORTEX_RIGHT' } as const;
export type Hemisphere = keyof typeof HEMISPHERES;

/** A stretch of rows that lie in one structure. */
export interface BrainModel {
  /** CIFTI's name without `CIFTI_STRUCTURE_`, such as `CORTEX_LEFT` or `THALAMUS_RIGHT`. */
  structure: string;
  /** The vertices of its whole mesh, the medial wall included. Absent if the rows are voxels. */
  vertexCount?: number;
  /** Each row's vertex, or its storage index in the volume. They are distinct, and in any order. */
  indices: Int32Array;
}

export interface Mesh {
  /** x, y and z of each vertex, in RAS+ millimetres. */
  verticesMm: Float32Array;
  /** Three vertices for each triangle, from 0. */
  triangles: Int32Array;
}

export interface Surface {
  /** The files that the data came in, and that outputs are written as. */
  format: 'cifti' | 'gifti';
  /** In the order of the rows. */
  models: BrainModel[];
  /** The grid of the models that are voxels. */
  volume?: { shape: [number, number, number]; affine: Affine };
  /** The midthickness mesh of each model of vertices, by its structure. There are all or none. */
  meshes?: Partial<Record<string, Mesh>>;
}

export const rowCountOf = ({ models }: Pick<Surface, 'models'>) =>
  models.reduce((count, { indices }) => count + indices.length, 0);

/** Each model with the position of its first row. */
export function placedModels({ models }: Pick<Surface, 'models'>) {
  let next = 0;
  return models.map((model) => ({
    ...model,
    first: (next += model.indices.length) - model.indices.length,
  }));
}

/** Whether every row has a place and neighbours. Voxels need no mesh. */
export const hasMeshes = ({ models, meshes }: Surface) =>
  models.every(({ structure, vertexCount }) => vertexCount === undefined || meshes?.[structure]);

/** Whether equal rows mean equal vertices, and equal storage indices of voxels. */
export const haveSameModels = (a?: Surface, b?: Surface) =>
  a?.models.length === b?.models.length &&
  !!a?.models.every(({ structure, vertexCount, indices }, at) => {
    const other = b?.models[at];
    return (
      other?.structure === structure &&
      other.vertexCount === vertexCount &&
      other.indices.length === indices.length &&
      indices.every((index, row) => index === other.indices[row])
    );
  });

/** For messages: `29696 of 32492 vertices of CORTEX_LEFT, 31870 voxels in 19 structures`. */
export function describeModels({ models }: Surface): string {
  const ofVoxels = models.filter(({ vertexCount }) => vertexCount === undefined);
  const parts = models.flatMap(({ structure, vertexCount, indices }) =>
    vertexCount === undefined ? [] : `${indices.length} of ${vertexCount} vertices of ${structure}`,
  );
  if (ofVoxels.length > 0)
    parts.push(`${rowCountOf({ models: ofVoxels })} voxels in ${ofVoxels.length} structures`);
  return parts.join(', ');
}

/** The models of some rows, which must be in ascending order. */
export const modelsOfRows = (surface: Surface, rows: readonly number[]): BrainModel[] =>
  placedModels(surface).flatMap(({ first, indices, ...model }) => {
    const own = rows.filter((row) => row >= first && row < first + indices.length);
    return own.length > 0
      ? { ...model, indices: Int32Array.from(own, (row) => indices[row - first]) }
      : [];
  });
