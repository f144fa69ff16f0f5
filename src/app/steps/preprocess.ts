import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { serialize } from 'node:v8';
import { releaseMemory } from '../../compute/release-memory.js';
import { sumOf, type SeriesMatrix } from '../../compute/series-matrix.js';
import { withThreads } from '../../compute/threads.js';
import { jenkinsonDisplacement } from '../../denoise/motion/displacement.js';
import { imageDvars } from '../../denoise/signals/dvars.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { emptyNotes, type Notes } from '../../errors/notes.js';
import { writeAtomically, writeText } from '../../formats/atomic-file.js';
import { writeVolume } from '../../formats/nifti/writer.js';
import { writeSeriesFile } from '../../formats/series-file.js';
import { fillGrid, maskVolume } from '../../image/mask.js';
import type { RunContext } from '../../workflow/interface.js';
import { nodesWithin } from '../check/masks.js';
import { formatConfounds } from '../raw/confounds-table.js';
import { preprocessRun } from '../raw/preprocess-run.js';
import type { InputsOf, PREPROCESS } from './interfaces.js';

/** What only the preprocessing of a run can tell. */
export interface PreprocessingResult extends Notes {
  brainVoxelCount: number;
  nodeCount: number;
  nonSteadyCount: number;
  spikeShare?: number;
  grandMeanFactor?: number;
  /** Normalised mutual information with the template. */
  similarity?: number;
}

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

/** Gives the factor. */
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
export async function preprocess(
  inputs: InputsOf<typeof PREPROCESS>,
  { directory, threadCount, onProgress }: RunContext,
) {
  const { bold, nodeMask, run } = inputs;
  const notes = emptyNotes();
  const { series, mask, views, despiked, parameters, registration } = await withThreads(
    threadCount,
    (threads) => preprocessRun(inputs, { threads, notes, onProgress }),
  );
  await releaseMemory();
  // The check of the run has reported this mask's notes.
  const unheard = emptyNotes();
  const nodes = nodeMask ? await nodesWithin(mask, nodeMask, basename(bold), unheard) : mask;
  const { nonSteadyCount } = views;
  const grandMeanFactor = run.raw.settings.scaleGrandMean
    ? scaleGrandMean(series, nonSteadyCount, bold)
    : undefined;
  const table = formatConfounds({
    motion: parameters && { parameters, relativeRmsMm: jenkinsonDisplacement(parameters) },
    dvars: await withThreads(threadCount, (threads) =>
      imageDvars(series, { dummyCount: nonSteadyCount, threads }),
    ),
    globalSignal: globalSignalOf(series),
    nonSteadyCount,
  });

  const files = {
    series: join(directory, 'bold.series'),
    mask: join(directory, 'brain.nii.gz'),
    mean: join(directory, 'mean.nii.gz'),
    confounds: join(directory, 'confounds.tsv'),
    views: join(directory, 'views.v8'),
  };
  await writeSeriesFile(files.series, series);
  await writeVolume(files.mask, run.space, maskVolume(mask));
  await writeVolume(files.mean, run.space, fillGrid(mask, steadyMeans(series, nonSteadyCount)));
  await writeText(files.confounds, table);
  await writeAtomically(files.views, (file) => writeFileSync(file, serialize(views)));
  const rawFiles = [files.mask, files.confounds];
  if (registration) {
    const file = join(directory, 'transform.txt');
    const rows = [...registration.transform, [0, 0, 0, 1]];
    await writeText(file, rows.map((row) => `${row.join(' ')}\n`).join(''));
    rawFiles.push(file);
  }
  const result: PreprocessingResult = {
    brainVoxelCount: mask.voxels.length,
    nodeCount: nodes.voxels.length,
    nonSteadyCount,
    spikeShare: despiked?.spikeShare,
    grandMeanFactor,
    similarity: registration?.similarity,
    ...notes,
  };
  return { ...files, rawFiles, result };
}
