import { join } from 'node:path';
import { readNiftiHeader } from '../../formats/nifti/header.js';
import { readSeries } from '../../formats/nifti/reader.js';
import { writeVolume } from '../../formats/nifti/writer.js';
import { writeSeriesFile } from '../../formats/series-file.js';
import { maskVolume } from '../../image/mask.js';
import { brainMaskOf } from '../check/masks.js';
import type { RunContext } from '../../workflow/interface.js';
import type { InputsOf, EXTRACT } from './interfaces.js';

/** Streams a run into the in-mask matrix that all later steps work from. */
export async function extract(
  { bold, ...maskFiles }: InputsOf<typeof EXTRACT>,
  { directory, onProgress }: RunContext,
) {
  const header = await readNiftiHeader(bold);
  // The check of the run has reported the notes.
  const mask = await brainMaskOf(header, maskFiles, { warnings: [], fallbacks: [] });
  const outputs = { series: join(directory, 'bold.series'), mask: join(directory, 'brain.nii.gz') };
  await writeSeriesFile(outputs.series, await readSeries(header, mask, { onProgress }));
  await writeVolume(outputs.mask, header.space, maskVolume(mask));
  return outputs;
}
