// What all memory estimates are built from. The constants come from `npm run bench -- memory`.
import type { SeriesShape } from '../compute/series-matrix.js';
import { VOLUMES_PER_BLOCK } from '../formats/nifti/volume-blocks.js';
import { KERNEL_BYTES_PER_MESH } from '../geometry/smooth-mesh.js';

export const MIB = 2 ** 20;
/** Node.js 22 to 26 hold up to this much more than 20 does, for the same work. */
const RUNTIME_BYTES = process.versions.node.startsWith('20.') ? 0 : 36 * MIB;
/** Node.js with our modules loaded and some garbage. */
const PROCESS_BYTES = 88 * MIB + RUNTIME_BYTES;
/** The memory of each thread after the first. */
export const THREAD_BYTES = 14 * MIB;

/** The numbers that memory depends on. A check estimates them, and a step may correct them. */
export interface Counts {
  /** The voxels of the whole image. */
  gridVoxelCount: number;
  brainVoxelCount: number;
  /** The voxels to map, before flat and non-finite ones are dropped. */
  nodeCount: number;
  volumeCount: number;
  /** The most volumes that denoising can keep. */
  keptVolumeCount: number;
  /** The share of all pairs of nodes that are edges at the degree threshold; 0 until it is known. */
  density: number;
  /** Set if the voxels are grayordinates. */
  isSurface?: boolean;
}

export type ImageSize = Pick<Counts, 'gridVoxelCount' | 'isSurface'>;

/** The shape of some series, and the voxels of the whole image that they come from. */
export interface RunSize extends SeriesShape, ImageSize {}

/** The size of a run's series before denoising, after it, and at the nodes alone. */
export function sizesOf(counts: Counts) {
  const { gridVoxelCount, brainVoxelCount, volumeCount, density, isSurface } = counts;
  const input: RunSize = { seriesCount: brainVoxelCount, volumeCount, gridVoxelCount, isSurface };
  const denoised = { ...input, volumeCount: counts.keptVolumeCount };
  return { input, denoised, nodes: { ...denoised, seriesCount: counts.nodeCount }, density };
}
export type Sizes = ReturnType<typeof sizesOf>;

/** The memory that a step can work in. Its results are the same at any amount. */
export interface Need {
  /** The memory with as much as possible left on disk. */
  leastBytes: number;
  /** The memory with all the series loaded. */
  wholeBytes: number;
  /** More memory than this makes the step no faster. */
  bestBytes: number;
}

export const needFrom = (bytesOf: (kind: keyof Need) => number): Need => ({
  leastBytes: bytesOf('leastBytes'),
  wholeBytes: bytesOf('wholeBytes'),
  bestBytes: bytesOf('bestBytes'),
});

export const fixedNeed = (bytes: number) => needFrom(() => bytes);

export const seriesBytes = ({ seriesCount, volumeCount }: SeriesShape) =>
  4 * seriesCount * volumeCount;
export const processBytes = (threadCount = 1) => PROCESS_BYTES + (threadCount - 1) * THREAD_BYTES;

/** The block of volumes that an image is read or written through. */
export const blockBytes = ({ seriesCount }: SeriesShape) => 4 * VOLUMES_PER_BLOCK * seriesCount;

/** The process that checks the runs and schedules the steps. */
export const supervisorBytes = (analysisCount: number) =>
  100 * MIB + RUNTIME_BYTES + analysisCount * 50_000;

/** The meshes of a surface, and what reading and writing its XML leaves. */
export const surfaceBytes = ({ gridVoxelCount, isSurface }: ImageSize) =>
  isSurface ? 8 * MIB + 300 * gridVoxelCount : 0;

/** Smoothing on a mesh keeps its kernels, which grow with the width and with the mesh's density. */
export const smoothingBytes = ({ gridVoxelCount: rows, isSurface }: ImageSize, fwhmMm: number) =>
  isSurface && fwhmMm > 0
    ? 250 * rows +
      Math.min(2 * KERNEL_BYTES_PER_MESH, 11 * rows * fwhmMm ** 2 * Math.max(1, rows / 90_000))
    : 0;

/** A step that holds a few 3D maps. */
export const mapStepBytes = (size: ImageSize) =>
  processBytes() + 12 * MIB + 110 * size.gridVoxelCount + surfaceBytes(size);
