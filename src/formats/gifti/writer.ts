import { writeFile } from 'node:fs/promises';
import { deflateSync } from 'node:zlib';
import type { Mesh } from '../../geometry/surface.js';
import { writeAtomically } from '../atomic-file.js';
import type { Label } from '../cifti/axes.js';
import { giftiNameOf } from '../cifti/structures.js';
import { labelLines, metadataLines } from '../cifti/tables.js';
import { misfit } from '../cifti/writer.js';
import { bytesOf } from '../nifti/writer.js';
import { block, leaf, openTag, XML_DECLARATION } from '../xml-lines.js';
import type { GiftiArray } from './data-array.js';

type Values = Float32Array | Int32Array;

export interface GiftiLayout {
  structure: string | undefined;
  mapCount: number;
  /** Makes the file a series. */
  stepSeconds?: number;
  /** Makes the file a label file, whose values are int32 keys. */
  labels?: Label[];
  /** Of the maps. */
  names?: string[];
}

const structureEntry = (structure?: string): Record<string, string> =>
  structure ? { AnatomicalStructurePrimary: giftiNameOf(structure) } : {};

const textOf = (lines: string[]) => lines.map((line) => `  ${line}\n`).join('');

function arrayText({ intent, shape, metadata, values }: GiftiArray): string {
  const attributes = {
    Intent: `NIFTI_INTENT_${intent}`,
    DataType: values instanceof Int32Array ? 'NIFTI_TYPE_INT32' : 'NIFTI_TYPE_FLOAT32',
    ArrayIndexingOrder: 'RowMajorOrder',
    Dimensionality: shape.length,
    ...Object.fromEntries(shape.map((length, axis) => [`Dim${axis}`, length])),
    Encoding: 'GZipBase64Binary',
    Endian: 'LittleEndian',
    ExternalFileName: '',
    ExternalFileOffset: 0,
  };
  // The standard asks for a transform with every set of points.
  const transform = block('CoordinateSystemTransformMatrix', {}, [
    leaf('DataSpace', {}, 'NIFTI_XFORM_UNKNOWN'),
    leaf('TransformedSpace', {}, 'NIFTI_XFORM_UNKNOWN'),
    leaf('MatrixData', {}, '1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1'),
  ]);
  return textOf(
    block('DataArray', attributes, [
      ...metadataLines(metadata),
      ...(intent === 'POINTSET' ? transform : []),
      leaf('Data', {}, deflateSync(bytesOf(values), { level: 1 }).toString('base64')),
    ]),
  );
}

function writeArrays(
  file: string,
  { structure, mapCount, labels = [] }: GiftiLayout,
  arrays: Iterable<GiftiArray> | AsyncIterable<GiftiArray>,
): Promise<void> {
  async function* content() {
    yield `${XML_DECLARATION}\n${openTag('GIFTI', { Version: '1.0', NumberOfDataArrays: mapCount })}\n`;
    yield textOf([...metadataLines(structureEntry(structure)), ...labelLines(labels)]);
    let count = 0;
    for await (const array of arrays) {
      if (++count > mapCount) break;
      yield arrayText(array);
    }
    if (count !== mapCount || count === 0) throw misfit(file, `${count} maps`, `${mapCount}`);
    yield '</GIFTI>\n';
  }
  return writeAtomically(file, (temporaryFile) => writeFile(temporaryFile, content()));
}

/**
 * Streams frames or maps into a file, atomically. The source may reuse one array. Values are
 * float32, except in a label file.
 */
export function writeGifti(
  file: string,
  layout: GiftiLayout,
  maps: Iterable<Values> | AsyncIterable<Values>,
): Promise<void> {
  const { stepSeconds, labels, names } = layout;
  const intent = labels ? 'LABEL' : stepSeconds ? 'TIME_SERIES' : 'NONE';
  async function* arrays(): AsyncGenerator<GiftiArray> {
    let [index, vertexCount] = [0, 0];
    for await (const map of maps) {
      vertexCount ||= map.length;
      if (map.length !== vertexCount || map.length === 0)
        throw misfit(file, `a map of ${map.length} values`, `${vertexCount || 'some'}`);
      const values = labels ? new Int32Array(map) : new Float32Array(map);
      const wrong = labels && map.find((key, at) => key !== values[at]);
      if (wrong !== undefined) throw misfit(file, `the label key ${wrong}`, 'a whole number');
      const metadata: Record<string, string> = {};
      const name = names?.at(index++);
      if (name !== undefined) metadata.Name = name;
      if (stepSeconds) metadata.TimeStep = String(stepSeconds);
      yield { intent, shape: [vertexCount], metadata, values };
    }
  }
  return writeArrays(file, layout, arrays());
}

export function writeMesh(file: string, mesh: Mesh, structure: string): Promise<void> {
  const triples = (values: Values) => ({ values, shape: [values.length / 3, 3] });
  const metadata = { ...structureEntry(structure), GeometricType: 'Anatomical' };
  return writeArrays(file, { structure, mapCount: 2 }, [
    { intent: 'POINTSET', metadata, ...triples(mesh.verticesMm) },
    { intent: 'TRIANGLE', metadata: {}, ...triples(mesh.triangles) },
  ]);
}
