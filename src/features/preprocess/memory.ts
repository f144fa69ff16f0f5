import { SLAB_VOLUMES } from '../../compute/series-source.js';
import { voxelCount } from '../../geometry/grid.js';
import { signalsBytes } from '../../methods/denoise/signals/signals.js';
import { realignBytes } from '../../methods/preprocess/registration/realign.js';
import { resampleBytes } from '../../methods/preprocess/registration/resample-volumes.js';
import { sliceBlockBytes } from '../../methods/preprocess/slice-blocks.js';
import { COMPCOR_GROUPS } from '../../methods/preprocess/tissue-confounds.js';
import { fixedNeed, MIB, processBytes, type Need } from '../../pipeline/memory.js';
import type { RawPlan } from './plan.js';

/** The anatomy's sizes are not known until its step has run. These are of a head at 1 mm, and a warp at 2 mm. */
const [T1_VOXELS, WARP_VOXELS] = [5e6, 1.1e6];
/** Five images and a warp, and the copies of the T1w image that registration makes. */
const ANATOMY_BYTES = 4 * (5 * T1_VOXELS + 3 * WARP_VOXELS) + 16 * T1_VOXELS;
/** The points of the whole output grid, their copies on the way, and the images sampled at them. */
const WARP_BYTES_PER_VOXEL = 160;
/** The field map and its registration, and the same points on the run's grid. */
const FIELD_MAP_BYTES_PER_VOXEL = 200;
/** What a thread holds for each volume while it despikes or shifts a block of series. */
const LANE_BYTES_PER_VOLUME = 6144;
/** The survey's sample, a block of series, and the confounds table as text. */
const TABLE_BYTES_PER_VOLUME = 24 * 1024;

/**
 * The image and the series stay in files, so more memory makes the step no faster. The mask is not
 * known beforehand, so a slab of series is counted as if it filled the grid.
 */
export function preprocessingBytes(raw: RawPlan, threadCount: number): Need {
  const { grid, space, volumeCount, template, settings, sliceTimes } = raw;
  const [own, output] = [voxelCount(grid), voxelCount(space.grid)];
  const seriesCount = settings.realignTo === 'median' ? Math.max(own, output) : output;
  const worksInTime = settings.despike || sliceTimes || settings.realignTo === 'median';
  const blockBytes = Math.max(sliceBlockBytes(raw), sliceBlockBytes(raw, sliceTimes?.axis));
  const phases = [
    worksInTime ? blockBytes + threadCount * LANE_BYTES_PER_VOLUME * volumeCount : 0,
    realignBytes(grid, threadCount),
    resampleBytes(grid, space.grid, threadCount) + 4 * SLAB_VOLUMES * seriesCount,
    raw.outputSpace ? ANATOMY_BYTES + WARP_BYTES_PER_VOXEL * output : 0,
    raw.outputSpace ? signalsBytes({ seriesCount, volumeCount }, COMPCOR_GROUPS, output, threadCount) : 0,
  ];
  return fixedNeed(
    processBytes(threadCount) +
      24 * MIB +
      Math.max(...phases) +
      TABLE_BYTES_PER_VOLUME * volumeCount +
      40 * (own + output) +
      (raw.fieldMapKind ? FIELD_MAP_BYTES_PER_VOXEL * Math.max(own, output) : 0) +
      24 * (template?.voxelCount ?? 0),
  );
}
