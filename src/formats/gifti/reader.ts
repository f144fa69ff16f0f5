import { BoldhubError } from '../../errors/boldhub-error.js';
import { MAX_COLUMNS, MAX_LABEL_KEY, type Label } from '../cifti/axes.js';
import { structureOfGiftiName } from '../cifti/structures.js';
import { parseLabels, parseMetadata } from '../cifti/tables.js';
import { damagedFile, readChunks } from '../file-chunks.js';
import { overLimit, readXml } from '../xml.js';
import { decodeArray, describeArray, type GiftiArray } from './data-array.js';

export type { GiftiArray } from './data-array.js';

/** `TimeStep` has no unit, and some writers give milliseconds. A longer step is not believed. */
const MAX_STEP_SECONDS = 30;

export interface GiftiHeader {
  file: string;
  metadata: Record<string, string>;
  labels: Label[];
  /** As in a BrainModel, from the file's metadata or else its first array's. */
  structure: string | undefined;
  vertexCount: number;
  /** Frames or maps: the arrays, or the columns of the only array. */
  mapCount: number;
  /** Often wrong: prefer the sidecar's. */
  stepSeconds?: number;
}

/** What a file says before its arrays. */
interface Preamble extends Pick<GiftiHeader, 'metadata' | 'labels'> {
  arrayCount?: number;
}

/** Yields each array, undecoded, and checks their number. */
export async function* arrayElements(file: string) {
  const preamble: Preamble = { metadata: {}, labels: [] };
  let [count, isRoot] = [0, true];
  for await (const element of readXml(file, 'GIFTI', readChunks(file, 2 ** 16))) {
    if (isRoot) {
      isRoot = false;
      if ('NumberOfDataArrays' in element.attributes)
        preamble.arrayCount = element.integer('NumberOfDataArrays', 0, MAX_COLUMNS);
    } else if (element.name === 'DataArray') {
      if (++count > (preamble.arrayCount ?? MAX_COLUMNS))
        throw element.error(`is array ${count}; expected no more than ${count - 1}`);
      yield { element, preamble };
    } else if (count > 0) throw element.error('comes after an array; expected only <DataArray>');
    else if (element.name === 'MetaData') preamble.metadata = parseMetadata(element);
    else if (element.name === 'LabelTable') preamble.labels = parseLabels(element, 2 ** 31);
    else throw element.error('is not expected in <GIFTI>');
  }
  if (count === 0 || count < (preamble.arrayCount ?? 0))
    throw damagedFile(file, `Found ${count} arrays; expected ${preamble.arrayCount || 'some'}.`);
}

/** Streams the arrays. Damage may come to light only after the last. */
export async function* readGiftiArrays(file: string): AsyncGenerator<GiftiArray> {
  for await (const { element } of arrayElements(file)) yield await decodeArray(element);
}

/** The structure that the first of these tables names. */
export const structureIn = (...tables: Record<string, string>[]) =>
  tables.map((table) => structureOfGiftiName(table.AnatomicalStructurePrimary)).find(Boolean);

const NOT_MAPS = new Map([
  ['POINTSET', 'a mesh'],
  ['TRIANGLE', 'a mesh'],
  ['NODE_INDEX', 'sparse data (NODE_INDEX)'],
  ['VECTOR', 'vectors'],
  ['RGB_VECTOR', 'colours'],
  ['RGBA_VECTOR', 'colours'],
]);

/** The vertices and the columns of an array that holds maps. */
function sizeOfMaps(file: string, { intent, shape }: Omit<GiftiArray, 'values'>, isAlone: boolean) {
  const [vertexCount, columnCount = 1, ...beyond] = shape;
  const isMaps = beyond.every((length) => length === 1) && (isAlone || columnCount === 1);
  const found = NOT_MAPS.get(intent) ?? (!isMaps && `an array of ${shape.join(' × ')}`);
  if (found) {
    const problem = `Found ${found}; expected maps with one value for every vertex.`;
    const remedy = 'Give a .func.gii, .shape.gii or .label.gii file that covers the whole mesh.';
    throw new BoldhubError('invalid-data', problem, { file, remedy });
  }
  if (columnCount > MAX_COLUMNS) throw overLimit(file, `${columnCount} maps`, MAX_COLUMNS);
  return { vertexCount, columnCount };
}

/** The header of a file of maps or frames. It stops at the first array if their number is stated. */
export async function readGiftiHeader(file: string): Promise<GiftiHeader> {
  const arrays = [];
  let preamble: Preamble = { metadata: {}, labels: [] };
  let count = 0;
  for await (const array of arrayElements(file)) {
    preamble = array.preamble;
    if (count++ === 0) arrays.push(describeArray(array.element));
    if (preamble.arrayCount !== undefined) break;
  }
  const [first] = arrays;
  const { metadata, labels, arrayCount = count } = preamble;
  const { vertexCount, columnCount } = sizeOfMaps(file, first, arrayCount === 1);
  const structure = structureIn(metadata, first.metadata);
  const stepSeconds = [first.metadata, metadata]
    .map(({ TimeStep }) => Number(TimeStep))
    .find((step) => step > 0 && step <= MAX_STEP_SECONDS);
  const mapCount = arrayCount * columnCount;
  return { file, metadata, labels, structure, vertexCount, mapCount, ...(stepSeconds && { stepSeconds }) };
}

/** Streams each frame or map, in an array of its own. Damage may come to light only after the last. */
export async function* readGiftiMaps(file: string): AsyncGenerator<Float32Array> {
  const { vertexCount, mapCount, labels } = await readGiftiHeader(file);
  let count = 0;
  for await (const array of readGiftiArrays(file)) {
    const { values, intent } = array;
    const { vertexCount: found, columnCount } = sizeOfMaps(file, array, count === 0);
    if (found !== vertexCount)
      throw damagedFile(file, `Array ${count + 1} has ${found} vertices; expected ${vertexCount}.`);
    if (values instanceof Int32Array && (intent === 'LABEL' || labels.length > 0)) {
      const key = values.find((value) => Math.abs(value) > MAX_LABEL_KEY);
      if (key) throw overLimit(file, `the label key ${key}`, `±${MAX_LABEL_KEY}`);
    }
    for (let column = 0; column < columnCount; column++, count++) {
      if (columnCount === 1) yield values instanceof Float32Array ? values : new Float32Array(values);
      else yield new Float32Array(vertexCount).map((_, at) => values[at * columnCount + column]);
    }
  }
  if (count !== mapCount) throw damagedFile(file, `Found ${count} maps; expected ${mapCount}.`);
}
