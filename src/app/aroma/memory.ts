import { decompositionBytes } from '../../denoise/ica/decompose.js';
import type { AromaSettings, Strategy } from '../../denoise/strategy.js';
import { mapStepBytes, processBytes, type RunSize } from '../memory.js';
import type { AromaWork } from './check.js';

export const icaBytes = (
  size: RunSize,
  settings: AromaSettings | undefined,
  threadCount: number,
) =>
  settings
    ? processBytes(threadCount) +
      16 * size.gridVoxelCount +
      decompositionBytes(size, size.gridVoxelCount, threadCount, settings.components)
    : processBytes();

/** The maps are held as they are and in a file's bytes, and the time courses also as text. */
export const componentBytes = ({ seriesCount, volumeCount }: RunSize, componentCount: number) =>
  componentCount * (12 * seriesCount + 300 * volumeCount);

export const classifyBytes = (size: RunSize, work: AromaWork['size'] | undefined) =>
  work
    ? mapStepBytes(size) + componentBytes(size, work.componentCount) + 16 * work.tissueVoxelCount
    : processBytes();

/** Beside the run's series. The tissues may fill the whole mask. */
export const tissueIcaBytes = (size: RunSize, { regressors }: Strategy, threadCount: number) =>
  regressors.reduce(
    (sum, group) =>
      sum +
      (group.kind === 'tissueIca'
        ? decompositionBytes(size, size.gridVoxelCount, threadCount, group.count)
        : 0),
    0,
  );
