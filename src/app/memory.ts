// Peak memory of each step's process. The constants come from `npm run bench -- memory`.
import { adjacencyBytes } from '../centrality/adjacency.js';
import { budgetCentrality, centralityMemory } from '../centrality/memory.js';
import { PARCEL_PAIR_BYTES } from '../centrality/parcels.js';
import type { CentralitySettings } from '../centrality/settings.js';
import type { SeriesShape } from '../compute/series-matrix.js';
import { SLAB_VOLUMES } from '../compute/series-source.js';
import type { Strategy } from '../denoise/strategy.js';
import { VOLUMES_PER_BLOCK } from '../formats/nifti/volume-blocks.js';

export const MIB = 2 ** 20;
/** Node.js 22 to 26 hold up to this much more than 20 does, for the same work. */
const RUNTIME_BYTES = process.versions.node.startsWith('20.') ? 0 : 36 * MIB;
/** Node.js with our modules loaded and some garbage, and each further thread. */
const PROCESS_BYTES = 88 * MIB + RUNTIME_BYTES;
export const THREAD_BYTES = 14 * MIB;
const SLAB_BYTES = 384 * MIB;
export const DESPIKED_ROWS = 2048;
/** An image is written in at most this many slabs of volumes, since each is a pass over a file. */
const MOST_SLABS = 16;

/** The size of a run: its in-mask series, and the voxels of its whole grid. */
export interface RunSize extends SeriesShape {
  gridVoxelCount: number;
}

/** Any of these gives the same results. */
export interface Need {
  /** With as much as possible left on disk. */
  leastBytes: number;
  /** With the series in memory. */
  wholeBytes: number;
  /** More gains nothing. */
  bestBytes: number;
}

export const fixedNeed = (bytes: number): Need => ({
  leastBytes: bytes,
  wholeBytes: bytes,
  bestBytes: bytes,
});

const seriesBytes = ({ seriesCount, volumeCount }: SeriesShape) => 4 * seriesCount * volumeCount;
export const processBytes = (threadCount = 1) => PROCESS_BYTES + (threadCount - 1) * THREAD_BYTES;
const blockBytes = ({ seriesCount }: SeriesShape) => 4 * VOLUMES_PER_BLOCK * seriesCount;

/** The process that checks the runs and schedules the steps. */
export const supervisorBytes = (analysisCount: number) =>
  100 * MIB + RUNTIME_BYTES + analysisCount * 50_000;

export const extractBytes = (size: RunSize, despike: boolean, threadCount: number) =>
  processBytes(despike ? threadCount : 1) +
  Math.min(8 * MIB, 4 * size.gridVoxelCount * size.volumeCount) +
  blockBytes(size) +
  seriesBytes({ ...size, volumeCount: SLAB_VOLUMES }) +
  (despike
    ? 2 * seriesBytes({ ...size, seriesCount: Math.min(size.seriesCount, DESPIKED_ROWS) })
    : 0) +
  24 * size.gridVoxelCount;

/** Each thread holds a block of the series: before, after, and the removed part if that is saved. */
export const denoiseBytes = (
  { seriesCount, volumeCount }: SeriesShape,
  saveRemoved: boolean,
  threadCount: number,
) =>
  processBytes(threadCount) +
  (8000 + seriesCount / 16 + threadCount * (saveRemoved ? 4500 : 3500)) * volumeCount;

/** Before that, for regressors from the image: the series, the tissue images as they are read, and the work on them. */
export const imageWorkBytes = (
  size: SeriesShape,
  tissueVoxelCount: number,
  workBytes: number,
  threadCount: number,
) => processBytes(threadCount) + seriesBytes(size) + 16 * tissueVoxelCount + workBytes;

/** A fitted filter, or spikes, can make the design about square. It is held in several forms, one of them text. */
export const wideDesignBytes = (
  volumeCount: number,
  { filter, censor }: Strategy,
  threadCount = 1,
) =>
  filter === 'regress' || filter === 'cosine' || censor?.method === 'SpikeRegression'
    ? (80 + 16 * threadCount) * volumeCount ** 2
    : 0;

/** Equal slabs of whole blocks. */
const slabVolumesOf = ({ volumeCount }: SeriesShape, slabCount: number) =>
  Math.min(volumeCount, VOLUMES_PER_BLOCK * Math.ceil(volumeCount / slabCount / VOLUMES_PER_BLOCK));

/** Beside the slab, each thread holds a block of volumes, and the same compressed. */
const compressBytesWith = (size: RunSize, threadCount: number, slabCount: number) =>
  processBytes(threadCount) +
  seriesBytes({ ...size, volumeCount: slabVolumesOf(size, slabCount) }) +
  threadCount *
    (2 * MIB + 2 * blockBytes(size) + 4 * size.gridVoxelCount + 512 * size.volumeCount) +
  20 * size.gridVoxelCount;

/** Memory for the whole run saves a few reads of it. Beyond SLAB_BYTES, that is not worth having. */
export function compressBytes(size: RunSize, threadCount: number): Need {
  const slabCount = Math.min(MOST_SLABS, Math.ceil(seriesBytes(size) / SLAB_BYTES));
  return {
    ...fixedNeed(compressBytesWith(size, threadCount, slabCount)),
    leastBytes: compressBytesWith(size, threadCount, MOST_SLABS),
  };
}

/** How many volumes are held at a time. */
export function compressedVolumes(size: RunSize, threadCount: number, memoryBytes: number): number {
  let slabCount = 1;
  while (
    slabCount < MOST_SLABS &&
    compressBytesWith(size, threadCount, slabCount) > memoryBytes + 1
  )
    slabCount++;
  return slabVolumesOf(size, slabCount);
}

const besideCentrality = (size: RunSize, threadCount: number) =>
  processBytes(threadCount) + (24 + 4 * threadCount) * size.gridVoxelCount;

export function centralityBytes(
  size: RunSize,
  settings: CentralitySettings,
  threadCount: number,
): Need {
  const arrays = centralityMemory(size.seriesCount, size.volumeCount, settings, threadCount);
  const otherBytes = besideCentrality(size, threadCount);
  const wholeBytes = otherBytes + arrays.wholeBytes;
  return {
    leastBytes: otherBytes + arrays.leastBytes,
    wholeBytes,
    bestBytes: wholeBytes + arrays.usefulSpareBytes,
  };
}

export function centralityBudget(
  size: RunSize,
  settings: CentralitySettings,
  threadCount: number,
  memoryBytes: number,
) {
  const arrays = centralityMemory(size.seriesCount, size.volumeCount, settings, threadCount);
  // The engine rounds a step's memory down to whole bytes.
  return budgetCentrality(
    arrays,
    size.seriesCount,
    1 + memoryBytes - besideCentrality(size, threadCount),
  );
}

export const graphBytes = (
  size: RunSize,
  settings: CentralitySettings,
  edgeCount: number,
  threadCount: number,
) => centralityBytes(size, settings, threadCount).bestBytes + adjacencyBytes(edgeCount) + 12 * MIB;

export const parcelsBytes = (size: RunSize, parcelCount: number, atlasVoxelCount: number) =>
  mapStepBytes(size) +
  5000 * size.volumeCount +
  24 * atlasVoxelCount +
  PARCEL_PAIR_BYTES * parcelCount * (parcelCount + size.volumeCount);

/** For the steps that hold a few 3D maps. */
export const mapStepBytes = ({ gridVoxelCount }: Pick<RunSize, 'gridVoxelCount'>) =>
  processBytes() + 12 * MIB + 110 * gridVoxelCount;

export const reportBytes = (size: RunSize) =>
  mapStepBytes(size) + 10 * MIB + 15_000 * size.volumeCount;
