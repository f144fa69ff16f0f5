import type { SeriesMatrix } from '../compute/series-matrix.js';
import type { SeriesSource } from '../compute/series-source.js';
import type { ProgressListener } from '../compute/threads.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import { alreadyReported } from '../errors/notes.js';
import { readNiftiHeader } from '../formats/nifti/header.js';
import { readSlabs, readVolume } from '../formats/nifti/reader.js';
import { writeSeries, type SeriesOptions } from '../formats/nifti/series-writer.js';
import type { NiftiSpace } from '../formats/nifti/space.js';
import { writeVolume } from '../formats/nifti/writer.js';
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
import { volumeGeometry } from '../geometry/volume.js';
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
  /** Streams a BOLD image, `volumeCount` volumes at a time. */
  readSlabs(
    file: string,
    volumeCount: number,
    onProgress: ProgressListener,
  ): AsyncIterable<SeriesMatrix>;
  /** Reads a map that boldhub wrote, and refuses one that lies elsewhere. */
  readMap(file: string): Promise<Float64Array>;
  /** The rows that lie in a mask of the user's, which is resampled if need be. */
  readRowsIn(maskFile: string): Promise<Int32Array>;
  readParcels(atlasFile: string): Promise<Parcellation>;
  /** Finds each seed's rows, and refuses a seed that has none. */
  placeSeeds(seeds: Seed[]): Promise<PlacedSeed[]>;
  writeMap(file: string, values: ArrayLike<number>, outside?: number): Promise<void>;
  writeMask(file: string): Promise<void>;
  writeSeries(file: string, series: SeriesSource, options: SeriesOptions): Promise<void>;
}

export interface Parcellation {
  parcels: Parcel[];
  /** Paints each whole parcel with its value, and with 0 for null. */
  writeMap: (file: string, values: (number | null)[]) => Promise<void>;
}

/**
 * The geometry of some voxels of a NIfTI image; by default, of them all.
 * @param toleranceVoxels How far the grid of a map that is read may lie from this one.
 */
export function niftiGeometry(
  space: NiftiSpace,
  voxels?: Int32Array,
  toleranceVoxels?: number,
): FileGeometry {
  const { grid } = space;
  const mask = voxels ? { grid, voxels } : maskWhere(grid, () => true);
  const indicesOn = (axis: number) =>
    Float64Array.from(mask.voxels, (voxel) => voxelIndices(grid, voxel)[axis]);
  return {
    ...volumeGeometry(mask),
    fileCount: voxelCount(grid),
    subset: (rows) => niftiGeometry(space, maskOfRows(mask, rows).voxels, toleranceVoxels),
    indices: () => ({ i: indicesOn(0), j: indicesOn(1), k: indicesOn(2) }),
    async *readSlabs(file, volumeCount, onProgress) {
      yield* readSlabs(await readNiftiHeader(file), mask, volumeCount, onProgress);
    },
    async readMap(file) {
      const { header, values } = await readVolume(file);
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
        return writeVolume(file, space, volume);
      };
      return { parcels, writeMap };
    },
    placeSeeds: async (seeds) => cutSeeds(await seedRegions(seeds, grid), mask),
    writeMap: (file, values, outside) => writeVolume(file, space, fillGrid(mask, values, outside)),
    writeMask: (file) => writeVolume(file, space, maskVolume(mask)),
    writeSeries: (file, series, options) => writeSeries(file, space, mask, series, options),
  };
}

/** The geometry that reads the maps of a group, whose grids may differ by rounding. */
export const groupGeometry = (space: NiftiSpace, voxels?: Int32Array) =>
  niftiGeometry(space, voxels, SAME_PLACE_IN_GROUP);

/** Reads a mask that a step wrote, for the methods and figures that only work on volumes. */
export async function readVolumeMask(file: string): Promise<Mask & { space: NiftiSpace }> {
  const { header, values } = await readVolume(file);
  return { ...maskWhere(header.grid, (voxel) => values[voxel] !== 0), space: header.space };
}

/** The geometry of a mask that a step wrote. */
export async function readGeometry(file: string): Promise<FileGeometry> {
  const { space, voxels } = await readVolumeMask(file);
  return niftiGeometry(space, voxels);
}
