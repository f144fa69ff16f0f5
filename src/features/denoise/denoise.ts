import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { releaseMemory } from '../../compute/release-memory.js';
import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { withThreads } from '../../compute/threads.js';
import { readVolumeMask } from '../../dataset/geometry-files.js';
import { alreadyReported, emptyNotes } from '../../errors/notes.js';
import type { AromaComponents } from '../../formats/aroma-files.js';
import { readSeriesFile, readSeriesShape } from '../../formats/series-file.js';
import { writeTable } from '../../formats/table-writer.js';
import { readValue, writeValue } from '../../formats/value-file.js';
import { denoiseInto } from '../../methods/denoise/apply.js';
import { effectiveDof } from '../../methods/denoise/effective-dof.js';
import { imageNeeds, planDenoising } from '../../methods/denoise/plan.js';
import type { DenoisingInput, DenoisingPlan } from '../../methods/denoise/plan.js';
import { qualityRow } from '../../methods/denoise/quality.js';
import { usesTissueIca } from '../../methods/denoise/strategy.js';
import { implement, type InputsOf } from '../../pipeline/step.js';
import type { RunContext } from '../../workflow/interface.js';
import { fitIntoFiles } from './denoised-files.js';
import { voxelwiseGroupsOf } from './files.js';
import { readDenoisingInput, withImageInputs } from './input.js';
import { wideDesignBytes } from './memory.js';
import { DESIGN_TABLE, OUTLIERS_TABLE } from './products.js';
import type { Traces } from './report/data.js';
import { DENOISE } from './steps.js';
import { readTissues } from './tissue-files.js';
import type { VoxelwiseResult } from './voxelwise/denoise.js';

type Inputs = InputsOf<typeof DENOISE>;
type FitResult = Omit<VoxelwiseResult, 'voxelwiseRank'> & Partial<VoxelwiseResult>;

/** Without regressors only the mean is fitted, so the table has one constant column. */
function writeDesign(file: string, { design, fittedVolumes }: DenoisingPlan): Promise<void> {
  const empty = design.names.length === 0;
  const rowAt = (row: number) => (empty ? [1] : design.columns.map((column) => column[row]));
  const rows = Array.from(fittedVolumes, (_, row) => rowAt(row));
  return writeTable(file, empty ? ['constant'] : design.names, rows);
}

async function makePlan(inputs: Inputs, input: DenoisingInput, threadCount: number) {
  const { denoising, files, conventions } = inputs;
  const needs = imageNeeds(input, denoising);
  if (input.dvars) needs.dvars = false;
  const hasIca = usesTissueIca(denoising);
  if (needs.groups.length === 0 && !needs.dvars && !hasIca)
    return { plan: planDenoising(input, denoising) };

  const images = {
    series: await readSeriesFile(inputs.series),
    brain: await readVolumeMask(inputs.brainMask),
    tissues: await readTissues(files, conventions, alreadyReported()),
  };
  const notes = emptyNotes();
  const whole = await withThreads(threadCount, (threads) =>
    withImageInputs(input, denoising, needs, images, { threads, notes }),
  );
  if (hasIca) {
    const { tissueIcaSignals } = await import('./tissue-ica.js');
    const options = { dummyCount: needs.dummyCount, threadCount, notes };
    whole.signals = { ...whole.signals, ...(await tissueIcaSignals(inputs, images, options)) };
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
  const mask = await readVolumeMask(inputs.brainMask);
  const memoryBytes = context.memoryBytes - wideDesignBytes(volumeCount, denoising, threadCount);
  const work = { seriesFile, mask, groups, plan, saveRemoved };
  return [plan, await denoiseWithVoxelwise(work, { ...context, memoryBytes })];
}

/** Removes ICA-AROMA's noise components first, if the strategy says so. */
async function cleanAndFit(
  inputs: Inputs,
  context: RunContext,
): Promise<[DenoisingPlan, FitResult]> {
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

/** Each voxel's own regressors are taken to cost one each, which errs on the safe side. */
async function effectiveDofOf(
  { denoising, noiseComponents }: Inputs,
  plan: DenoisingPlan,
  result: FitResult,
) {
  const method = denoising.aroma?.method;
  const removal = method &&
    noiseComponents && {
      ...(readValue(noiseComponents) as AromaComponents),
      method,
      dummyCount: plan.dummyCount,
    };
  const clean = removal
    ? async (series: SeriesMatrix) => {
        const { removeComponents } = await import('../../methods/denoise/aroma/remove.js');
        await withThreads(1, (threads) => removeComponents(series, removal, threads));
      }
    : undefined;
  const shared = await effectiveDof(plan.model, {
    clean,
    detrends: denoising.detrendForCentrality,
  });
  return Math.max(0, shared - (result.voxelwiseRank?.mean ?? 0));
}

export const run = implement(DENOISE, async (inputs, context) => {
  const { directory, fileOf, notes } = context;
  const files = { ...inputs.files, confounds: inputs.ownConfounds ?? inputs.files.confounds };
  const [plan, result] = await cleanAndFit({ ...inputs, files }, context);

  const flags = Array.from(plan.outliers);
  const quality = qualityRow(plan, result);
  await writeDesign(fileOf(DESIGN_TABLE), plan);
  await writeTable(
    fileOf(OUTLIERS_TABLE),
    ['framewise_displacement'],
    flags.map((flag) => [flag]),
  );

  const { denoised, removed, nonFiniteCount, flatCount, dvarsBefore, dvarsAfter } = result;
  const traces = join(directory, 'traces.v8');
  await writeValue(traces, { plan, quality, dvarsBefore, dvarsAfter } satisfies Traces);

  notes.warnings.push(...plan.warnings, ...result.warnings);
  notes.fallbacks.push(...plan.fallbacks);
  if (nonFiniteCount + flatCount > 0) {
    const { seriesCount } = await readSeriesShape(denoised);
    notes.warnings.push(
      `Of the mask's ${seriesCount} voxels, ${nonFiniteCount} hold NaN or infinity and ` +
        `${flatCount} are flat. They are 0 in the denoised image and are no nodes.`,
    );
  }
  const rank = result.voxelwiseRank;
  const fitFields = {
    Regressors: plan.regressorNames,
    VoxelwiseRank: rank && { Mean: rank.mean, Most: rank.most },
    CensoredVolumes: flags.flatMap((flag, time) => (flag ? [time + plan.dummyCount] : [])),
    NonFiniteVoxels: nonFiniteCount,
    FlatVoxels: flatCount,
  };
  const { degreesOfFreedom, longGapFill } = plan;
  const isZeroed = inputs.denoising.censor?.method === 'Zero';
  return {
    ...{ denoised, removed, traces, degreesOfFreedom, longGapFill, fitFields },
    effectiveDof: await effectiveDofOf(inputs, plan, result),
    zeroedCount: isZeroed ? degreesOfFreedom.censored : undefined,
    denoisingQuality: quality,
  };
});
