import { createSeriesMatrix, reshaped, type SeriesMatrix } from '../../compute/series-matrix.js';
import type { ProgressListener } from '../../compute/threads.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { describeGrid, sameGrid, voxelCount } from '../../geometry/grid.js';
import type { Mask } from '../../geometry/mask.js';
import { damagedFile, readChunks } from '../file-chunks.js';
import { bytesPerValue, DATA_TYPES, type VoxelArray } from './data-types.js';
import { readNiftiHeader, type NiftiHeader, type NiftiStorage } from './header.js';
import { blockToSeries, VOLUMES_PER_BLOCK } from './volume-blocks.js';

const CHUNK_BYTES = 2 ** 20;
/** Some writers pad a file. A surplus past this and past a volume means a wrong header. */
export const MAX_PADDING_BYTES = 4096;

/** Returns a function that reads the present content of `bytes` as numbers, without scaling. */
export function createDecoder(bytes: Buffer<ArrayBuffer>, storage: NiftiStorage): () => VoxelArray {
  const stored = new DATA_TYPES[storage.dataType].array(bytes.buffer);
  const width = storage.littleEndian ? 1 : stored.BYTES_PER_ELEMENT;
  return () => {
    if (width === 2) bytes.swap16();
    else if (width === 4) bytes.swap32();
    else if (width === 8) bytes.swap64();
    if (!(stored instanceof BigInt64Array || stored instanceof BigUint64Array)) return stored;
    const numbers = new Float64Array(bytes.buffer);
    for (let index = 0; index < stored.length; index++) numbers[index] = Number(stored[index]);
    return numbers;
  };
}

/** Yields each volume's stored numbers in one reused array, then checks the end of the file. */
async function* storedVolumes({ grid, volumeCount: keptCount, storage }: NiftiHeader) {
  const { first = 0, storedCount: volumeCount = keptCount } = storage.window ?? {};
  const bytes = Buffer.from(new ArrayBuffer(voxelCount(grid) * bytesPerValue(storage.dataType)));
  const decode = createDecoder(bytes, storage);
  let [toSkip, filled, volume, surplus] = [storage.offsetBytes, 0, 0, 0];
  for await (const chunk of readChunks(storage.dataFile, CHUNK_BYTES)) {
    let at = Math.min(toSkip, chunk.length);
    toSkip -= at;
    while (at < chunk.length && volume < volumeCount) {
      const copied = chunk.copy(bytes, filled, at);
      at += copied;
      filled = (filled + copied) % bytes.length;
      if (filled > 0) continue;
      const kept = volume++ - first;
      if (kept >= 0 && kept < keptCount) yield { stored: decode(), volume: kept };
    }
    surplus += chunk.length - at;
    if (surplus >= Math.max(bytes.length, MAX_PADDING_BYTES)) {
      throw damagedFile(
        storage.dataFile,
        `The file holds more than the ${volumeCount} volumes of ${storage.dataType} that its header describes.`,
      );
    }
  }
  if (volume < volumeCount) {
    const problem = `The file is cut short: it holds ${volume} of ${volumeCount} volumes.`;
    throw damagedFile(storage.dataFile, problem);
  }
}

/**
 * Visits each volume's scaled values, on the whole grid, in one array that is reused. Damage may
 * come to light only after the last volume: trust nothing until the promise resolves.
 */
export async function forEachVolume(
  header: NiftiHeader,
  visit: (values: Float64Array, volume: number) => void | Promise<void>,
): Promise<void> {
  const { slope, intercept } = header.storage;
  const values = new Float64Array(voxelCount(header.grid));
  for await (const { stored, volume } of storedVolumes(header)) {
    values.set(stored);
    if (slope !== 1 || intercept !== 0) rescale(values, slope, intercept);
    await visit(values, volume);
  }
}

function rescale(values: Float64Array, slope: number, intercept: number): void {
  for (let index = 0; index < values.length; index++) {
    values[index] = values[index] * slope + intercept;
  }
}

/** The first volume's scaled values. The rest of the file is not read, and so not checked. */
export async function readFirstVolume(header: NiftiHeader): Promise<Float64Array> {
  const values = new Float64Array(voxelCount(header.grid));
  for await (const { stored } of storedVolumes(header)) {
    values.set(stored);
    break;
  }
  rescale(values, header.storage.slope, header.storage.intercept);
  return values;
}

/** Reads a 3D image, or a 4D one with a single volume. */
export async function readVolume(
  file: string,
): Promise<{ header: NiftiHeader; values: Float64Array }> {
  const header = await readNiftiHeader(file);
  if (header.volumeCount !== 1) {
    throw new BoldhubError('invalid-data', `Found ${header.volumeCount} volumes; expected one.`, {
      file,
      remedy: 'Give a 3D image.',
    });
  }
  let values: Float64Array = new Float64Array(0);
  await forEachVolume(header, (only) => void (values = only));
  return { header, values };
}

function gather(
  stored: VoxelArray,
  voxels: Int32Array,
  { slope, intercept }: NiftiStorage,
  target: Float32Array,
): void {
  for (let row = 0; row < voxels.length; row++) {
    target[row] = stored[voxels[row]] * slope + intercept;
  }
}

function allocateSeries(file: string, seriesCount: number, volumeCount: number): SeriesMatrix {
  try {
    return createSeriesMatrix(seriesCount, volumeCount);
  } catch (cause) {
    const problem = `${seriesCount} voxels × ${volumeCount} volumes do not fit in memory.`;
    const remedy = 'Use a smaller mask, or larger voxels.';
    throw new BoldhubError('resources', problem, { file, remedy, cause });
  }
}

/**
 * Streams the mask's voxels, `slabVolumes` at a time, through one matrix in shared memory. That is
 * all the volumes, or a multiple of VOLUMES_PER_BLOCK. The 4D grid is never held. Damage may come to
 * light only after the last slab.
 */
export async function* readSlabs(
  header: NiftiHeader,
  mask: Mask,
  slabVolumes: number,
  onProgress?: ProgressListener,
): AsyncGenerator<SeriesMatrix> {
  const { file, grid, volumeCount, storage } = header;
  if (!sameGrid(grid, mask.grid)) {
    throw new BoldhubError(
      'invalid-data',
      `The image has ${describeGrid(grid)}, but its mask has ${describeGrid(mask.grid)}.`,
      { file, remedy: "Resample the mask to the image's grid." },
    );
  }
  const seriesCount = mask.voxels.length;
  const memory = allocateSeries(file, seriesCount, Math.min(slabVolumes, volumeCount));
  const block = new Float32Array(Math.min(VOLUMES_PER_BLOCK, volumeCount) * seriesCount);
  for await (const { stored, volume } of storedVolumes(header)) {
    const slot = volume % VOLUMES_PER_BLOCK;
    gather(stored, mask.voxels, storage, block.subarray(slot * seriesCount));
    if (slot < VOLUMES_PER_BLOCK - 1 && volume < volumeCount - 1) continue;
    const within = volume % slabVolumes;
    const slab = reshaped(
      memory,
      seriesCount,
      Math.min(slabVolumes, volumeCount - volume + within),
    );
    blockToSeries(block, slab, within - slot, slot + 1);
    onProgress?.((volume + 1) / volumeCount);
    if (within === slab.volumeCount - 1) yield slab;
  }
}

/** The mask's voxels, as one matrix in shared memory. */
export async function readSeries(header: NiftiHeader, mask: Mask): Promise<SeriesMatrix> {
  const slabs = [];
  for await (const slab of readSlabs(header, mask, header.volumeCount)) slabs.push(slab);
  return slabs[0];
}
