import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileGeometry } from '../../dataset/geometry-files.js';
import { removePartials, writeText } from '../../formats/atomic-file.js';
import { writeTable } from '../../formats/table-writer.js';
import { groupPageOf } from '../../pipeline/outputs/destination.js';
import { describeProducts, publish } from '../../pipeline/outputs/publish.js';
import { withLock } from '../../pipeline/outputs/run-records.js';
import { productFiles } from '../../pipeline/product.js';
import type { StrategyRow } from '../../report/group/data.js';
import { renderGroupReport, renderStrategyComparison } from '../../report/group/page.js';
import { VERSION } from '../../settings/version.js';
import type { RunContext } from '../../workflow/interface.js';
import { measuresOf } from './plan.js';
import { plannedProducts } from './planned-products.js';
import {
  COVARIATES_TABLE,
  COVERAGE_MAP,
  groupDesignTable,
  GROUP_MASK,
  GROUP_QC_TABLE,
  groupOutputSet,
  INCLUSION_TABLE,
  QUALITY_TABLE,
} from './products.js';
import { reportData, strategyRows } from './report-data.js';
import { resultWarnings } from './result-warnings.js';
import type { GroupResult } from './result.js';
import { pooledName } from './separate-runs.js';
import type { PublishInputs } from './steps.js';
import {
  covariatesTable,
  designTable,
  inclusionTable,
  qcTable,
  qualityColumns,
  tableOf,
} from './tables.js';
import { fitGroupsOf } from './tasks.js';

function resultsOf(inputs: PublishInputs): GroupResult[] {
  const { plans, settings, fitProducts, summaries, surveyProducts, parcelSummaries, qcFcs } =
    inputs;
  let end = 0;
  return plans.map((plan, index) => {
    const start = end;
    end += fitGroupsOf(plan, settings).length;
    const result = {
      ...plan,
      written: [...fitProducts.slice(start, end).flat(), ...surveyProducts[index]],
      summaries: summaries.slice(start, end).flat(),
      parcelSummaries: parcelSummaries[index],
      qcFc: qcFcs[index],
    };
    return { ...result, warnings: [...new Set([...plan.warnings, ...resultWarnings(result)])] };
  });
}

/** Writes an analysis' tables and masks, which need no step of their own. */
async function writeTables(result: GroupResult, quality: StrategyRow[], directory: string) {
  const { participants, observations, maps } = result;
  const { products, fileOf } = productFiles(directory);
  await writeTable(fileOf(INCLUSION_TABLE), ...inclusionTable(result));
  if (participants.length > 0) {
    await writeTable(fileOf(GROUP_QC_TABLE), ...qcTable(participants));
    await writeTable(
      fileOf(QUALITY_TABLE),
      ...tableOf(qualityColumns(measuresOf(result)), quality),
    );
  }
  if (maps) {
    const shares = Float32Array.from(maps.coverage, (count) => count / participants.length);
    const { designs, covariates } = maps.model;
    for (const design of designs)
      await writeTable(fileOf(groupDesignTable(design)), ...designTable(observations, design));
    if (covariates.length > 0)
      await writeTable(fileOf(COVARIATES_TABLE), ...covariatesTable(observations, covariates));
    await fileGeometry(maps.space, maps.mask.voxels).writeMask(fileOf(GROUP_MASK));
    await fileGeometry(maps.space).writeMap(fileOf(COVERAGE_MAP), shares);
  }
  return products;
}

/**
 * Warns of older results that stay because no record tells them from the user's own files, or
 * because they pool runs that now have an analysis each.
 */
function leftoverWarnings(result: GroupResult, outputs: string[], all: GroupResult[]): string[] {
  const folder = join(result.destination.datasetDir, groupOutputSet(result).folder);
  const pooled = pooledName(result.entities);
  const names = [result.name, ...(all.some(({ name }) => name === pooled) ? [] : [pooled])];
  const left = (existsSync(folder) ? readdirSync(folder) : []).filter(
    (file) =>
      names.some((name) => file.startsWith(`${name}_contrast-`)) &&
      !outputs.includes(join(folder, file)),
  );
  if (left.length === 0) return [];
  return [
    `${folder} also holds ${left.length} files that are not from this job, such as ${left[0]}. This analysis has no record of them, so they were not removed.`,
  ];
}

async function writePages(
  results: GroupResult[],
  { settings, outputDir, warnings }: PublishInputs,
) {
  const datasetDirs = new Set(results.map(({ destination }) => destination.datasetDir));
  for (const dir of datasetDirs) {
    const own = results.filter(({ destination }) => destination.datasetDir === dir);
    const data = await reportData(own, results, settings, warnings);
    const page = groupPageOf(own[0].destination);
    await withLock(dir, 'group-page', () => {
      removePartials([page]);
      return writeText(page, renderGroupReport(data));
    });
  }
  // A dataset in the output folder itself has the comparison on its own page.
  if (datasetDirs.size === 1 || datasetDirs.has(outputDir)) return;
  const page = groupPageOf({ ...results[0].destination, datasetDir: outputDir });
  const strategies = strategyRows(results, page);
  await writeText(page, renderStrategyComparison({ version: VERSION, warnings, strategies }));
}

export async function run(inputs: PublishInputs, { directory }: RunContext) {
  const results = resultsOf(inputs);
  const analyses = [];
  for (const [index, result] of results.entries()) {
    const alike = results.filter(({ name }) => name === result.name);
    const quality = strategyRows(alike, groupPageOf(result.destination));
    const folder = join(directory, String(index));
    const written = [...result.written, ...(await writeTables(result, quality, folder))];
    const products = describeProducts(plannedProducts(result, inputs.settings), written, result);
    const { outputs, warnings } = await publish(
      { outputSet: groupOutputSet(result), products },
      folder,
    );
    result.warnings.push(...warnings, ...leftoverWarnings(result, outputs, results));
    analyses.push({ outputs, warnings: result.warnings });
  }
  await writePages(results, inputs);
  return { analyses };
}
