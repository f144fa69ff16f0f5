import { join } from 'node:path';
import { momentsOf } from '../../compute/moments.js';
import { withThreads } from '../../compute/threads.js';
import { readNiftiHeader } from '../../formats/nifti/header.js';
import { readSeries } from '../../formats/nifti/reader.js';
import { writeVolume } from '../../formats/nifti/writer.js';
import { writeSeriesFile } from '../../formats/series-file.js';
import { fillGrid, maskVolume } from '../../image/mask.js';
import { brainMaskOf } from '../check/masks.js';
import type { RunContext } from '../../workflow/interface.js';
import type { InputsOf, EXTRACT } from './interfaces.js';

/** Streams a run into the in-mask matrix that all later steps work from. */
export async function extract(
  { bold, despike, ...maskFiles }: InputsOf<typeof EXTRACT>,
  { directory, threadCount, onProgress }: RunContext,
) {
  const header = await readNiftiHeader(bold);
  // The check of the run has reported the notes.
  const mask = await brainMaskOf(header, maskFiles, { warnings: [], fallbacks: [] });
  const series = await readSeries(header, mask, { onProgress });
  if (despike) {
    const { despikeSeries } = await import('../../preprocess/despike.js');
    await withThreads(threadCount, (threads) => despikeSeries(series, { threads }));
  }
  const outputs = {
    series: join(directory, 'bold.series'),
    mask: join(directory, 'brain.nii.gz'),
    mean: join(directory, 'mean.nii.gz'),
  };
  await writeSeriesFile(outputs.series, series);
  await writeVolume(outputs.mask, header.space, maskVolume(mask));
  const moments = await withThreads(1, (threads) => momentsOf(series, threads));
  const means = moments.means.map((mean) => (Number.isFinite(mean) ? mean : 0));
  await writeVolume(outputs.mean, header.space, fillGrid(mask, means));
  return outputs;
}
