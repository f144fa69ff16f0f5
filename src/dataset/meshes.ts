import { BoldhubError } from '../errors/boldhub-error.js';
import type { Notes } from '../errors/notes.js';
import { readMesh } from '../formats/gifti/mesh.js';
import type { NiftiSpace } from '../formats/nifti/space.js';
import { gridOfSurface } from '../geometry/grid.js';
import { HEMISPHERES, type Hemisphere, type Mesh, type Surface } from '../geometry/surface.js';
import type { MeshPair } from './find-meshes.js';

const SIDES = Object.keys(HEMISPHERES) as Hemisphere[];

/** The left and the right mesh, and then any outer ones. */
export const meshFilesOf = ({ L, R, outer }: MeshPair) => [
  L,
  R,
  ...(outer ? [outer.L, outer.R] : []),
];

export const vertexCountOf = ({ models }: Surface, side: Hemisphere) =>
  models.find(({ structure }) => structure === HEMISPHERES[side])?.vertexCount;

async function readSide(file: string, side: Hemisphere): Promise<Mesh> {
  const { structure = HEMISPHERES[side], verticesMm, triangles } = await readMesh(file);
  if (structure === HEMISPHERES[side]) return { verticesMm, triangles };
  throw new BoldhubError(
    'invalid-data',
    `This is a mesh of ${structure}; expected ${HEMISPHERES[side]}.`,
    {
      file,
      remedy: 'Check that the hemispheres were not swapped.',
    },
  );
}

/** The space with the meshes of `meshFilesOf`. Inner and outer surfaces are averaged. */
export async function withMeshes(space: NiftiSpace, files: string[]): Promise<NiftiSpace> {
  const { surface } = space.grid;
  if (!surface || files.length === 0) return space;
  const meshes: Surface['meshes'] = {};
  for (const [at, side] of SIDES.entries()) {
    const count = vertexCountOf(surface, side);
    if (count === undefined) continue;
    const layers: Mesh[] = [];
    for (const file of files.filter((_, index) => index % 2 === at)) {
      const mesh = await readSide(file, side);
      if (mesh.verticesMm.length !== 3 * count) {
        const problem = `The mesh has ${mesh.verticesMm.length / 3} vertices, but the data have ${count}.`;
        throw new BoldhubError('invalid-data', problem, { file });
      }
      layers.push(mesh);
    }
    const [{ verticesMm, triangles }, outer = layers[0]] = layers;
    meshes[HEMISPHERES[side]] = {
      triangles,
      verticesMm: verticesMm.map((mm, index) => (mm + outer.verticesMm[index]) / 2),
    };
  }
  return { ...space, grid: gridOfSurface({ ...surface, meshes }) };
}

/** The last pair that was found to fit, since a participant's runs share theirs. */
let lastFit: string | undefined;

/** The first candidate that can be read and fits. A fault is a fallback, but in the config's mesh it is an error. */
export async function chooseMeshes(space: NiftiSpace, candidates: MeshPair[], notes: Notes) {
  const { surface } = space.grid;
  for (const pair of candidates) {
    const files = meshFilesOf(pair);
    const key = JSON.stringify([
      files,
      surface && SIDES.map((side) => vertexCountOf(surface, side)),
    ]);
    try {
      if (key !== lastFit) await withMeshes(space, files);
      lastFit = key;
      return pair;
    } catch (error) {
      if (!(error instanceof BoldhubError) || pair.source === 'config') throw error;
      notes.fallbacks.push(`A mesh was passed over. ${error.message}`);
    }
  }
  return undefined;
}
