import { join, resolve } from 'node:path';
import { checkOutsideInput } from '../../dataset/folders.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { openFolder } from '../../io/select-files.js';
import { checkOutputDataset } from '../../io/sink/dataset-description.js';
import { distinctCopies } from '../../io/sink/plan.js';
import type { AppListener } from '../../pipeline/events.js';
import { bidsPathsOf, destinationsOf } from '../../pipeline/outputs/destination.js';
import { groupPageName, groupPageOf, planOutputs } from '../../pipeline/outputs/destination.js';
import { groupRuleWarnings } from '../../pipeline/outputs/rule-warnings.js';
import { resolveSettings, type Resolution } from '../../settings/settings.js';
import type { SettingsInput } from '../../settings/types.js';
import { BYTES_PER_GB } from '../../workflow/limits.js';
import { WorkflowError } from '../../workflow/run/outcome.js';
import { stopSpareProcesses } from '../../workflow/run/start-process.js';
import type { LevelFolders } from '../s3/level-folders.js';
import { withLevelFolders } from '../s3/with-folders.js';
import { cohortsOf } from './cohorts.js';
import { findDatasets, type Dataset } from './find-outputs.js';
import { contrastsOf } from './model-plan.js';
import { loadModel } from './model.js';
import { measuresOf, planCohort, type GroupJob, type GroupPlan } from './plan.js';
import { plannedProducts } from './planned-products.js';
import { groupOutputSet } from './products.js';
import { followFits } from './progress.js';
import { allotResources } from './resources.js';
import { groupWorkflow } from './workflow.js';

/** One task in one space under one strategy. */
export interface GroupAnalysisOutcome {
  /** Its entities as in a file name, such as `task-rest_space-MNI152NLin6Asym`. */
  name: string;
  strategy: string;
  /** The included participants, as `sub-01`, in the design's order. */
  participants: string[];
  excluded: { run: string; reason: string }[];
  /** For each variable of the model, the count of each level or the range of the numbers. */
  sample: { name: string; summary: string }[];
  measures: string[];
  contrasts: string[];
  /** The absolute paths of its files. */
  outputs: string[];
  warnings: string[];
}

export interface GroupOutcome {
  /** It is `planned` in a dry run. */
  status: 'done' | 'planned';
  analyses: GroupAnalysisOutcome[];
  /** The page to open first. */
  report: string;
  /** The estimate of the whole job's memory while its largest step runs. */
  memoryBytes: number;
}

function requireParticipants(plans: GroupPlan[]): void {
  if (plans.some(({ participants }) => participants.length > 0)) return;
  const runs = plans.flatMap((plan) => plan.runs);
  const reasons = runs
    .slice(0, 3)
    .map(({ name, excludedBecause }) => `${name}: ${excludedBecause}`);
  const problem = `Every run is left out (${runs.length} in all). ${reasons.join(' ')}`;
  throw new BoldhubError('nothing-selected', problem);
}

async function planAll(datasets: Dataset[], job: GroupJob, warnings: Set<string>) {
  const plans: GroupPlan[] = [];
  for (const dataset of datasets) {
    await checkOutputDataset(dataset.dir);
    for (const cohort of await cohortsOf(dataset, job.settings, warnings, job.model.within?.entity))
      plans.push(await planCohort(cohort, dataset, job));
  }
  const who = ({ participants }: GroupPlan) => participants.map(({ label }) => label).join();
  for (const plan of plans) {
    if (plans.every((other) => other.name !== plan.name || who(other) === who(plan))) continue;
    warnings.add(`${plan.name}: The strategies include different participants; compare with care.`);
  }
  requireParticipants(plans);
  return plans;
}

function outcomeOf(plan: GroupPlan, outputs: string[]): GroupAnalysisOutcome {
  const { name, strategy, participants, runs, maps, warnings } = plan;
  return {
    name,
    strategy,
    participants: participants.map(({ label }) => `sub-${label}`),
    excluded: runs.flatMap(({ name: run, excludedBecause: reason }) =>
      reason === undefined ? [] : { run, reason },
    ),
    measures: measuresOf(plan),
    sample:
      maps?.model.covariates.map((each) => ({ name: each.name, summary: each.summary })) ?? [],
    contrasts: maps ? contrastsOf(maps.model).map((contrast) => contrast.name) : [],
    outputs,
    warnings,
  };
}

/**
 * The group level: fits a model to the maps that the participant level left in `outputDir`, and
 * reports on them. Any problem is thrown; nothing is written unless every analysis succeeds.
 * Either folder may be an `s3://` address.
 */
export async function runGroup(
  bidsDir: string,
  outputDir: string,
  input: SettingsInput = {},
  listener: AppListener = () => {},
): Promise<GroupOutcome> {
  return groupLevel(bidsDir, outputDir, await resolveSettings(input), listener);
}

/** `runGroup` for settings that are resolved already. */
export function groupLevel(
  bidsDir: string,
  outputDir: string,
  resolution: Resolution,
  listener: AppListener,
): Promise<GroupOutcome> {
  const request = { level: 'group', bidsDir, outputDir, resolution, listener } as const;
  return withLevelFolders(request, (folders) => analyseGroup(folders, resolution)).finally(
    stopSpareProcesses,
  );
}

async function analyseGroup(
  { bidsDir, outputDir, listener, shown }: LevelFolders,
  { settings: resolved, givenKeys, namesMeasures }: Resolution,
): Promise<GroupOutcome> {
  // The database's address may hold a password, and the settings are sent to another process.
  const settings = { ...resolved, qcDatabase: undefined };
  await openFolder(bidsDir);
  checkOutsideInput(outputDir, 'output folder', bidsDir);
  if (settings.workDir) checkOutsideInput(settings.workDir, 'work folder', bidsDir);
  const strategies = givenKeys.has('strategy') ? settings.strategy : undefined;
  const measures = namesMeasures ? settings.measures : undefined;
  const datasets = await findDatasets(outputDir, strategies);
  const model = await loadModel(
    bidsDir,
    settings,
    datasets.flatMap(({ runs }) => runs),
  );
  const warnings = new Set(model.warnings);
  const plans = await planAll(
    datasets,
    { settings, givenKeys, bidsDir, model, measures, shown },
    warnings,
  );
  const copies = plans.map((plan) =>
    planOutputs(plannedProducts(plan, settings), groupOutputSet(plan)),
  );
  distinctCopies(copies.flatMap((each) => [...each.values()]));
  const bidsPaths = plans.flatMap((plan) => [
    ...bidsPathsOf(plannedProducts(plan, settings), groupOutputSet(plan)).values(),
  ]);
  const dirs = datasets.map(({ dir }) => dir);
  for (const text of await groupRuleWarnings(
    settings.sink,
    [...bidsPaths, groupPageName(settings.modelName)],
    dirs,
  ))
    warnings.add(text);
  const resources = allotResources(plans, settings);

  const labelOf = ({ name, strategy }: GroupPlan) =>
    (name || 'All runs') + (datasets.length > 1 ? ` (${strategy})` : '');
  const warn = (plan: GroupPlan, messages: string[]) =>
    messages.forEach((message) => listener({ type: 'warning', run: labelOf(plan), message }));
  for (const message of warnings) listener({ type: 'warning', message });
  for (const plan of plans) warn(plan, plan.warnings);
  const datasetDir = datasets.length === 1 ? datasets[0].dir : resolve(outputDir);
  const planned: GroupOutcome = {
    status: 'planned',
    analyses: plans.map((plan, index) => outcomeOf(plan, destinationsOf(copies[index]))),
    report: groupPageOf({ ...plans[0].destination, datasetDir }),
    memoryBytes: resources.peakBytes,
  };
  if (settings.dryRun) return planned;

  const inputs = {
    plans,
    settings,
    outputDir: resolve(outputDir),
    warnings: [...warnings].map(shown),
  };
  const { workflow, publish } = groupWorkflow(inputs, resources.threadCount);
  const result = await workflow
    .run({
      workDir: settings.workDir,
      scratchFallbackDir: outputDir,
      nCpus: resources.cpuCount,
      memGb: resources.stepsBytes / BYTES_PER_GB,
      logDir: join(outputDir, 'logs'),
      onEvent: followFits(plans, settings, labelOf, listener),
    })
    .catch((error: unknown) => {
      throw error instanceof WorkflowError ? error.cause : error;
    });
  const analyses = result.outputsOf(publish)[0].analyses.map((published, index) => {
    warn(plans[index], published.warnings.slice(new Set(plans[index].warnings).size));
    return { ...planned.analyses[index], ...published };
  });
  return { ...planned, status: 'done', analyses };
}
