// Plans a run's denoising and fits it, from a file of series to another.
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { releaseMemory } from '../../compute/release-memory.js';
import type { SeriesSource } from '../../compute/series-source.js';
import { withThreads } from '../../compute/threads.js';
import { readMask } from '../../dataset/geometry-files.js';
import { alreadyReported, emptyNotes } from '../../errors/notes.js';
import type { AromaComponents } from '../../formats/aroma-files.js';
import { readSeriesFile, withSeriesFile } from '../../formats/series-file.js';
import { readValue } from '../../formats/value-file.js';
import { denoiseInto } from '../../methods/denoise/apply.js';
import { imageNeeds, planDenoising } from '../../methods/denoise/plan.js';
import type { DenoisingInput, DenoisingPlan } from '../../methods/denoise/plan.js';
import { usesTissueIca } from '../../methods/denoise/strategy.js';
import type { InputsOf } from '../../pipeline/step.js';
import type { RunContext } from '../../workflow/interface.js';
import { fitIntoFiles } from './denoised-files.js';
import { voxelwiseGroupsOf } from './files.js';
import { readDenoisingInput, withImageInputs } from './input.js';
import { wideDesignBytes } from './memory.js';
import type { DENOISE } from './steps.js';
import { readTissues, withOwnTissues } from './tissue-files.js';
import type { VoxelwiseResult } from './voxelwise/denoise.js';

type Inputs = InputsOf<typeof DENOISE>;
export type FitResult = Omit<VoxelwiseResult, 'voxelwiseRank'> & Partial<VoxelwiseResult>;

async function makePlan(inputs: Inputs, input: DenoisingInput, threadCount: number) {
  const { denoising, files, conventions } = inputs;
  const needs = imageNeeds(input, denoising);
  if (input.dvars) needs.dvars = false;
  const hasIca = usesTissueIca(denoising);
  if (needs.groups.length === 0 && !needs.dvars && !hasIca)
    return { plan: planDenoising(input, denoising) };

  const series = inputs.imageWork.staysInFile ? undefined : await readSeriesFile(inputs.series);
  const images = {
    brain: await readMask(inputs.brainMask),
    tissues: await readTissues(files, conventions, alreadyReported()),
  };
  const notes = emptyNotes();
  const addInputs = (source: SeriesSource) => withThreads(threadCount, (threads) =>
    withImageInputs(input, denoising, needs, { ...images, series: source }, { threads, notes }),
  );
  const whole = await (series ? addInputs(series) : withSeriesFile(inputs.series, addInputs));
  if (hasIca && series) {
    const { tissueIcaSignals } = await import('./tissue-ica.js');
    const options = { dummyCount: needs.dummyCount, threadCount, notes };
    whole.signals = { ...whole.signals, ...(await tissueIcaSignals(inputs, { ...images, series }, options)) };
  }
  const plan = planDenoising(whole, denoising);
  plan.warnings.push(...notes.warnings);
  plan.fallbacks.push(...notes.fallbacks);
  return { plan, hasReadSeries: true };
}

async function planAndFit(
  inputs: Inputs,
  input: DenoisingInput,
  context: RunContext,
): Promise<[DenoisingPlan, FitResult]> {
  const { series: seriesFile, denoising, volumeCount, saveRemoved } = inputs;
  const { directory, threadCount, onProgress } = context;
  const groups = voxelwiseGroupsOf(denoising, inputs.files);
  const { plan, hasReadSeries } = await makePlan(inputs, input, threadCount);
  if (hasReadSeries) await releaseMemory();
  if (groups.length === 0) {
    const result = await fitIntoFiles(
      { seriesFile, plan, saveRemoved },
      directory,
      (series, outputs) =>
        withThreads(threadCount, (threads) =>
          denoiseInto(series, plan, outputs, { threads: threads.expectWork(series), onProgress }),
        ),
    );
    return [plan, { ...result, warnings: [] }];
  }
  const { denoiseWithVoxelwise } = await import('./voxelwise/denoise.js');
  const mask = await readMask(inputs.brainMask);
  const memoryBytes = context.memoryBytes - wideDesignBytes(volumeCount, denoising, threadCount);
  const work = { seriesFile, mask, groups, plan, saveRemoved };
  return [plan, await denoiseWithVoxelwise(work, { ...context, memoryBytes })];
}

/** Removes ICA-AROMA's noise components first, if the strategy says so. */
export async function fitRun(
  given: Inputs,
  context: RunContext,
): Promise<[DenoisingPlan, FitResult]> {
  const files = { ...withOwnTissues(given.files, given.ownTissues), confounds: given.ownConfounds ?? given.files.confounds };
  const inputs = { ...given, files };
  const { denoising, noiseComponents } = inputs;
  const read = await readDenoisingInput(inputs, alreadyReported());
  if (!noiseComponents) return planAndFit(inputs, read, context);
  const aromaComponents = readValue(noiseComponents) as AromaComponents;
  const input = { ...read, aromaComponents, usesComponents: true };
  const method = denoising.aroma?.method;
  if (!method) return planAndFit(inputs, input, context);

  const { cleanSeries, writeRemoved } = await import('./remove-components.js');
  const { directory, threadCount } = context;
  const { dummyCount, dvars: needsDvars } = imageNeeds(input, denoising);
  const cleaned = join(directory, 'cleaned.series');
  try {
    const { dvars, dvarsBefore } = await cleanSeries(
      { input: inputs.series, cleaned },
      { ...aromaComponents, method, dummyCount },
      { needsDvars, threadCount },
    );
    await releaseMemory();
    const later = { ...inputs, series: cleaned, saveRemoved: false };
    const [plan, result] = await planAndFit(later, { ...input, dvars }, context);
    const removed = inputs.saveRemoved ? join(directory, 'removed.series') : undefined;
    if (removed) {
      await releaseMemory();
      await writeRemoved(
        { input: inputs.series, denoised: result.denoised, removed },
        plan.keptVolumes,
      );
    }
    return [plan, { ...result, removed, dvarsBefore }];
  } finally {
    await rm(cleaned, { force: true });
  }
}
