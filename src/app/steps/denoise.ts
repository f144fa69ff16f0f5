import { writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { serialize } from 'node:v8';
import { releaseMemory } from '../../compute/release-memory.js';
import { withThreads } from '../../compute/threads.js';
import { denoiseInto } from '../../denoise/apply.js';
import type { DegreesOfFreedom } from '../../denoise/degrees-of-freedom.js';
import {
  imageNeeds,
  planDenoising,
  type DenoisingInput,
  type DenoisingPlan,
} from '../../denoise/plan.js';
import { qualityRow } from '../../denoise/quality.js';
import { usesTissueIca } from '../../denoise/strategy.js';
import { emptyNotes, type Notes } from '../../errors/notes.js';
import type { AromaComponents } from '../../formats/aroma-files.js';
import { writeAtomically } from '../../formats/atomic-file.js';
import { readSeriesFile } from '../../formats/series-file.js';
import { writeTable } from '../../formats/table-writer.js';
import type { RunReportData } from '../../report/run-data.js';
import type { RunContext } from '../../workflow/interface.js';
import { readValue } from '../aroma/work-files.js';
import { voxelwiseGroupsOf } from '../check/denoising-files.js';
import { readDenoisingInput, withImageInputs } from '../check/denoising-input.js';
import { readTissues } from '../check/tissue-files.js';
import { wideDesignBytes } from '../memory.js';
import type { VoxelwiseResult } from '../voxelwise/denoise.js';
import { fitIntoFiles } from './denoised-files.js';
import type { InputsOf, DENOISE } from './interfaces.js';
import { readWorkMask } from './work-mask.js';

type Inputs = InputsOf<typeof DENOISE>;
type Fitted = Omit<VoxelwiseResult, 'voxelwiseRank'> & Partial<VoxelwiseResult>;

/** What the sidecars say about a run's denoising. */
export interface DenoisingSummary extends Notes {
  regressors: string[];
  degreesOfFreedom: DegreesOfFreedom;
  /** Counted from 0 in the input image. */
  censoredVolumes: number[];
  voxelwiseRank?: VoxelwiseResult['voxelwiseRank'];
  nonFiniteCount: number;
  flatCount: number;
}

/** What the report shows of it. They are too large to pass around, so they go in a file. */
export type Traces = Pick<
  RunReportData,
  'plan' | 'imageGroups' | 'quality' | 'dvarsBefore' | 'dvarsAfter'
>;

/** The check of the run has reported the files' notes. */
const unheard = emptyNotes;

/** Without regressors, only the mean is fitted. */
function writeDesign(file: string, { design, fittedVolumes }: DenoisingPlan): Promise<void> {
  const empty = design.names.length === 0;
  const rowAt = (row: number) => (empty ? [1] : design.columns.map((column) => column[row]));
  const rows = Array.from(fittedVolumes, (_, row) => rowAt(row));
  return writeTable(file, empty ? ['constant'] : design.names, rows);
}

async function makePlan(inputs: Inputs, input: DenoisingInput, threadCount: number) {
  const { denoising, files, reading } = inputs;
  const needs = imageNeeds(input, denoising);
  if (input.dvars) needs.dvars = false;
  const hasIca = usesTissueIca(denoising);
  if (needs.groups.length === 0 && !needs.dvars && !hasIca)
    return { plan: planDenoising(input, denoising) };

  const images = {
    series: await readSeriesFile(inputs.series),
    brain: (await readWorkMask(inputs.mask)).mask,
    tissues: await readTissues(files, reading, unheard()),
  };
  const notes = emptyNotes();
  const whole = await withThreads(threadCount, (threads) =>
    withImageInputs(input, denoising, needs, images, { threads, notes }),
  );
  if (hasIca) {
    const { tissueIcaSignals } = await import('../aroma/tissue-ica.js');
    const options = { dummyCount: needs.dummyCount, threadCount, notes };
    whole.signals = { ...whole.signals, ...(await tissueIcaSignals(inputs, images, options)) };
  }
  const plan = planDenoising(whole, denoising);
  plan.warnings.push(...notes.warnings);
  plan.fallbacks.push(...notes.fallbacks);
  return { plan, leftGarbage: true };
}

async function planAndFit(
  inputs: Inputs,
  input: DenoisingInput,
  context: RunContext,
): Promise<[DenoisingPlan, Fitted]> {
  const { series: seriesFile, denoising, size, saveRemoved } = inputs;
  const { directory, threadCount, onProgress } = context;
  const groups = voxelwiseGroupsOf(denoising, inputs.files);
  const { plan, leftGarbage } = await makePlan(inputs, input, threadCount);
  if (leftGarbage) await releaseMemory();
  if (groups.length === 0) {
    const fitted = await fitIntoFiles(
      { seriesFile, plan, saveRemoved },
      directory,
      (series, outputs) =>
        withThreads(threadCount, (threads) =>
          denoiseInto(series, plan, outputs, { threads: threads.expectWork(series), onProgress }),
        ),
    );
    return [plan, { ...fitted, warnings: [] }];
  }
  const { denoiseWithVoxelwise } = await import('../voxelwise/denoise.js');
  const { mask } = await readWorkMask(inputs.mask);
  const memoryBytes =
    context.memoryBytes - wideDesignBytes(size.volumeCount, denoising, threadCount);
  const work = { seriesFile, mask, groups, plan, saveRemoved };
  return [plan, await denoiseWithVoxelwise(work, { ...context, memoryBytes })];
}

/** Removes ICA-AROMA's noise components first, if the strategy says so. */
async function cleanAndFit(inputs: Inputs, context: RunContext): Promise<[DenoisingPlan, Fitted]> {
  const { denoising, size } = inputs;
  const read = await readDenoisingInput({ ...inputs, volumeCount: size.volumeCount }, unheard());
  if (!inputs.components) return planAndFit(inputs, read, context);
  const aromaComponents = readValue(inputs.components) as AromaComponents;
  const input = { ...read, aromaComponents, usesComponents: true };
  const method = denoising.aroma?.method;
  if (!method) return planAndFit(inputs, input, context);

  const { cleanSeries, writeRemoved } = await import('../aroma/cleaning.js');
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
    const [plan, fitted] = await planAndFit(later, { ...input, dvars }, context);
    const removed = inputs.saveRemoved ? join(directory, 'removed.series') : undefined;
    if (removed) {
      await releaseMemory();
      await writeRemoved(
        { input: inputs.series, denoised: fitted.denoised, removed },
        plan.keptVolumes,
      );
    }
    return [plan, { ...fitted, removed, dvarsBefore }];
  } finally {
    await rm(cleaned, { force: true });
  }
}

export async function denoise(inputs: Inputs, context: RunContext) {
  const { directory } = context;
  const [plan, result] = await cleanAndFit(inputs, context);

  const tables = ['design', 'outliers', 'qc'].map((name) => join(directory, `${name}.tsv`));
  const flags = Array.from(plan.outliers);
  const quality = qualityRow(plan, result);
  await writeDesign(tables[0], plan);
  await writeTable(
    tables[1],
    ['framewise_displacement'],
    flags.map((flag) => [flag]),
  );
  await writeTable(tables[2], Object.keys(quality), [Object.values(quality)]);

  const { denoised, removed, nonFiniteCount, flatCount, dvarsBefore, dvarsAfter } = result;
  const traces = join(directory, 'traces.v8');
  const shown: Traces = {
    plan,
    imageGroups: inputs.imageWork.groups,
    quality,
    dvarsBefore,
    dvarsAfter,
  };
  await writeAtomically(traces, (file) => writeFileSync(file, serialize(shown)));

  const summary: DenoisingSummary = {
    regressors: plan.regressorNames,
    degreesOfFreedom: plan.degreesOfFreedom,
    censoredVolumes: flags.flatMap((flag, time) => (flag ? [time + plan.dummyCount] : [])),
    voxelwiseRank: result.voxelwiseRank,
    nonFiniteCount,
    flatCount,
    warnings: [...plan.warnings, ...result.warnings],
    fallbacks: plan.fallbacks,
  };
  if (nonFiniteCount + flatCount > 0) {
    summary.warnings.push(
      `Of the mask's ${inputs.size.seriesCount} voxels, ${nonFiniteCount} hold NaN or infinity and ` +
        `${flatCount} are flat. They are 0 in the denoised image and are no nodes.`,
    );
  }
  return { denoised, removed, tables, traces, summary };
}
