import { voxelCount, type Grid } from '../../geometry/grid.js';
import { normaliseBytes } from '../../methods/anatomy/normalise.js';
import { segmentBytes } from '../../methods/anatomy/segment.js';
import { MIB, processBytes } from '../../pipeline/memory.js';
import { defineStep } from '../../pipeline/step.js';
import { field } from '../../workflow/field.js';

const { data, file, record, string } = field;

/** A value file of the participant's `Anatomy`. */
export const ANATOMY_DATA = { anatomy: field.file() };

export const ANATOMY = defineStep({
  name: 'anatomy',
  scope: 'participant',
  module: new URL('./anatomy.js', import.meta.url),
  parameters: {
    t1w: file(),
    spaceName: string(),
    templateFiles: record({ T1w: file(), brain: file(), GM: file(), WM: file(), CSF: file() }),
    grids: data<{ t1: Grid; template: Grid }>(),
  },
  gives: {
    ...ANATOMY_DATA,
    /** A value file of the corrected T1w image's values on the template's grid. */
    warpedT1: file(),
    warpQuality: data<Record<string, number>>(),
  },
  isThreaded: () => true,
  memory({ grids: { t1, template } }, _sizes, threadCount) {
    const count = voxelCount(t1);
    // The image stays in memory throughout, and the inverse warp from the segmentation on.
    const [normalising, segmenting, writing] = [
      normaliseBytes(t1, template, threadCount),
      12 * count + segmentBytes(t1),
      64 * count,
    ];
    return (
      processBytes(threadCount) +
      16 * MIB +
      12 * count +
      120 * voxelCount(template) +
      Math.max(normalising, segmenting, writing)
    );
  },
});
