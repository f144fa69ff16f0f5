import { placedModels, type BrainModel } from '../../geometry/surface.js';
import { block, escaped, leaf, XML_DECLARATION } from '../xml-lines.js';
import type { CiftiAxis, CiftiLayout, Rows } from './axes.js';
import { labelLines, metadataLines } from './tables.js';

const named = (structure: string) => ({ BrainStructure: `CIFTI_STRUCTURE_${structure}` });
const isVoxels = ({ vertexCount }: BrainModel) => vertexCount === undefined;

function volumeLines(volume: Rows['volume']): string[] {
  if (!volume) return [];
  const matrix = [...volume.affine.flat(), 0, 0, 0, 1].join(' ');
  return block('Volume', { VolumeDimensions: volume.shape.join() }, [
    leaf('TransformationMatrixVoxelIndicesIJKtoXYZ', { MeterExponent: -3 }, matrix),
  ]);
}

function voxelLine(models: BrainModel[], volume: Rows['volume']): string {
  const [nx, ny] = volume?.shape ?? [1, 1];
  const place = (at: number) => `${at % nx} ${Math.floor(at / nx) % ny} ${Math.floor(at / nx / ny)}`;
  const places = models.flatMap(({ indices }) => Array.from(indices, place));
  return leaf('VoxelIndicesIJK', {}, places.join('\n'));
}

function modelLines(rows: Rows): string[] {
  return placedModels(rows).flatMap((model) => {
    const { structure, vertexCount, indices, first } = model;
    const place = { IndexOffset: first, IndexCount: indices.length, ...named(structure) };
    if (vertexCount === undefined) {
      const type = { ModelType: 'CIFTI_MODEL_TYPE_VOXELS' };
      return block('BrainModel', { ...place, ...type }, [voxelLine([model], rows.volume)]);
    }
    const type = { ModelType: 'CIFTI_MODEL_TYPE_SURFACE', SurfaceNumberOfVertices: vertexCount };
    return block('BrainModel', { ...place, ...type }, [leaf('VertexIndices', {}, indices.join(' '))]);
  });
}

function parcelLines({ parcels, volume }: Extract<CiftiAxis, { kind: 'parcels' }>): string[] {
  const surfaces = new Set<string>();
  const lines = parcels.flatMap(({ name, models }) => {
    const lists = models.flatMap(({ structure, vertexCount, indices }) => {
      if (vertexCount === undefined) return [];
      surfaces.add(leaf('Surface', { ...named(structure), SurfaceNumberOfVertices: vertexCount }));
      return indices.length > 0 ? leaf('Vertices', named(structure), indices.join(' ')) : [];
    });
    const voxels = models.filter((model) => isVoxels(model) && model.indices.length > 0);
    if (voxels.length > 0) lists.push(voxelLine(voxels, volume));
    return block('Parcel', { Name: name }, lists);
  });
  return [...surfaces, ...lines];
}

const namedMap = (name: string, lines: string[] = []) =>
  block('NamedMap', {}, [leaf('MapName', {}, escaped(name)), ...lines]);

function axisLines(axis: CiftiAxis, dimension: number): string[] {
  const map = (type: string, lines: string[], more = {}) =>
    block(
      'MatrixIndicesMap',
      { AppliesToMatrixDimension: dimension, IndicesMapToDataType: `CIFTI_INDEX_TYPE_${type}`, ...more },
      lines,
    );
  switch (axis.kind) {
    case 'models':
      return map('BRAIN_MODELS', [...volumeLines(axis.volume), ...modelLines(axis)]);
    case 'parcels':
      return map('PARCELS', [...volumeLines(axis.volume), ...parcelLines(axis)]);
    case 'scalars':
      return map('SCALARS', axis.names.flatMap((name) => namedMap(name)));
    case 'labels':
      return map('LABELS', axis.maps.flatMap(({ name, labels }) => namedMap(name, labelLines(labels))));
    case 'series':
      return map('SERIES', [], {
        NumberOfSeriesPoints: axis.count,
        SeriesExponent: 0,
        SeriesStart: axis.start,
        // An unknown step must not pass for one second.
        SeriesStep: axis.stepSeconds ?? 0,
        SeriesUnit: 'SECOND',
      });
  }
}

export function encodeCiftiXml({ columns, rows, metadata = {} }: CiftiLayout): Buffer {
  const matrix = [...metadataLines(metadata), ...axisLines(columns, 0), ...axisLines(rows, 1)];
  const lines = block('CIFTI', { Version: 2 }, block('Matrix', {}, matrix));
  return Buffer.from([XML_DECLARATION, ...lines, ''].join('\n'));
}
