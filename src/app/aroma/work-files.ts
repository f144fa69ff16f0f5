// What the steps of ICA-AROMA hand to each other.
import { readFileSync, writeFileSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { Confounds } from '../../denoise/confounds.js';
import { countDummyVolumes } from '../../denoise/dummy-volumes.js';
import { emptyNotes, type Notes } from '../../errors/notes.js';
import { writeAtomically } from '../../formats/atomic-file.js';
import { readSeriesShape } from '../../formats/series-file.js';
import { readTable } from '../../formats/table.js';
import type { ComponentInputs } from '../steps/interfaces.js';

export interface Decomposed extends Notes {
  /** With a value for every input volume. */
  mixing: Float64Array[];
  /** Thresholded, with a value for each component at each voxel of the brain mask. */
  maps?: SeriesMatrix;
  varianceShares?: Float64Array;
}

export const writeValue = (file: string, value: unknown) =>
  writeAtomically(file, (temporary) => writeFileSync(temporary, serialize(value)));

export const readValue = (file: string): unknown => deserialize(readFileSync(file));

/** The volumes as denoising will count them. That step reports the notes. */
export async function openVolumes({
  boldFile,
  series,
  confounds: file,
  dummyScans,
}: ComponentInputs) {
  const unheard = emptyNotes();
  const { volumeCount } = await readSeriesShape(series);
  const confounds = file
    ? new Confounds(await readTable(file), { boldFile, volumeCount }, unheard)
    : undefined;
  return { volumeCount, confounds, dummyCount: countDummyVolumes(dummyScans, confounds, unheard) };
}
