import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { currentKernel } from '../../compute/kernel.js';
import { createMoments, momentsOf } from '../../compute/moments.js';
import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { SLAB_VOLUMES, storeSlab } from '../../compute/series-source.js';
import { withThreads, type Threads } from '../../compute/threads.js';
import { emptyNotes } from '../../errors/notes.js';
import { readNiftiHeader } from '../../formats/nifti/header.js';
import { readSlabs } from '../../formats/nifti/reader.js';
import { writeVolume } from '../../formats/nifti/writer.js';
import { createSeriesFile, editSeriesFile, withSeriesFile } from '../../formats/series-file.js';
import { fillGrid, maskVolume } from '../../image/mask.js';
import type { RunContext } from '../../workflow/interface.js';
import { brainMaskOf } from '../check/masks.js';
import { DESPIKED_ROWS } from '../memory.js';
import type { InputsOf, EXTRACT } from './interfaces.js';

/** Gives the new series' means. */
async function despikeFile(
  file: string,
  despiked: string,
  threads: Threads,
): Promise<Float64Array> {
  const { despikeSeries } = await import('../../preprocess/despike.js');
  const edit = (series: SeriesMatrix) => despikeSeries(series, { threads });
  await editSeriesFile(file, despiked, edit, DESPIKED_ROWS);
  await rm(file);
  return (await withSeriesFile(despiked, (series) => momentsOf(series, threads))).means;
}

/** Streams a run into the in-mask series that all later steps work from. */
export async function extract(
  { bold, despike, ...maskFiles }: InputsOf<typeof EXTRACT>,
  { directory, threadCount, onProgress }: RunContext,
) {
  const header = await readNiftiHeader(bold);
  // The check of the run has reported the notes.
  const mask = await brainMaskOf(header, maskFiles, emptyNotes());
  const outputs = {
    series: join(directory, 'bold.series'),
    mask: join(directory, 'brain.nii.gz'),
    mean: join(directory, 'mean.nii.gz'),
  };
  const shape = { seriesCount: mask.voxels.length, volumeCount: header.volumeCount };
  const streamed = despike ? join(directory, 'spiky.series') : outputs.series;
  let means: Float64Array = new Float64Array(shape.seriesCount);
  await createSeriesFile(
    streamed,
    shape,
    async (target) => {
      const { rowMoments, addMultiple } = currentKernel();
      const own = createMoments(shape.seriesCount);
      let first = 0;
      for await (const slab of readSlabs(header, mask, SLAB_VOLUMES, onProgress)) {
        storeSlab(target, first, slab);
        first += slab.volumeCount;
        rowMoments(slab.values, own.means, own.squares, slab.volumeCount, slab.seriesCount);
        addMultiple(means, own.means, slab.volumeCount, means.length);
      }
      means = means.map((sum) => sum / shape.volumeCount);
    },
    'slabs',
  );
  if (despike)
    means = await withThreads(threadCount, (threads) =>
      despikeFile(streamed, outputs.series, threads),
    );
  await writeVolume(outputs.mask, header.space, maskVolume(mask));
  await writeVolume(
    outputs.mean,
    header.space,
    fillGrid(
      mask,
      means.map((mean) => (Number.isFinite(mean) ? mean : 0)),
    ),
  );
  return outputs;
}
