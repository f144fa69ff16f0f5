import { existsSync } from 'node:fs';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Grid, Shape } from '../../geometry/grid.js';
import { contentCapacity, damagedFile } from '../file-chunks.js';
import { bytesPerValue, DATA_TYPE_NAMES, DATA_TYPES, REFUSED_TYPES } from './data-types.js';
import type { DataTypeName } from './data-types.js';
import { HEADER_BYTES, readHeaderFields, type HeaderFields } from './fields.js';
import { spaceOfHeader, type NiftiSpace } from './space.js';

export type { NiftiSpace } from './space.js';

export const MAX_VOXELS = 2 ** 27;
const MAX_VOLUMES = 1_000_000;
export const MAX_DATA_GIB = 256;
const MAX_DATA_OFFSET = 2 ** 28;

/** Where and how the voxels are kept. A value is `slope` × the stored number + `intercept`. */
export interface NiftiStorage {
  dataFile: string;
  offsetBytes: number;
  dataType: DataTypeName;
  littleEndian: boolean;
  slope: number;
  intercept: number;
  /** Set if the header stands for only some of the file's volumes. */
  window?: { first: number; storedCount: number };
}

/** Plain data; survives JSON. */
export interface NiftiHeader {
  file: string;
  grid: Grid;
  /** 1 for a 3D image. */
  volumeCount: number;
  /** Only if the header gives both a step and its unit. Often wrong: prefer the sidecar's. */
  repetitionTimeSeconds: number | undefined;
  /** The axis along which slices were acquired, if `dim_info` names it. */
  sliceAxis?: 0 | 1 | 2;
  space: NiftiSpace;
  storage: NiftiStorage;
  warnings: string[];
}

const invalid = (file: string, problem: string, remedy: string) =>
  new BoldhubError('invalid-data', problem, { file, remedy });

/** Either half of a .hdr/.img pair stands for both, and either may be compressed. */
function pairOf(file: string): { headerFile: string; dataFile: string } | undefined {
  const match = /^(.*\.)(hdr|img)(\.gz)?$/is.exec(file);
  if (!match) return undefined;
  const [, stem, half, gz = ''] = match;
  const isHeader = half.toLowerCase() === 'hdr';
  const ending = isHeader ? 'img' : 'hdr';
  const plain = stem + (half === half.toUpperCase() ? ending.toUpperCase() : ending);
  const other = [plain + gz, plain, `${plain}.gz`].find((name) => existsSync(name)) ?? plain + gz;
  return isHeader ? { headerFile: file, dataFile: other } : { headerFile: other, dataFile: file };
}

function dimensionsOf({ dims, intent_code }: HeaderFields, file: string) {
  if (intent_code >= 3000 && intent_code < 3100) {
    const problem = 'Found CIFTI grayordinates; expected a NIfTI volume.';
    throw invalid(file, problem, 'Use the image in a volume space instead.');
  }
  const lengths = dims.slice(1, 1 + dims[0]);
  if (dims[0] < 1 || dims[0] > 7 || lengths.some((length) => length < 1))
    throw damagedFile(file, `The header's dimensions are impossible (dim = ${dims.join(' ')}).`);
  const found = `The image is ${lengths.join(' × ')}`;
  const [nx, ny = 1, nz = 1, volumeCount = 1, ...beyond] = lengths;
  if (beyond.some((length) => length > 1)) {
    const problem = `${found}; expected three dimensions of space and at most one of time.`;
    throw invalid(file, problem, 'Save it as a 3D or 4D image.');
  }
  if (nx * ny * nz > MAX_VOXELS || volumeCount > MAX_VOLUMES) {
    const problem = `${found}; the limits are ${MAX_VOXELS} voxels and ${MAX_VOLUMES} volumes.`;
    throw invalid(file, problem, 'Check that it is the right file, and not damaged.');
  }
  return { shape: [nx, ny, nz] as Shape, volumeCount };
}

export function storageOf(fields: HeaderFields, file: string, pairedFile?: string): NiftiStorage {
  const { datatypeCode, vox_offset, scl_slope, scl_inter, littleEndian } = fields;
  const dataType = DATA_TYPE_NAMES.find((name) => DATA_TYPES[name].code === datatypeCode);
  if (dataType === undefined) {
    const found = REFUSED_TYPES[datatypeCode] ?? `of an unknown type (${datatypeCode})`;
    const problem = `The voxels are ${found}; expected integers or floats of 8 to 64 bits.`;
    throw invalid(file, problem, 'Save one real number for each voxel, as float32.');
  }
  if (!Number.isInteger(vox_offset) || vox_offset < 0 || vox_offset > MAX_DATA_OFFSET)
    throw damagedFile(file, `The header puts the voxels at byte ${vox_offset}.`);
  // Writers mark "no scaling" with a slope of 0 or NaN.
  const isScaled = scl_slope !== 0 && Number.isFinite(scl_slope);
  if (isScaled && !Number.isFinite(scl_inter))
    throw damagedFile(file, `The header scales values by ${scl_slope} and adds ${scl_inter}.`);
  return {
    dataFile: pairedFile ?? file,
    offsetBytes: pairedFile ? vox_offset : Math.max(vox_offset, HEADER_BYTES[fields.version] + 4),
    dataType,
    littleEndian,
    slope: isScaled ? scl_slope : 1,
    intercept: isScaled ? scl_inter : 0,
  };
}

/** By the time part of `xyzt_units`. */
const UNITS_PER_SECOND: Partial<Record<number, number>> = { 8: 1, 16: 1e3, 24: 1e6 };

function repetitionTimeOf({ dims, pixDims, xyzt_units }: HeaderFields): number | undefined {
  const seconds = pixDims[4] / (UNITS_PER_SECOND[xyzt_units & 0x38] ?? NaN);
  if (dims[0] < 4 || !Number.isFinite(seconds) || seconds <= 0) return undefined;
  // Seven digits undo float32, which keeps 0.72 as 0.7200000286.
  return Number(seconds.toPrecision(7));
}

/** Reads and checks the header of a .nii or of a .hdr/.img pair, compressed or not. */
export async function readNiftiHeader(file: string): Promise<NiftiHeader> {
  const pair = pairOf(file);
  const fields = await readHeaderFields(pair?.headerFile ?? file);
  const { shape, volumeCount } = dimensionsOf(fields, file);
  const storage = storageOf(fields, file, pair?.dataFile);
  const dataBytes = shape[0] * shape[1] * shape[2] * volumeCount * bytesPerValue(storage.dataType);
  const claim =
    `The header describes ${[...shape, volumeCount].join(' × ')} values of ` +
    `${storage.dataType} (${dataBytes} bytes)`;
  if (storage.offsetBytes + dataBytes > (await contentCapacity(storage.dataFile)))
    throw damagedFile(storage.dataFile, `${claim}, more than the file can hold: it is cut short.`);
  if (dataBytes > MAX_DATA_GIB * 2 ** 30)
    throw invalid(file, `${claim}; the limit is ${MAX_DATA_GIB} GiB.`, 'Split the run.');
  const { space, warnings } = spaceOfHeader(fields, shape, file);
  const repetitionTimeSeconds = repetitionTimeOf(fields);
  const sliceAxis = ([undefined, 0, 1, 2] as const)[(fields.dim_info >> 4) & 3];
  const timing = { volumeCount, repetitionTimeSeconds, sliceAxis };
  return { file, grid: space.grid, ...timing, space, storage, warnings };
}

/** The files that a path stands for: both halves of a .hdr/.img pair, or else itself. */
export function filesOfImage(file: string): string[] {
  const pair = pairOf(file);
  const halves = pair ? [pair.headerFile, pair.dataFile] : [];
  return pair && halves.every((half) => existsSync(half)) ? halves : [file];
}
