import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { niftiGeometry } from '../../dataset/geometry-files.js';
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
import { plannedProducts } from './products.js';
import {
  COVERAGE_MAP,
  GROUP_DESIGN_TABLE,
  GROUP_MASK,
  GROUP_QC_TABLE,
  groupOutputSet,
  INCLUSION_TABLE,
  QUALITY_TABLE,
} from './products.js';
import { reportData, strategyRows } from './report-data.js';
import type { GroupResult } from './result.js';
import type { PublishInputs } from './steps.js';
import { designTable, inclusionTable, qcTable, qualityTable } from './tables.js';

function resultsOf(inputs: PublishInputs): GroupResult[] {
  const { plans, fitProducts, summaries, surveyProducts, qcFcs } = inputs;
  let end = 0;
  return plans.map((plan, index) => {
    const start = end;
    end += plan.maps?.measures.length ?? 0;
    const written = [...fitProducts.slice(start, end).flat(), ...surveyProducts[index]];
    const own = summaries.slice(start, end);
    const ofTests = own.flatMap(({ tests }) => tests.flatMap((test) => test.warnings));
    const warnings = [...new Set([...plan.warnings, ...ofTests])];
    return { ...plan, warnings, written, summaries: own, qcFc: qcFcs[index] };
  });
}

/** Writes an analysis' tables and masks, which need no step of their own. */
async function writeTables(result: GroupResult, quality: StrategyRow[], directory: string) {
  const { participants, maps } = result;
  const { products, fileOf } = productFiles(directory);
  await writeTable(fileOf(INCLUSION_TABLE), ...inclusionTable(result));
  if (participants.length > 0) {
    await writeTable(fileOf(GROUP_QC_TABLE), ...qcTable(participants));
    await writeTable(fileOf(QUALITY_TABLE), ...qualityTable(quality));
  }
  if (maps) {
    const shares = Float32Array.from(maps.coverage, (count) => count / participants.length);
    await writeTable(fileOf(GROUP_DESIGN_TABLE), ...designTable(participants, maps.design));
    await niftiGeometry(maps.space, maps.mask.voxels).writeMask(fileOf(GROUP_MASK));
    await niftiGeometry(maps.space).writeMap(fileOf(COVERAGE_MAP), shares);
  }
  return products;
}

/** Warns of older results that stay because no record tells them from the user's own files. */
function leftoverWarnings({ name, destination }: GroupResult, outputs: string[]): string[] {
  const folder = join(destination.datasetDir, 'group');
  const left = (existsSync(folder) ? readdirSync(folder) : []).filter(
    (file) => file.startsWith(`${name}_contrast-`) && !outputs.includes(join(folder, file)),
  );
  if (left.length === 0) return [];
  return [
    `${folder} also holds ${left.length} files that are not from this job, such as ${left[0]}. No record says that boldhub wrote them, so they were not removed.`,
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
  const page = groupPageOf({ datasetDir: outputDir, rules: settings.sink });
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
    result.warnings.push(...warnings, ...leftoverWarnings(result, outputs));
    analyses.push({ outputs, warnings: result.warnings });
  }
  await writePages(results, inputs);
  return { analyses };
}
