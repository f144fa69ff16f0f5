import { join, resolve } from 'node:path';
import type { OpenedRun } from '../dataset/open-run.js';
import { mergeNotes, type Notes } from '../errors/notes.js';
import { voxelCount } from '../geometry/grid.js';
import type { SinkCopy } from '../io/sink/plan.js';
import type { AnalysisRequest, Feature, FinishedRun, Job, Plan, RunFacts } from './feature.js';
import { destinationsOf, planOutputs, RUN_SECTION, runOutputSet } from './outputs/destination.js';
import type { Destination, OutputSet } from './outputs/destination.js';
import type { PlannedProduct } from './product.js';
import type { Task } from './step.js';

/** One run under one strategy, checked as far as is possible without reading its voxels. */
export interface Analysis extends AnalysisRequest {
  parts?: readonly Analysis[];
  plans: Plan[];
  /** The plans' tasks, in the order of the features. */
  tasks: Task[];
  products: PlannedProduct<FinishedRun>[];
  /** The notes of the checks. */
  notes: Notes;
  outputSet: OutputSet;
  /** Where each product and sidecar will go, by its key. */
  outputs: Map<string, SinkCopy>;
}

/** With several strategies, each has a whole dataset of its own. */
export const datasetDirOf = (strategy: string, { settings, outputDir }: Job) =>
  resolve(settings.strategy.length > 1 ? join(outputDir, strategy) : outputDir);

export const destinationOf = (strategy: string, job: Job): Destination => ({
  datasetDir: datasetDirOf(strategy, job),
  rules: job.settings.sink,
});

function headerFacts({ header: { space, volumeCount } }: OpenedRun): RunFacts {
  const gridVoxelCount = voxelCount(space.grid);
  const voxels = { gridVoxelCount, brainVoxelCount: gridVoxelCount, nodeCount: gridVoxelCount };
  return {
    space,
    ...voxels,
    volumeCount,
    keptVolumeCount: volumeCount,
    density: 0,
    isSurface: !!space.grid.surface,
  };
}

/** Asks each feature in turn for its plan, and names the outputs. */
export async function planAnalysis(
  features: readonly Feature[],
  job: Job,
  run: OpenedRun,
  strategyName: string,
  { parts, joinedName }: Pick<Analysis, 'parts' | 'joinedName'> = {},
): Promise<Analysis> {
  const facts = parts ? { ...parts[0].facts } : headerFacts(run);
  const kind = run.isAnatomy ? 'anatomy' : parts ? 'joined' : joinedName ? 'part' : 'single';
  const request = {
    job,
    run,
    strategy: job.settings.models[strategyName],
    facts,
    parts,
    joinedName,
  };
  const plans: Plan[] = [];
  for (const feature of features) {
    if (!(feature.analyses ?? ['single', 'part']).includes(kind)) continue;
    const plan = await feature.plan(request);
    if (!plan) continue;
    Object.assign(facts, plan.facts);
    plans.push(plan);
  }
  const { warnings, fallbacks } = mergeNotes([
    { warnings: [], fallbacks: job.settings.fallbacks },
    run.notes,
    ...plans.flatMap(({ notes }) => notes ?? []),
  ]);
  const notes = { warnings: warnings.map(job.shown), fallbacks: fallbacks.map(job.shown) };
  const products = [...plans.flatMap((plan) => plan.products), { product: RUN_SECTION }];
  const outputSet = runOutputSet(run, destinationOf(strategyName, job));
  const outputs = planOutputs(products, outputSet);
  for (const plan of plans) plan.checkOutputs?.(destinationsOf(outputs));
  const tasks = plans.flatMap((plan) => plan.tasks);
  return { ...request, plans, tasks, products, notes, outputSet, outputs };
}

/** The warnings that are known before any step has run. */
export const earlyWarnings = ({ notes, plans }: Analysis) => [
  ...notes.warnings,
  ...plans.flatMap((plan) => plan.earlyWarnings ?? []),
];

/** Leaves out the anatomies, unless there is nothing else. A run's tasks include its anatomy's. */
export function runsAmong(analyses: Analysis[]): Analysis[] {
  const runs = analyses.filter(({ run }) => !run.isAnatomy);
  return runs.length > 0 ? runs : analyses;
}
