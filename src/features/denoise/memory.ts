import type { SeriesShape } from '../../compute/series-matrix.js';
import { VOLUMES_PER_BLOCK } from '../../formats/nifti/volume-blocks.js';
import { effectiveDofBytes } from '../../methods/denoise/effective-dof.js';
import { decompositionBytes } from '../../methods/denoise/ica/decompose.js';
import { signalsBytes } from '../../methods/denoise/signals/signals.js';
import type { ImageGroup, Strategy } from '../../methods/denoise/strategy.js';
import { blockBytes, fixedNeed, MIB, processBytes, seriesBytes } from '../../pipeline/memory.js';
import type { Need, RunSize } from '../../pipeline/memory.js';
import { sum } from '../../signal/averages.js';
import { voxelwiseGroupsOf } from './files.js';
import { fitBytes, voxelwiseBytes } from './fit-memory.js';
import type { DenoisingSources } from './input.js';

/** What the memory estimate needs to know of the regressors that come from the image. */
export interface ImageWork {
  groups: ImageGroup[];
  tissueVoxelCount: number;
  /** Whether the series are read before the fit: for such regressors, DVARS or ICA. */
  readsSeries: boolean;
  /** Whether they stay in their file meanwhile. Only a raw run's file is quick to read a series at a time. */
  staysInFile?: boolean;
}

/** Slabs larger than this make compression no faster. */
const SLAB_BYTES = 384 * MIB;
/** An image is written in at most this many slabs of volumes, since each is a pass over a file. */
const MOST_SLABS = 16;

/** A fitted filter, or spikes, can make the design about square. It is held in several forms, one of them text. */
export const wideDesignBytes = (
  volumeCount: number,
  { filter, censor }: Strategy,
  threadCount = 1,
) =>
  filter === 'regress' || filter === 'cosine' || censor?.method === 'SpikeRegression'
    ? (80 + 16 * threadCount) * volumeCount ** 2
    : 0;

/** The volumes in each slab, if they are equal and made of whole blocks. */
const slabVolumesOf = ({ volumeCount }: SeriesShape, slabCount: number) =>
  Math.min(volumeCount, VOLUMES_PER_BLOCK * Math.ceil(volumeCount / slabCount / VOLUMES_PER_BLOCK));

/** Beside the slab, each thread holds a block of volumes, and the same compressed. */
const compressBytesWith = (size: RunSize, threadCount: number, slabCount: number) =>
  processBytes(threadCount) +
  seriesBytes({ ...size, volumeCount: slabVolumesOf(size, slabCount) }) +
  threadCount *
    (2 * MIB + 2 * blockBytes(size) + 4 * size.gridVoxelCount + 512 * size.volumeCount) +
  20 * size.gridVoxelCount;

/** More memory means fewer slabs, and so fewer reads of the series. */
export function compressBytes(size: RunSize, threadCount: number): Need {
  const slabCount = Math.min(MOST_SLABS, Math.ceil(seriesBytes(size) / SLAB_BYTES));
  return {
    ...fixedNeed(compressBytesWith(size, threadCount, slabCount)),
    leastBytes: compressBytesWith(size, threadCount, MOST_SLABS),
  };
}

/** How many volumes compression can hold at a time in this much memory. */
export function compressedVolumes(size: RunSize, threadCount: number, memoryBytes: number): number {
  let slabCount = 1;
  while (
    slabCount < MOST_SLABS &&
    compressBytesWith(size, threadCount, slabCount) > memoryBytes + 1
  )
    slabCount++;
  return slabVolumesOf(size, slabCount);
}

/** An ICA of the tissues comes on top of the run's series. The tissues may fill the whole mask. */
const tissueIcaBytes = (size: RunSize, { regressors }: Strategy, threadCount: number) =>
  sum(
    regressors.map((group) =>
      group.kind === 'tissueIca'
        ? decompositionBytes(size, size.gridVoxelCount, threadCount, group.count)
        : 0,
    ),
  );

type DenoisingWork = DenoisingSources & { imageWork: ImageWork; saveRemoved: boolean };

/** The larger of two phases: computing regressors from the image, which may hold all series, and the fit. */
export function denoisingBytes(
  { denoising, files, imageWork, saveRemoved }: DenoisingWork,
  size: RunSize,
  threadCount: number,
): Need {
  const voxelwise = voxelwiseGroupsOf(denoising, files);
  const fit =
    voxelwise.length > 0
      ? voxelwiseBytes(size, voxelwise, threadCount)
      : fixedNeed(fitBytes(size, saveRemoved, threadCount));
  const imageBytes = imageWork.readsSeries
    ? processBytes(threadCount) +
      (imageWork.staysInFile ? 16 * MIB : seriesBytes(size)) +
      16 * imageWork.tissueVoxelCount +
      signalsBytes(size, imageWork.groups, size.gridVoxelCount, threadCount) +
      tissueIcaBytes(size, denoising, threadCount)
    : 0;
  const designBytes =
    wideDesignBytes(size.volumeCount, denoising, threadCount) + effectiveDofBytes(size.volumeCount);
  return {
    ...fixedNeed(Math.max(imageBytes, fit.leastBytes + designBytes)),
    bestBytes: Math.max(imageBytes, fit.bestBytes + designBytes),
  };
}
