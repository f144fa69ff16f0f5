import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Mesh } from '../../geometry/surface.js';
import { damagedFile } from '../file-chunks.js';
import { decodeArray, describeArray, type GiftiArray } from './data-array.js';
import { arrayElements, structureIn } from './reader.js';

/** Coordinates are taken as stored: the file's transforms are not applied. */
export async function readMesh(file: string): Promise<Mesh & { structure?: string }> {
  const arrays = new Map<string, GiftiArray>();
  let metadata = {};
  for await (const { element, preamble } of arrayElements(file)) {
    metadata = preamble.metadata;
    const { intent, shape } = describeArray(element);
    if (intent !== 'POINTSET' && intent !== 'TRIANGLE') continue;
    if (arrays.has(intent)) throw element.error(`is a second ${intent}; expected one`);
    if (shape.length !== 2 || shape[1] !== 3)
      throw element.error(`is a ${intent} of ${shape.join(' × ')}; expected three columns`);
    arrays.set(intent, await decodeArray(element));
  }
  const [points, faces] = [arrays.get('POINTSET'), arrays.get('TRIANGLE')];
  if (!points || !faces) {
    const problem = `Found no ${points ? 'TRIANGLE' : 'POINTSET'} array; expected a mesh.`;
    throw new BoldhubError('invalid-data', problem, { file, remedy: 'Give a .surf.gii file.' });
  }
  const verticesMm = new Float32Array(points.values);
  const lost = verticesMm.findIndex((value) => !Number.isFinite(value));
  if (lost >= 0) {
    const problem = `Vertex ${Math.floor(lost / 3)} lies at ${verticesMm[lost]}; expected a number.`;
    throw damagedFile(file, problem);
  }
  const [vertexCount] = points.shape;
  for (const vertex of faces.values) {
    if (!Number.isInteger(vertex) || vertex < 0 || vertex >= vertexCount)
      throw damagedFile(file, `A triangle has vertex ${vertex}; expected 0 to ${vertexCount - 1}.`);
  }
  const structure = structureIn(points.metadata, metadata, faces.metadata);
  return { verticesMm, triangles: new Int32Array(faces.values), ...(structure && { structure }) };
}
