import { SLAB_VOLUMES } from '../../compute/series-source.js';
import type { Truncation } from '../../formats/truncation.js';
import { blockBytes, MIB, processBytes, seriesBytes } from '../../pipeline/memory.js';
import { defineStep } from '../../pipeline/step.js';
import { field } from '../../workflow/field.js';

const { boolean, data, file, number, optional } = field;

/** How many series are despiked at a time. */
export const DESPIKED_ROWS = 2048;

/** What the later steps work from, whether the input was raw or preprocessed. */
export const RUN_DATA = {
  /** The series of the brain mask's voxels. */
  series: file(),
  brainMask: file(),
  meanImage: file(),
};

export const EXTRACT = defineStep({
  name: 'extract',
  scope: 'run',
  module: new URL('./extract.js', import.meta.url),
  parameters: {
    bold: file(),
    runMask: optional(file()),
    userMask: optional(file()),
    despike: boolean(),
    truncation: optional(data<Truncation>()),
    /** The leading volumes that denoising will drop, which need no warning. */
    dummyCount: number(),
  },
  gives: RUN_DATA,
  isThreaded: ({ despike }) => despike,
  memory: ({ despike }, { input }, threadCount) =>
    processBytes(threadCount) +
    Math.min(8 * MIB, 4 * input.gridVoxelCount * input.volumeCount) +
    blockBytes(input) +
    seriesBytes({ ...input, volumeCount: SLAB_VOLUMES }) +
    (despike
      ? 2 * seriesBytes({ ...input, seriesCount: Math.min(input.seriesCount, DESPIKED_ROWS) })
      : 0) +
    24 * input.gridVoxelCount,
});
