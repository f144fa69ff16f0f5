import { join } from 'node:path';
import type { SeriesSource } from '../compute/series-source.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import { alreadyReported } from '../errors/notes.js';
import { readImageMap } from '../formats/image.js';
import { writeSeries, type SeriesOptions } from '../formats/nifti/series-writer.js';
import type { NiftiSpace } from '../formats/nifti/space.js';
import { writeVolume } from '../formats/nifti/writer.js';
import { readValue, writeValue } from '../formats/value-file.js';
import type { Geometry } from '../geometry/geometry.js';
import { describeGrid, sameGrid, voxelCount, voxelIndices } from '../geometry/grid.js';
import { SAME_PLACE_IN_GROUP } from '../geometry/grid.js';
import {
  fillGrid,
  intersectMasks,
  maskOfRows,
  maskVolume,
  maskWhere,
  rowsWithin,
  valuesWithin,
  type Mask,
} from '../geometry/mask.js';
import { parcellate, type Parcel } from '../geometry/parcellation.js';
import { cutSeeds, type PlacedSeed, type Seed } from '../geometry/seeds.js';
import { geometryOf } from '../geometry/of-mask.js';
import { placedModels, type Surface } from '../geometry/surface.js';
import { readAtlas } from './atlas.js';
import { readMaskOnto } from './masks.js';
import { seedRegions } from './seeds.js';

/** A geometry that also reads and writes the files of its maps and series. */
export interface FileGeometry extends Geometry {
  /** The number of locations in a file, inside the geometry or not. */
  readonly fileCount: number;
  subset(rows: Int32Array): FileGeometry;
  /** Each row's position in a file, as named columns of indices from 0. */
  indices(): Record<string, Float64Array>;
  /** Reads a map that boldhub wrote, and refuses one that lies elsewhere. */
  readMap(file: string): Promise<Float64Array>;
  /** The rows that lie in a mask of the user's, which is resampled if need be. */
  readRowsIn(maskFile: string): Promise<Int32Array>;
  readParcels(atlasFile: string): Promise<Parcellation>;
  /** Finds each seed's rows, and refuses a seed that has none. */
  placeSeeds(seeds: Seed[]): Promise<PlacedSeed[]>;
  writeMap(file: string, values: ArrayLike<number>, outside?: number): Promise<void>;
  /** Writes whole numbers from 1, with 0 for no label. */
  writeLabels(file: string, labels: Int32Array): Promise<void>;
  writeMask(file: string): Promise<void>;
  /** Writes the mask for later steps, with any meshes, and gives its path. */
  saveAsBrain(directory: string): Promise<string>;
  writeSeries(file: string, series: SeriesSource, options: SeriesOptions): Promise<void>;
}

export interface Parcellation {
  parcels: Parcel[];
  /** Paints each whole parcel with its value, and with 0 for null. */
  writeMap: (file: string, values: (number | null)[]) => Promise<void>;
}

/** A work file that holds a surface's mask with its meshes, which no image has room for. */
const SURFACE_MASK = 'brain.surface';

const surfaceWriter = () => import('../formats/surface-writer.js');

/** Each row's place in the file, and its vertex, or −1 if it is a voxel. */
function surfaceIndices(surface: Surface, rows: Int32Array) {
  const vertices = placedModels(surface).flatMap(({ vertexCount, indices }) =>
    Array.from(indices, (index) => (vertexCount ? index : -1)),
  );
  return { row: Float64Array.from(rows), vertex: Float64Array.from(rows, (row) => vertices[row]) };
}

/**
 * The geometry of some voxels or grayordinates of an image; by default, of them all.
 * @param toleranceVoxels How far the grid of a map that is read may lie from this one.
 */
export function fileGeometry(
  space: NiftiSpace,
  voxels?: Int32Array,
  toleranceVoxels?: number,
): FileGeometry {
  const { grid } = space;
  const mask = voxels ? { grid, voxels } : maskWhere(grid, () => true);
  const indicesOn = (axis: number) =>
    Float64Array.from(mask.voxels, (voxel) => voxelIndices(grid, voxel)[axis]);
  const { surface } = grid;
  const writeWhole = async (file: string, values: Float32Array | Uint8Array) =>
    surface
      ? (await surfaceWriter()).writeSurfaceMap(file, surface, Float32Array.from(values))
      : writeVolume(file, space, values);
  return {
    ...geometryOf(mask),
    fileCount: voxelCount(grid),
    subset: (rows) => fileGeometry(space, maskOfRows(mask, rows).voxels, toleranceVoxels),
    indices: () =>
      surface
        ? surfaceIndices(surface, mask.voxels)
        : { i: indicesOn(0), j: indicesOn(1), k: indicesOn(2) },
    async readMap(file) {
      const { header, values } = await readImageMap(file);
      if (sameGrid(header.grid, grid, toleranceVoxels))
        return voxels ? valuesWithin(mask, values) : values;
      const problem = `Found ${describeGrid(header.grid)}, but expected ${describeGrid(grid)}.`;
      throw new BoldhubError('invalid-data', problem, { file, remedy: 'Analyse the run again.' });
    },
    async readRowsIn(maskFile) {
      const given = await readMaskOnto(maskFile, grid, 'node mask', alreadyReported());
      return rowsWithin(mask, intersectMasks(mask, given));
    },
    async readParcels(atlasFile) {
      const parcels = parcellate(await readAtlas(atlasFile), mask);
      const writeMap: Parcellation['writeMap'] = (file, values) => {
        const volume = new Float32Array(voxelCount(grid));
        parcels.forEach((parcel, at) =>
          parcel.voxels.forEach((voxel) => (volume[voxel] = values[at] ?? 0)),
        );
        return writeWhole(file, volume);
      };
      return { parcels, writeMap };
    },
    placeSeeds: async (seeds) => cutSeeds(await seedRegions(seeds, grid), mask),
    writeMap: (file, values, outside) => writeWhole(file, fillGrid(mask, values, outside)),
    writeLabels: async (file, labels) =>
      surface
        ? (await surfaceWriter()).writeSurfaceLabels(file, surface, fillGrid(mask, labels))
        : writeVolume(file, space, fillGrid(mask, labels)),
    writeMask: (file) => writeWhole(file, maskVolume(mask)),
    async saveAsBrain(directory) {
      const file = join(directory, surface ? SURFACE_MASK : 'brain.nii.gz');
      await (surface
        ? writeValue(file, { ...mask, space })
        : writeVolume(file, space, maskVolume(mask)));
      return file;
    },
    writeSeries: async (file, series, options) =>
      surface
        ? (await surfaceWriter()).writeSurfaceSeries(
            file,
            surface,
            series,
            options.repetitionTimeSeconds,
          )
        : writeSeries(file, space, mask, series, options),
  };
}

/** The geometry that reads the maps of a group, whose grids may differ by rounding. */
export const groupGeometry = (space: NiftiSpace, voxels?: Int32Array) =>
  fileGeometry(space, voxels, SAME_PLACE_IN_GROUP);

type MaskInSpace = Mask & { space: NiftiSpace };

/** Reads a mask that a step wrote. On a surface, it takes the meshes of `brainMask`. */
export async function readMask(file: string, brainMask?: string): Promise<MaskInSpace> {
  if (file.endsWith(SURFACE_MASK)) return readValue(file) as MaskInSpace;
  const { header, values } = await readImageMap(file);
  const { space } = header.grid.surface && brainMask ? await readMask(brainMask) : header;
  return { ...maskWhere(space.grid, (voxel) => values[voxel] !== 0), space };
}

/** The geometry of such a mask. */
export async function readGeometry(file: string, brainMask?: string): Promise<FileGeometry> {
  const { space, voxels } = await readMask(file, brainMask);
  return fileGeometry(space, voxels);
}
