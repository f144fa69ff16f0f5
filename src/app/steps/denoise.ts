import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { serialize } from 'node:v8';
import { withThreads } from '../../compute/threads.js';
import { denoiseSeries } from '../../denoise/apply.js';
import type { Notes } from '../../denoise/confounds.js';
import type { DegreesOfFreedom } from '../../denoise/degrees-of-freedom.js';
import type { DenoisingPlan } from '../../denoise/plan.js';
import { qualityRow } from '../../denoise/quality.js';
import { writeAtomically } from '../../formats/atomic-file.js';
import { readSeriesFile, writeSeriesFile } from '../../formats/series-file.js';
import { writeTable } from '../../formats/table-writer.js';
import { loadDenoisingPlan } from '../check/denoising-plan.js';
import type { RunReportData } from '../../report/run-data.js';
import type { RunContext } from '../../workflow/interface.js';
import type { InputsOf, DENOISE } from './interfaces.js';

/** What the sidecars say about a run's denoising. */
export interface DenoisingSummary extends Notes {
  regressors: string[];
  degreesOfFreedom: DegreesOfFreedom;
  /** Counted from 0 in the input image. */
  censoredVolumes: number[];
  nonFiniteCount: number;
  flatCount: number;
}

/** What the report shows of it. They are too large to pass around, so they go in a file. */
export type Traces = Pick<RunReportData, 'plan' | 'quality' | 'dvarsBefore' | 'dvarsAfter'>;

/** Without regressors, only the mean is fitted. */
function writeDesign(file: string, { design, keptVolumes }: DenoisingPlan): Promise<void> {
  const empty = design.names.length === 0;
  const rowAt = (row: number) => (empty ? [1] : design.columns.map((column) => column[row]));
  const rows = Array.from(keptVolumes, (_, row) => rowAt(row));
  return writeTable(file, empty ? ['constant'] : design.names, rows);
}

export async function denoise(
  inputs: InputsOf<typeof DENOISE>,
  { directory, threadCount, onProgress }: RunContext,
) {
  const { saveRemoved } = inputs;
  const series = await readSeriesFile(inputs.series);
  const plan = await loadDenoisingPlan({ ...inputs, volumeCount: series.volumeCount });
  const result = await withThreads(threadCount, (threads) =>
    denoiseSeries(series, plan, { threads, saveRemoved, onProgress }),
  );
  const denoised = join(directory, 'denoised.series');
  await writeSeriesFile(denoised, result.denoised);
  const removed = result.removed && join(directory, 'removed.series');
  if (removed && result.removed) await writeSeriesFile(removed, result.removed);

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

  const { nonFiniteCount, flatCount, dvarsBefore, dvarsAfter } = result;
  const traces = join(directory, 'traces.v8');
  const shown: Traces = { plan, quality, dvarsBefore, dvarsAfter };
  await writeAtomically(traces, (file) => writeFileSync(file, serialize(shown)));

  const summary: DenoisingSummary = {
    regressors: plan.regressorNames,
    degreesOfFreedom: plan.degreesOfFreedom,
    censoredVolumes: flags.flatMap((flag, time) => (flag ? [time + plan.dummyCount] : [])),
    nonFiniteCount,
    flatCount,
    warnings: plan.warnings,
    fallbacks: plan.fallbacks,
  };
  if (nonFiniteCount + flatCount > 0) {
    summary.warnings.push(
      `Of the mask's ${series.seriesCount} voxels, ${nonFiniteCount} hold NaN or infinity and ` +
        `${flatCount} are flat. They are 0 in the denoised image and are no nodes.`,
    );
  }
  return { denoised, removed, tables, traces, summary };
}
