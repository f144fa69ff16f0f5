import { basename, join } from 'node:path';
import { releaseMemory } from '../../compute/release-memory.js';
import { withThreads } from '../../compute/threads.js';
import { fileGeometry } from '../../dataset/geometry-files.js';
import { nodesWithin } from '../../dataset/masks.js';
import { alreadyReported } from '../../errors/notes.js';
import { writeText } from '../../formats/atomic-file.js';
import { formatItkAffine } from '../../formats/itk-affine.js';
import { spaceOfGrid } from '../../formats/nifti/space.js';
import { writeVolume } from '../../formats/nifti/writer.js';
import { withSeriesFile } from '../../formats/series-file.js';
import { writeValue } from '../../formats/value-file.js';
import { voxelSizesMm } from '../../geometry/grid.js';
import { jenkinsonDisplacement } from '../../methods/denoise/motion/displacement.js';
import { imageDvars } from '../../methods/denoise/signals/dvars.js';
import { tissueConfounds } from '../../methods/preprocess/tissue-confounds.js';
import { implement, type InputsOf, type StepContext } from '../../pipeline/step.js';
import { MEAN_IMAGE } from '../read/products.js';
import { volumeWarnings } from '../read/volume-warnings.js';
import { formatConfounds } from './confounds-table.js';
import { preprocessRun } from './preprocess-run.js';
import { BRAIN_MASK, CONFOUNDS_TABLE, COREGISTERED_REFERENCE, COREGISTRATION, TRANSFORM } from './products.js';
import { PREPROCESS } from './steps.js';
import { grandMeanFactorOf, inspectSeries, storeSeries } from './store-series.js';
import { writeTissues } from './tissue-images.js';
import { withWorkFile } from './work-file.js';

type Inputs = InputsOf<typeof PREPROCESS>;

/** Writes the file of series. The image and its resampled copy stay in work files meanwhile. */
function writeSeries(file: string, inputs: Inputs, { directory, notes, threadCount, onProgress }: StepContext) {
  const { bold, raw } = inputs;
  return withWorkFile(join(directory, 'resampled.slabs'), async (slabs) => {
    const { resampled, ...found } = await withWorkFile(join(directory, 'image.volumes'), (image) =>
      withThreads(threadCount, (threads) =>
        preprocessRun(inputs, { image, slabs }, { threads, notes, onProgress, directory }),
      ),
    );
    await releaseMemory();
    const dummyCount = found.view.nonSteadyCount;
    const { survey, grandMean } = inspectSeries(resampled, dummyCount);
    notes.warnings.push(...volumeWarnings(survey, { first: raw.settings.startTr, dummyCount }));
    const grandMeanFactor = raw.settings.scaleGrandMean ? grandMeanFactorOf(grandMean, bold) : undefined;
    const stored = await storeSeries(file, resampled, grandMeanFactor ?? 1, dummyCount);
    return { ...found, ...stored, grandMeanFactor };
  });
}

/** Turns a raw run into the in-mask series that all later steps work from, and its confounds. */
export const run = implement(PREPROCESS, async (inputs, context) => {
  const { directory, fileOf, notes, threadCount } = context;
  const { bold, userMask, raw } = inputs;
  const seriesFile = join(directory, 'bold.series');
  const found = await writeSeries(seriesFile, inputs, context);
  const { mask, view, parameters, registration, coregistration, globalSignal } = found;
  const nodes = userMask
    ? await nodesWithin(mask, userMask, basename(bold), alreadyReported())
    : mask;
  const { nonSteadyCount } = view;
  const maps = coregistration && {
    tissues: coregistration.tissues,
    acquiredVoxelMm: Math.max(...voxelSizesMm(raw.grid)),
  };
  const signals = await withSeriesFile(seriesFile, (series) =>
    withThreads(threadCount, async (threads) => {
      const { repetitionTimeSeconds } = raw;
      const options = { dummyCount: nonSteadyCount, repetitionTimeSeconds, threads, notes };
      return {
        dvars: await imageDvars(series, options),
        tissues: maps && (await tissueConfounds(series, mask, maps, options)),
      };
    }),
  );
  const motion = parameters && { parameters, relativeRmsMm: jenkinsonDisplacement(parameters) };
  const table = formatConfounds({ ...signals, motion, globalSignal, nonSteadyCount });

  const files = {
    series: seriesFile,
    brainMask: fileOf(BRAIN_MASK),
    meanImage: fileOf(MEAN_IMAGE),
    ownConfounds: fileOf(CONFOUNDS_TABLE),
    ownTissues: coregistration && (await writeTissues(directory, raw.space, coregistration.tissues)),
    preprocessingView: join(directory, 'view.v8'),
  };
  const brain = fileGeometry(raw.space, mask.voxels);
  await brain.writeMask(files.brainMask);
  await brain.writeMap(files.meanImage, found.means);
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
    DespikedShare: found.despiked?.spikeShare,
    SliceTimingCorrected: raw.sliceTimes !== undefined,
    TzeroSeconds: raw.sliceTimes?.tzeroSeconds,
    DistortionCorrection: raw.fieldMapKind,
    BrainVoxels: brain.count,
    TemplateSimilarity: registration?.similarity,
    GrandMeanFactor: found.grandMeanFactor,
  };
  const counts = { brainVoxelCount: brain.count, nodeCount: nodes.voxels.length };
  return { ...files, preprocessingResults, registrationQuality: found.quality, counts };
});
