import { basename, join } from 'node:path';
import { releaseMemory } from '../../compute/release-memory.js';
import { sumOf, type SeriesMatrix } from '../../compute/series-matrix.js';
import { withThreads } from '../../compute/threads.js';
import { fileGeometry } from '../../dataset/geometry-files.js';
import { nodesWithin } from '../../dataset/masks.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { alreadyReported } from '../../errors/notes.js';
import { writeText } from '../../formats/atomic-file.js';
import { formatItkAffine } from '../../formats/itk-affine.js';
import { spaceOfGrid } from '../../formats/nifti/space.js';
import { writeVolume } from '../../formats/nifti/writer.js';
import { writeSeriesFile } from '../../formats/series-file.js';
import { writeValue } from '../../formats/value-file.js';
import { voxelSizesMm } from '../../geometry/grid.js';
import { jenkinsonDisplacement } from '../../methods/denoise/motion/displacement.js';
import { imageDvars } from '../../methods/denoise/signals/dvars.js';
import { tissueConfounds } from '../../methods/preprocess/tissue-confounds.js';
import { implement } from '../../pipeline/step.js';
import { MEAN_IMAGE } from '../read/products.js';
import { Survey } from '../read/survey.js';
import { volumeWarnings } from '../read/volume-warnings.js';
import { formatConfounds } from './confounds-table.js';
import { preprocessRun } from './preprocess-run.js';
import { BRAIN_MASK, CONFOUNDS_TABLE, COREGISTERED_REFERENCE, COREGISTRATION, TRANSFORM } from './products.js';
import { PREPROCESS } from './steps.js';
import { writeTissues } from './tissue-images.js';

const GRAND_MEAN = 10_000;

function steadyMeans({ values, seriesCount, volumeCount }: SeriesMatrix, first: number) {
  return Float64Array.from(
    { length: seriesCount },
    (_, row) =>
      sumOf(values, row * volumeCount + first, (row + 1) * volumeCount) / (volumeCount - first),
  );
}

function globalSignalOf({ values, seriesCount, volumeCount }: SeriesMatrix): Float64Array {
  const sums = new Float64Array(volumeCount);
  for (let row = 0, at = 0; row < seriesCount; row++)
    for (let t = 0; t < volumeCount; t++) sums[t] += values[at++];
  return sums.map((sum) => sum / seriesCount);
}

/** Scales the series in place, and returns the factor. */
function scaleGrandMean(series: SeriesMatrix, first: number, file: string): number {
  const mean = steadyMeans(series, first).reduce((sum, each) => sum + each) / series.seriesCount;
  if (!(mean > 0)) {
    const problem = `The mean over the mask is ${mean.toPrecision(3)}, which cannot be scaled to ${GRAND_MEAN}.`;
    const remedy = 'Check that this is a raw magnitude image, or turn scaleGrandMean off.';
    throw new BoldhubError('invalid-data', problem, { file, remedy });
  }
  const [{ values }, factor] = [series, GRAND_MEAN / mean];
  for (let at = 0; at < values.length; at++) values[at] *= factor;
  return factor;
}

/** Turns a raw run into the in-mask matrix that all later steps work from, and its confounds. */
export const run = implement(PREPROCESS, async (inputs, context) => {
  const { directory, fileOf, notes, threadCount, onProgress } = context;
  const { bold, userMask, raw } = inputs;
  const { series, mask, view, despiked, parameters, registration, coregistration, quality } = await withThreads(
    threadCount,
    (threads) => preprocessRun(inputs, { threads, notes, onProgress }),
  );
  await releaseMemory();
  const nodes = userMask
    ? await nodesWithin(mask, userMask, basename(bold), alreadyReported())
    : mask;
  const { nonSteadyCount } = view;
  const survey = new Survey(series);
  survey.add(series, 0);
  const dropped = { first: raw.settings.startTr, dummyCount: nonSteadyCount };
  notes.warnings.push(...volumeWarnings(survey, dropped));
  const grandMeanFactor = raw.settings.scaleGrandMean
    ? scaleGrandMean(series, nonSteadyCount, bold)
    : undefined;
  const table = formatConfounds({
    motion: parameters && { parameters, relativeRmsMm: jenkinsonDisplacement(parameters) },
    dvars: await withThreads(threadCount, (threads) =>
      imageDvars(series, { dummyCount: nonSteadyCount, threads }),
    ),
    globalSignal: globalSignalOf(series),
    tissues: coregistration && await withThreads(threadCount, (threads) => tissueConfounds(series, mask, { tissues: coregistration.tissues, acquiredVoxelMm: Math.max(...voxelSizesMm(raw.grid)) }, { dummyCount: nonSteadyCount, repetitionTimeSeconds: raw.repetitionTimeSeconds, threads, notes })),
    nonSteadyCount,
  });

  const files = {
    series: join(directory, 'bold.series'),
    brainMask: fileOf(BRAIN_MASK),
    meanImage: fileOf(MEAN_IMAGE),
    ownConfounds: fileOf(CONFOUNDS_TABLE),
    ownTissues: coregistration && (await writeTissues(directory, raw.space, coregistration.tissues)),
    preprocessingView: join(directory, 'view.v8'),
  };
  const brain = fileGeometry(raw.space, mask.voxels);
  await writeSeriesFile(files.series, series);
  await brain.writeMask(files.brainMask);
  await brain.writeMap(files.meanImage, steadyMeans(series, nonSteadyCount));
  await writeText(files.ownConfounds, table);
  await writeValue(files.preprocessingView, view);
  if (registration) {
    const rows = [...registration.transform, [0, 0, 0, 1]];
    await writeText(fileOf(TRANSFORM), rows.map((row) => `${row.join(' ')}\n`).join(''));
  }
  if (coregistration) {
    await writeText(fileOf(COREGISTRATION), formatItkAffine(coregistration.transform));
    await writeVolume(fileOf(COREGISTERED_REFERENCE), spaceOfGrid(raw.grid, 1), coregistration.reference.values);
  }
  const preprocessingResults = {
    FirstVolume: raw.settings.startTr,
    LastVolume: raw.settings.startTr + raw.volumeCount - 1,
    NonSteadyStateVolumes: nonSteadyCount,
    DespikedShare: despiked?.spikeShare,
    SliceTimingCorrected: raw.sliceTimes !== undefined,
    TzeroSeconds: raw.sliceTimes?.tzeroSeconds,
    DistortionCorrection: raw.fieldMapKind,
    BrainVoxels: brain.count,
    TemplateSimilarity: registration?.similarity,
    GrandMeanFactor: grandMeanFactor,
  };
  const counts = { brainVoxelCount: brain.count, nodeCount: nodes.voxels.length };
  return { ...files, preprocessingResults, registrationQuality: quality, counts };
});
