// The two kinds of axis that run over places in the brain.
import { affineDeterminant, type Affine } from '../../geometry/affine.js';
import type { Shape } from '../../geometry/grid.js';
import type { BrainModel } from '../../geometry/surface.js';
import { MAX_VOXELS } from '../nifti/header.js';
import type { XmlElement } from '../xml.js';
import { MAX_ROWS, MAX_VERTICES, type CiftiAxis, type Rows } from './axes.js';
import { STRUCTURES } from './structures.js';

function structureOf(element: XmlElement): string {
  const name = element.attribute('BrainStructure');
  const structure = STRUCTURES.find((known) => name === `CIFTI_STRUCTURE_${known}`);
  if (!structure) throw element.unexpected('BrainStructure', "one of CIFTI's structures");
  return structure;
}

const vertexCountOf = (element: XmlElement) =>
  element.integer('SurfaceNumberOfVertices', 1, MAX_VERTICES);

function parseVolume(element: XmlElement): Rows['volume'] {
  const sizes = /^(\d+) *, *(\d+) *, *(\d+)$/.exec(element.attribute('VolumeDimensions'));
  const shape = (sizes?.slice(1).map(Number) ?? [0, 0, 0]) as Shape;
  const size = shape[0] * shape[1] * shape[2];
  if (!(size >= 1 && size <= MAX_VOXELS))
    throw element.unexpected('VolumeDimensions', `three sizes, of 1 to ${MAX_VOXELS} voxels in all`);
  element.allowOnly('TransformationMatrixVoxelIndicesIJKtoXYZ');
  const matrix = element.one('TransformationMatrixVoxelIndicesIJKtoXYZ');
  const toMm = 10 ** (matrix.integer('MeterExponent', -12, 12) + 3);
  const entries = [...matrix.numbers(16)];
  // Adding zero turns −0, which JSON loses, into 0.
  const rowAt = (at: number) => entries.slice(at, at + 4).map((entry) => entry * toMm + 0);
  const affine = [0, 4, 8].map(rowAt) as Affine;
  const isFinite = affine.flat().every((entry) => Math.abs(entry) < 1e9);
  if (!isFinite || affineDeterminant(affine) === 0 || entries.slice(12).join() !== '0,0,0,1')
    throw matrix.error('is no usable transform; expected an invertible one that ends in 0 0 0 1');
  return { shape, affine };
}

/** Returns a function that reads lists of places in a mesh or a volume, none of which may recur. */
function placeReader(shape: number[]) {
  const taken = new Uint8Array(shape.reduce((size, length) => size * length));
  const rank = shape.length;
  return (list: XmlElement, count?: number): Int32Array => {
    const numbers = list.numbers(count && rank * count);
    if (numbers.length % rank !== 0)
      throw list.error(`holds ${numbers.length} numbers; expected three for each voxel`);
    return new Int32Array(numbers.length / rank).map((_, row) => {
      let index = 0;
      for (let axis = rank - 1; axis >= 0; axis--) {
        const value = numbers[row * rank + axis];
        if (!Number.isInteger(value) || value < 0 || value >= shape[axis])
          throw list.error(`holds ${value}; expected an index from 0 to ${shape[axis] - 1}`);
        index = index * shape[axis] + value;
      }
      if (taken[index]++ === 0) return index;
      const place = numbers.subarray(row * rank, (row + 1) * rank).join(' ');
      throw list.error(`repeats ${rank === 1 ? 'vertex' : 'voxel'} ${place}; each may be used once`);
    });
  };
}

function voxelsOf(map: XmlElement) {
  const element = map.optional('Volume');
  const volume = element && parseVolume(element);
  const readVoxels = volume
    ? placeReader(volume.shape)
    : (list: XmlElement) => {
        throw list.error('lists voxels, but there is no <Volume> to place them');
      };
  return { grid: volume && { volume }, readVoxels };
}

export function parseModels(map: XmlElement): CiftiAxis {
  map.allowOnly('Volume', 'BrainModel');
  const { grid, readVoxels } = voxelsOf(map);
  const offsetOf = (element: XmlElement) => element.integer('IndexOffset', 0, MAX_ROWS);
  const elements = map.all('BrainModel').sort((a, b) => offsetOf(a) - offsetOf(b));
  const seen = new Set<string>();
  let next = 0;
  const models = elements.map((element): BrainModel => {
    if (offsetOf(element) !== next)
      throw element.unexpected('IndexOffset', `${next}, so that rows have no gap or overlap`);
    const count = element.integer('IndexCount', 1, MAX_ROWS);
    next += count;
    const structure = structureOf(element);
    const listName = element.choice('ModelType', {
      CIFTI_MODEL_TYPE_SURFACE: 'VertexIndices',
      CIFTI_MODEL_TYPE_VOXELS: 'VoxelIndicesIJK',
    });
    if (seen.has(structure + listName)) throw element.error(`repeats ${structure}`);
    seen.add(structure + listName);
    element.allowOnly(listName);
    const list = element.one(listName);
    if (listName === 'VoxelIndicesIJK') return { structure, indices: readVoxels(list, count) };
    const vertexCount = vertexCountOf(element);
    return { structure, vertexCount, indices: placeReader([vertexCount])(list, count) };
  });
  return { kind: 'models', models, ...grid };
}

export function parseParcels(map: XmlElement): CiftiAxis {
  map.allowOnly('Volume', 'Surface', 'Parcel');
  const { grid, readVoxels } = voxelsOf(map);
  const surfaces = new Map<string, (list: XmlElement) => BrainModel>();
  for (const element of map.all('Surface')) {
    const [structure, vertexCount] = [structureOf(element), vertexCountOf(element)];
    if (surfaces.has(structure)) throw element.error(`repeats ${structure}`);
    const read = placeReader([vertexCount]);
    surfaces.set(structure, (list) => ({ structure, vertexCount, indices: read(list) }));
  }
  const parcels = map.all('Parcel').map((parcel) => {
    parcel.allowOnly('Vertices', 'VoxelIndicesIJK');
    const models = parcel.all('Vertices').map((list) => {
      const read = surfaces.get(structureOf(list));
      if (!read) throw list.error(`lies in ${structureOf(list)}, which has no <Surface>`);
      return read(list);
    });
    if (new Set(models.map(({ structure }) => structure)).size < models.length)
      throw parcel.error('has two lists of vertices for one structure');
    const voxels = parcel.optional('VoxelIndicesIJK');
    if (voxels?.text.trim()) models.push({ structure: 'OTHER', indices: readVoxels(voxels) });
    return { name: parcel.attribute('Name'), models };
  });
  return { kind: 'parcels', parcels, ...grid };
}
