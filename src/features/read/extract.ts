import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { currentKernel } from '../../compute/kernel.js';
import { createMoments, momentsOf } from '../../compute/moments.js';
import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { SLAB_VOLUMES, storeSlab, type StoredSeries } from '../../compute/series-source.js';
import { withThreads, type ProgressListener, type Threads } from '../../compute/threads.js';
import { fileGeometry } from '../../dataset/geometry-files.js';
import { brainMaskOf } from '../../dataset/masks.js';
import { alreadyReported } from '../../errors/notes.js';
import { readNiftiHeader } from '../../formats/nifti/header.js';
import { readFirstVolume, readSlabs } from '../../formats/nifti/reader.js';
import { createSeriesFile, editSeriesFile, withSeriesFile } from '../../formats/series-file.js';
import { cutImage } from '../../formats/truncation.js';
import { implement, type InputsOf } from '../../pipeline/step.js';
import { maskWarnings } from './mask-warnings.js';
import { MEAN_IMAGE } from './products.js';
import type { ReadRun } from './read-surface.js';
import { DESPIKED_ROWS, EXTRACT } from './steps.js';
import { Survey } from './survey.js';
import { darkTest, volumeWarnings } from './volume-warnings.js';

/** Replaces a file of series by a despiked one, and returns the new series' means. */
async function despikeFile(
  file: string,
  despiked: string,
  threads: Threads,
): Promise<Float64Array> {
  const { despikeSeries } = await import('../../methods/preprocess/despike.js');
  const edit = (series: SeriesMatrix) => despikeSeries(series, { threads });
  await editSeriesFile(file, despiked, edit, DESPIKED_ROWS);
  await rm(file);
  return (await withSeriesFile(despiked, (series) => momentsOf(series, threads))).means;
}

/** Stores the slabs one after another, and returns each series' mean. */
async function storeSlabs(
  slabs: AsyncIterable<SeriesMatrix>,
  target: StoredSeries,
  survey: Survey,
): Promise<Float64Array> {
  const { rowMoments, addMultiple } = currentKernel();
  const sums = new Float64Array(target.seriesCount);
  const moments = createMoments(target.seriesCount);
  let first = 0;
  for await (const slab of slabs) {
    storeSlab(target, first, slab);
    survey.add(slab, first);
    first += slab.volumeCount;
    rowMoments(slab.values, moments.means, moments.squares, slab.volumeCount, slab.seriesCount);
    addMultiple(sums, moments.means, slab.volumeCount, sums.length);
  }
  return sums.map((total) => total / target.volumeCount);
}

/** Streams the brain mask's voxels into a file of series. */
async function readVolumes(
  inputs: InputsOf<typeof EXTRACT>,
  file: string,
  onProgress: ProgressListener,
): Promise<ReadRun> {
  const whole = await readNiftiHeader(inputs.bold);
  const header = cutImage(whole, inputs.truncation);
  const mask = await brainMaskOf(whole, inputs, alreadyReported());
  const brain = fileGeometry(header.space, mask.voxels);
  const shape = { seriesCount: brain.count, volumeCount: header.volumeCount };
  const survey = new Survey(shape);
  const store = (target: StoredSeries) =>
    storeSlabs(readSlabs(header, mask, SLAB_VOLUMES, onProgress), target, survey);
  const means = await createSeriesFile(file, shape, store, 'slabs');
  const isDark = darkTest(survey);
  const isTypical = !isDark(0) || survey.levels.every((_, time) => isDark(time));
  const checksMask = inputs.runMask && isTypical && !survey.isDemeaned();
  const warnings = checksMask ? maskWarnings(await readFirstVolume(header), mask.voxels) : [];
  return { brain, survey, means, warnings };
}

/** Streams a run into the in-mask series that all later steps work from. */
export const run = implement(EXTRACT, async (inputs, context) => {
  const { despike, truncation, dummyCount } = inputs;
  const { directory, fileOf, notes, threadCount, onProgress } = context;
  const series = join(directory, 'bold.series');
  const streamed = despike ? join(directory, 'spiky.series') : series;
  const read = inputs.surface ? (await import('./read-surface.js')).readSurface : readVolumes;
  const { brain, survey, warnings, ...found } = await read(inputs, streamed, onProgress);
  notes.warnings.push(
    ...volumeWarnings(survey, { first: truncation?.first ?? 0, dummyCount }),
    ...warnings,
  );
  const means = despike
    ? await withThreads(threadCount, (threads) => despikeFile(streamed, series, threads))
    : found.means;

  const meanImage = fileOf(MEAN_IMAGE);
  const finiteMeans = means.map((mean) => (Number.isFinite(mean) ? mean : 0));
  await brain.writeMap(meanImage, finiteMeans);
  return { series, brainMask: await brain.saveAsBrain(directory), meanImage };
});
