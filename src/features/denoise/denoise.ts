import { join } from 'node:path';
import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { withThreads } from '../../compute/threads.js';
import { readMask } from '../../dataset/geometry-files.js';
import type { AromaComponents } from '../../formats/aroma-files.js';
import { readSeriesShape } from '../../formats/series-file.js';
import { writeTable } from '../../formats/table-writer.js';
import { readValue, writeValue } from '../../formats/value-file.js';
import { effectiveDof } from '../../methods/denoise/effective-dof.js';
import type { DenoisingPlan } from '../../methods/denoise/plan.js';
import { qualityRow } from '../../methods/denoise/quality.js';
import { implement, type InputsOf } from '../../pipeline/step.js';
import { fitRun, type FitResult } from './fit.js';
import { DESIGN_TABLE, OUTLIERS_TABLE } from './products.js';
import type { Traces } from './report/data.js';
import { DENOISE } from './steps.js';

/** Without regressors only the mean is fitted, so the table has one constant column. */
function writeDesign(file: string, { design, fittedVolumes }: DenoisingPlan): Promise<void> {
  const empty = design.names.length === 0;
  const rowAt = (row: number) => (empty ? [1] : design.columns.map((column) => column[row]));
  const rows = Array.from(fittedVolumes, (_, row) => rowAt(row));
  return writeTable(file, empty ? ['constant'] : design.names, rows);
}

/** Each voxel's own regressors are taken to cost one each, which errs on the safe side. */
async function effectiveDofOf(
  { denoising, noiseComponents }: InputsOf<typeof DENOISE>,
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

/** A surface has no mask to keep the rows outside the field of view out of DVARS. */
async function withoutFlatRows(result: FitResult, brainMask: string): Promise<FitResult> {
  const { flatCount, nonFiniteCount } = result;
  const brain = flatCount > 0 ? await readMask(brainMask) : undefined;
  if (!brain?.grid.surface) return result;
  const finiteCount = brain.voxels.length - nonFiniteCount;
  const scale = Math.sqrt(finiteCount / Math.max(1, finiteCount - flatCount));
  const scaled = (dvars: Float64Array) => dvars.map((value) => scale * value);
  return {
    ...result,
    dvarsBefore: scaled(result.dvarsBefore),
    dvarsAfter: scaled(result.dvarsAfter),
  };
}

export const run = implement(DENOISE, async (inputs, context) => {
  const { directory, fileOf, notes } = context;
  const [plan, fitted] = await fitRun(inputs, context);
  const result = await withoutFlatRows(fitted, inputs.brainMask);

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
