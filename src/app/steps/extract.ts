import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { copySeries } from '../../compute/copy-series.js';
import { momentsOf } from '../../compute/moments.js';
import { reshaped, type SeriesMatrix } from '../../compute/series-matrix.js';
import { storeRows } from '../../compute/series-source.js';
import { withThreads, type Threads } from '../../compute/threads.js';
import { readNiftiHeader } from '../../formats/nifti/header.js';
import { readSlabs } from '../../formats/nifti/reader.js';
import { writeVolume } from '../../formats/nifti/writer.js';
import { createSeriesFile, withSeriesFile, writeSeriesFile } from '../../formats/series-file.js';
import { fillGrid, maskVolume } from '../../image/mask.js';
import type { RunContext } from '../../workflow/interface.js';
import { brainMaskOf } from '../check/masks.js';
import { extractBytes, slabVolumesOf } from '../memory.js';
import type { InputsOf, EXTRACT } from './interfaces.js';

/**
 * Turns slabs of volumes into stretches of whole series, which pass through the same memory. More
 * than one slab go through files, since no series is whole until the last has been read.
 */
async function* wholeSeries(
  slabs: AsyncIterable<SeriesMatrix>,
  volumeCount: number,
  directory: string,
  threads: Threads,
): AsyncGenerator<SeriesMatrix> {
  const files: string[] = [];
  let memory: SeriesMatrix | undefined;
  try {
    for await (const slab of slabs) {
      memory ??= slab;
      if (slab.volumeCount === volumeCount) continue;
      files.push(join(directory, `slab-${files.length}.series`));
      await writeSeriesFile(files[files.length - 1], slab);
    }
    if (!memory) return;
    const { seriesCount, volumeCount: slabVolumes } = memory;
    const rowCount = Math.floor(memory.values.length / volumeCount);
    for (let firstRow = 0; firstRow < seriesCount; firstRow += rowCount) {
      const target = reshaped(memory, Math.min(rowCount, seriesCount - firstRow), volumeCount);
      for (const [index, file] of files.entries()) {
        const place = { target, firstRow, targetVolume: index * slabVolumes };
        await withSeriesFile(file, (source) => copySeries({ source, ...place }, threads));
      }
      yield target;
    }
  } finally {
    await Promise.all(files.map((file) => rm(file, { force: true })));
  }
}

/** Streams a run into the in-mask matrix that all later steps work from. */
export async function extract(
  { bold, despike, size, ...maskFiles }: InputsOf<typeof EXTRACT>,
  { directory, threadCount, memoryBytes, onProgress }: RunContext,
) {
  const header = await readNiftiHeader(bold);
  // The check of the run has reported the notes.
  const mask = await brainMaskOf(header, maskFiles, { warnings: [], fallbacks: [] });
  const outputs = {
    series: join(directory, 'bold.series'),
    mask: join(directory, 'brain.nii.gz'),
    mean: join(directory, 'mean.nii.gz'),
  };
  const shape = { seriesCount: mask.voxels.length, volumeCount: header.volumeCount };
  const slabs = readSlabs(
    header,
    mask,
    slabVolumesOf(size, extractBytes(size, threadCount), memoryBytes),
    onProgress,
  );
  const means = new Float64Array(shape.seriesCount);
  await createSeriesFile(outputs.series, shape, (target) =>
    withThreads(threadCount, async (threads) => {
      let first = 0;
      for await (const series of wholeSeries(slabs, shape.volumeCount, directory, threads)) {
        if (despike) {
          const { despikeSeries } = await import('../../preprocess/despike.js');
          await despikeSeries(series, { threads });
        }
        storeRows(target, first, series.values);
        means.set((await momentsOf(series, threads)).means, first);
        first += series.seriesCount;
      }
    }),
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
