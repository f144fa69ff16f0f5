import { existsSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathBelow } from '../../bids/dataset-path.js';
import { removePartials, writeText } from '../../formats/atomic-file.js';
import { writeJson } from '../../formats/json.js';
import { writeVolume } from '../../formats/nifti/writer.js';
import { writeTable } from '../../formats/table-writer.js';
import { maskVolume } from '../../image/mask.js';
import { bidsSink, planBidsSink } from '../../io/sink/bids-sink.js';
import type { StrategyRow } from '../../report/group/data.js';
import { renderGroupReport, renderStrategyComparison } from '../../report/group/page.js';
import type { RunContext } from '../../workflow/interface.js';
import type { Settings } from '../config/settings.js';
import { stemOf } from '../outputs/naming.js';
import { inTurn, replaceOutputs } from '../outputs/run-records.js';
import type { InputsOf } from '../steps/interfaces.js';
import { VERSION } from '../version.js';
import type { PUBLISH } from './interfaces.js';
import { planGroupPage, sinkOptions } from './naming.js';
import { reportData, strategyRows } from './report-data.js';
import type { GroupResult } from './result.js';
import { sidecarsOf } from './sidecars.js';
import { designTable, inclusionTable, qcTable, qualityTable } from './tables.js';

type Inputs = InputsOf<typeof PUBLISH>;

function resultsOf({ plans, fitFiles, summaries, surveyFiles, qcFcs }: Inputs): GroupResult[] {
  let end = 0;
  return plans.map((plan, index) => {
    const start = end;
    end += plan.maps?.measures.length ?? 0;
    const files = [...fitFiles.slice(start, end).flat(), ...surveyFiles[index]];
    const own = summaries.slice(start, end);
    const warnings = own.flatMap(({ tests }) => tests.flatMap((test) => test.warnings));
    return {
      ...plan,
      warnings: [...new Set([...plan.warnings, ...warnings])],
      files: new Map(files.map((file) => [basename(file), file])),
      summaries: own,
      qcFc: qcFcs[index],
    };
  });
}

/** Writes an analysis' tables, masks and sidecars. Gives all its work files. */
async function complete(
  result: GroupResult,
  quality: StrategyRow[],
  settings: Settings,
  directory: string,
): Promise<string[]> {
  const { participants, maps } = result;
  const files = [...result.files.values()];
  const newFile = (name: string) => files[files.push(join(directory, name)) - 1];
  await writeTable(newFile('participants.tsv'), ...inclusionTable(result));
  if (participants.length > 0) {
    await writeTable(newFile('qc.tsv'), ...qcTable(participants));
    await writeTable(newFile('quality.tsv'), ...qualityTable(quality));
  }
  if (maps) {
    const shares = Float32Array.from(maps.coverage, (count) => count / participants.length);
    await writeTable(newFile('design.tsv'), ...designTable(participants, maps.design));
    await writeVolume(newFile('mask.nii.gz'), maps.space, maskVolume(maps.mask));
    await writeVolume(newFile('coverage.nii.gz'), maps.space, shares);
  }
  const sidecars = sidecarsOf(result, settings);
  for (const stem of files.map((file) => stemOf(basename(file))))
    await writeJson(newFile(`${stem}.json`), sidecars[stem]);
  return files;
}

/** Puts the files in place of those that an earlier job wrote for this task and space. */
async function sink(result: GroupResult, files: string[], workDir: string): Promise<string[]> {
  const { datasetDir } = result.destination;
  const options = sinkOptions(files, workDir, result);
  const copies = planBidsSink(options);
  const paths = Object.fromEntries(
    copies.map((copy) => [basename(copy.source), pathBelow(datasetDir, copy.destination) ?? '']),
  );
  const write = () => bidsSink(options);
  result.warnings.push(...(await replaceOutputs(datasetDir, `group_${result.name}`, paths, write)));
  return copies.map(({ destination }) => destination);
}

/** Without the record in `logs/`, an earlier job's files cannot be told from the user's. */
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

async function writePages(results: GroupResult[], { settings, outputDir, warnings }: Inputs) {
  const datasetDirs = new Set(results.map(({ destination }) => destination.datasetDir));
  for (const dir of datasetDirs) {
    const own = results.filter(({ destination }) => destination.datasetDir === dir);
    const data = await reportData(own, results, settings, warnings);
    const page = planGroupPage(own[0].destination);
    await inTurn(dir, 'group-page', () => {
      removePartials([page]);
      return writeText(page, renderGroupReport(data));
    });
  }
  // A dataset in the output folder itself has the comparison on its own page.
  if (datasetDirs.size === 1 || datasetDirs.has(outputDir)) return;
  const page = planGroupPage({ datasetDir: outputDir, sink: settings.sink });
  const strategies = strategyRows(results, page);
  await writeText(page, renderStrategyComparison({ version: VERSION, warnings, strategies }));
}

export async function publish(inputs: Inputs, { directory, workDir }: RunContext) {
  const results = resultsOf(inputs);
  const analyses = [];
  for (const [index, result] of results.entries()) {
    const alike = results.filter(({ name }) => name === result.name);
    const quality = strategyRows(alike, planGroupPage(result.destination));
    const files = await complete(result, quality, inputs.settings, join(directory, String(index)));
    const outputs = await sink(result, files, workDir);
    result.warnings.push(...leftoverWarnings(result, outputs));
    analyses.push({ outputs, warnings: result.warnings });
  }
  await writePages(results, inputs);
  return { analyses };
}
