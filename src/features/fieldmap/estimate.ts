import { basename, join } from 'node:path';
import { withThreads } from '../../compute/threads.js';
import { readMean, readMeasurement, type FieldSource } from '../../dataset/field-map-images.js';
import type { Notes } from '../../errors/notes.js';
import { spaceOfGrid } from '../../formats/nifti/space.js';
import { writeVolume } from '../../formats/nifti/writer.js';
import { writeValue } from '../../formats/value-file.js';
import { blipField } from '../../methods/fieldmap/blips.js';
import type { Field } from '../../methods/fieldmap/encoding.js';
import type { FieldMap } from '../../methods/fieldmap/field-map.js';
import { measuredField } from '../../methods/fieldmap/measured.js';
import { implement } from '../../pipeline/step.js';
import { FIELD_IMAGE } from './products.js';
import { ESTIMATE_FIELD } from './steps.js';

export async function estimateField(
  source: FieldSource,
  voxelScale: number,
  notes: Notes,
): Promise<Field> {
  if (source.kind === 'opposite phase encodings') {
    const [first, second] = await Promise.all(
      source.files.map(async (file, at) => ({
        ...(await readMean(file, voxelScale)),
        encoding: source.encodings[at],
        file,
      })),
    );
    return withThreads(1, (threads) => blipField(first, second, { threads }));
  }
  const measurement = await readMeasurement(source, voxelScale);
  if (source.kind === 'a direct field map' && measurement.periodHz)
    notes.fallbacks.push(
      `${basename(source.files[0])} wraps at ±${Math.round(measurement.periodHz / 2)} Hz, and was unwrapped.`,
    );
  return measuredField(measurement);
}

export const run = implement(
  ESTIMATE_FIELD,
  async ({ source, encoding, voxelScale }, { directory, fileOf, notes }) => {
    const { hz, image } = await estimateField(source, voxelScale, notes);
    const fieldMap = join(directory, 'field-map.v8');
    // Shared memory cannot be serialised.
    const values = Float32Array.from(image.values);
    const value: FieldMap = {
      hz: Float32Array.from(hz),
      image: { grid: image.grid, values },
      encoding,
      file: basename(source.files[0]),
    };
    await writeValue(fieldMap, value);
    await writeVolume(fileOf(FIELD_IMAGE), spaceOfGrid(image.grid, 1), value.hz);
    return { fieldMap };
  },
);
