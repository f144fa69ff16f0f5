import { voxelCount } from '../../image/grid.js';
import { realignBytes } from '../../preprocess/registration/realign.js';
import { resampleBytes } from '../../preprocess/registration/resample-volumes.js';
import { MIB, processBytes } from '../memory.js';
import type { InputsOf, PREPROCESS } from '../steps/interfaces.js';

/**
 * The whole image, the series made from it, and the work on single volumes. The mask is not known
 * beforehand, so the series are counted as if it filled the grid.
 */
export function preprocessBytes(
  { raw, space, volumeCount }: InputsOf<typeof PREPROCESS>['run'],
  threadCount: number,
): number {
  const { grid, template, settings } = raw;
  const [own, output] = [voxelCount(grid), voxelCount(space.grid)];
  const seriesCount = settings.realignTo === 'median' ? Math.max(own, output) : output;
  return (
    processBytes(threadCount) +
    16 * MIB +
    4 * volumeCount * (own + seriesCount) +
    Math.max(realignBytes(grid, threadCount), resampleBytes(grid, space.grid, threadCount)) +
    40 * (own + output) +
    24 * (template?.voxelCount ?? 0)
  );
}
