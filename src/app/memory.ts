// Peak memory of each step's process. The constants come from `npm run bench -- memory`.
import { adjacencyBytes } from '../centrality/adjacency.js';
import { centralityMemory } from '../centrality/memory.js';
import { PARCEL_PAIR_BYTES } from '../centrality/parcels.js';
import type { CentralitySettings } from '../centrality/settings.js';
import type { Strategy } from '../denoise/strategy.js';
import type { SeriesShape } from '../formats/series-file.js';

export const MIB = 2 ** 20;
/** Node.js with our modules loaded and some garbage, and each further thread. */
const PROCESS_BYTES = 82 * MIB;
export const THREAD_BYTES = 16 * MIB;
/** Images are transposed this many volumes at a time. */
const BLOCK_VOLUMES = 16;

/** The size of a run: its in-mask series, and the voxels of its whole grid. */
export interface RunSize extends SeriesShape {
  gridVoxelCount: number;
}

const seriesBytes = ({ seriesCount, volumeCount }: SeriesShape) => 4 * seriesCount * volumeCount;
export const processBytes = (threadCount = 1) => PROCESS_BYTES + (threadCount - 1) * THREAD_BYTES;
const blockBytes = ({ seriesCount }: SeriesShape) => 4 * BLOCK_VOLUMES * seriesCount;

/** The process that checks the runs and schedules the steps. */
export const supervisorBytes = (analysisCount: number) => 100 * MIB + analysisCount * 50_000;

export const extractBytes = (size: RunSize, threadCount = 1) =>
  processBytes(threadCount) + seriesBytes(size) + blockBytes(size) + 24 * size.gridVoxelCount;

/** Denoising holds the series before and after, and the removed part if that is saved. */
export const denoiseBytes = (size: SeriesShape, saveRemoved: boolean, threadCount: number) =>
  processBytes(threadCount) + (saveRemoved ? 3 : 2) * seriesBytes(size) + 8000 * size.volumeCount;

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

export const compressBytes = (size: RunSize, threadCount: number) =>
  processBytes() +
  (6 + 4 * Math.min(threadCount, 16)) * MIB +
  seriesBytes(size) +
  blockBytes(size) +
  24 * size.gridVoxelCount;

/** Centrality cannot run in less than `leastBytes`, and gains nothing from more than `bestBytes`. */
export function centralityBytes(size: RunSize, settings: CentralitySettings, threadCount: number) {
  const arrays = centralityMemory(size.seriesCount, size.volumeCount, settings, threadCount);
  const gridBytes = (24 + 4 * threadCount) * size.gridVoxelCount;
  const leastBytes = processBytes(threadCount) + gridBytes + arrays.requiredBytes;
  return { leastBytes, bestBytes: leastBytes + arrays.usefulSpareBytes };
}

export const graphBytes = (
  size: RunSize,
  settings: CentralitySettings,
  edgeCount: number,
  threadCount: number,
) => centralityBytes(size, settings, threadCount).bestBytes + adjacencyBytes(edgeCount) + 12 * MIB;

export const parcelsBytes = (size: RunSize, parcelCount: number, atlasVoxelCount: number) =>
  mapStepBytes(size) +
  seriesBytes(size) +
  24 * atlasVoxelCount +
  PARCEL_PAIR_BYTES * parcelCount * (parcelCount + size.volumeCount);

/** For the steps that hold a few 3D maps. */
export const mapStepBytes = ({ gridVoxelCount }: Pick<RunSize, 'gridVoxelCount'>) =>
  processBytes() + 18 * MIB + 110 * gridVoxelCount;

export const reportBytes = (size: RunSize) =>
  mapStepBytes(size) + 10 * MIB + 15_000 * size.volumeCount;
