import { SLAB_VOLUMES } from '../../compute/series-source.js';
import type { Truncation } from '../../formats/truncation.js';
import { blockBytes, MIB, processBytes, seriesBytes } from '../../pipeline/memory.js';
import { defineStep } from '../../pipeline/step.js';
import { field } from '../../workflow/field.js';

const { boolean, data, file, list, number, optional, record } = field;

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
    /** For grayordinates: any right hemisphere's file, and the files of `withMeshes`. */
    surface: optional(record({ right: optional(file()), meshes: list(file()) })),
    runMask: optional(file()),
    userMask: optional(file()),
    despike: boolean(),
    truncation: optional(data<Truncation>()),
    /** The leading volumes that denoising will drop, which need no warning. */
    dummyCount: number(),
  },
  gives: RUN_DATA,
  isThreaded: ({ despike }) => despike,
  memory: ({ despike, surface }, { input }, threadCount) =>
    processBytes(threadCount) +
    Math.min(8 * MIB, 4 * input.gridVoxelCount * input.volumeCount) +
    blockBytes(input) +
    seriesBytes({ ...input, volumeCount: SLAB_VOLUMES }) +
    (despike
      ? 2 * seriesBytes({ ...input, seriesCount: Math.min(input.seriesCount, DESPIKED_ROWS) })
      : 0) +
    (surface ? 48 * MIB + 8192 * input.volumeCount : 0) +
    24 * input.gridVoxelCount,
});
