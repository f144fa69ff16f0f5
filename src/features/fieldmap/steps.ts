import type { FieldSource } from '../../dataset/field-map-images.js';
import type { Encoding } from '../../methods/fieldmap/encoding.js';
import { MIB, processBytes } from '../../pipeline/memory.js';
import { defineStep } from '../../pipeline/step.js';
import { field } from '../../workflow/field.js';

const { data, file, list, number } = field;

/** A value file of the run's `FieldMap`. */
export const FIELD_MAP = { fieldMap: file() };

export const ESTIMATE_FIELD = defineStep({
  name: 'fieldmap',
  scope: 'run',
  module: new URL('./estimate.js', import.meta.url),
  parameters: {
    source: data<FieldSource>(),
    /** The source's files once more, so that their content counts in the cache key. */
    images: list(file()),
    /** The phase encoding of the run that is corrected, not of the field map's images. */
    encoding: data<Encoding>(),
    voxelScale: number(),
    /** Of the largest image. */
    voxelCount: number(),
  },
  gives: FIELD_MAP,
  // Images are averaged as they are read. The rest is lists of points, and the optimiser's history.
  memory: ({ voxelCount }) => processBytes() + 48 * MIB + 260 * voxelCount,
});
