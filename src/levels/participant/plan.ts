import { currentKernel, kernelNotice } from '../../compute/kernel.js';
import type { RunFiles } from '../../dataset/find-runs.js';
import { checkOutsideInput } from '../../dataset/folders.js';
import { openRun } from '../../dataset/open-run.js';
import { FEATURES } from '../../features/index.js';
import { checkOutputDataset } from '../../io/sink/dataset-description.js';
import { distinctCopies } from '../../io/sink/plan.js';
import { datasetDirOf, earlyWarnings, planAnalysis } from '../../pipeline/analysis.js';
import type { Analysis } from '../../pipeline/analysis.js';
import type { Feature, Job } from '../../pipeline/feature.js';
import { supervisorBytes } from '../../pipeline/memory.js';
import { destinationsOf } from '../../pipeline/outputs/destination.js';
import { plannedBytes, requireMemory, threadsPerStep } from '../../pipeline/resources.js';
import type { Resolution, Settings } from '../../settings/settings.js';
import { BYTES_PER_GB, resolveLimits } from '../../workflow/limits.js';
import { readRuntimeUsage } from '../../workflow/monitor/runtime-usage.js';
import { preloadSteps } from '../preload.js';
import type { LevelFolders } from '../s3/level-folders.js';
import { openInput } from './input.js';
import { Outcomes } from './outcomes.js';

/** One process may preload for each share of this size, since the engine does not count it yet. */
const BYTES_PER_PRELOADER = BYTES_PER_GB / 2;

/** Checks what concerns the whole job. */
async function checkJob(job: Job, bidsDir: string, features: readonly Feature[]): Promise<void> {
  const { settings, datasetRoot, outputDir } = job;
  currentKernel();
  for (const feature of features) await feature.checkJob?.(job);
  for (const input of [bidsDir, datasetRoot]) {
    checkOutsideInput(outputDir, 'output folder', input);
    if (settings.workDir) checkOutsideInput(settings.workDir, 'work folder', input);
  }
  if (settings.runtimeUsage) await readRuntimeUsage(settings.runtimeUsage);
  for (const strategy of settings.strategy) await checkOutputDataset(datasetDirOf(strategy, job));
}

/** Checks every run under every strategy, and returns the analyses that pass. */
async function checkRuns(
  runs: RunFiles[],
  job: Job,
  features: readonly Feature[],
  outcomes: Outcomes,
  checkMemory: (analysis: Analysis) => void,
) {
  const { settings, datasetRoot } = job;
  const analyses: Analysis[] = [];
  for (const run of runs) {
    const opening = openRun(run, datasetRoot, settings.repetitionTime);
    for (const strategy of settings.strategy) {
      const outcome = outcomes.of(run.name, strategy);
      try {
        const analysis = await planAnalysis(features, job, await opening, strategy);
        checkMemory(analysis);
        outcome.outputs = destinationsOf(analysis.outputs);
        outcomes.warn(outcome, earlyWarnings(analysis));
        analyses.push(analysis);
      } catch (error) {
        outcomes.fail(outcome, error);
      }
    }
  }
  distinctCopies(analyses.flatMap(({ outputs }) => [...outputs.values()]));
  return analyses;
}

export interface PlanOptions {
  features?: readonly Feature[];
  /** These replace the resolved settings, for a plan that is made for another machine. */
  changes?: Partial<Settings>;
}

/** Finds the runs and checks them all before any heavy work, and shares out the limits. It writes nothing. */
export async function planParticipants(
  { bidsDir, outputDir, listener, shown }: LevelFolders,
  given: Resolution,
  { features = FEATURES, changes }: PlanOptions = {},
) {
  const found = await openInput(bidsDir, given, listener);
  const { resolution, kind, runs, datasetRoot, warnings } = found;
  const settings = { ...resolution.settings, ...changes };
  const job: Job = { settings, datasetRoot, outputDir, shown };
  await checkJob(job, bidsDir, features);
  for (const message of warnings) listener({ type: 'warning', message });
  for (const message of [...settings.notices, kernelNotice()])
    if (message) listener({ type: 'info', message });

  const limits = resolveLimits(settings);
  const outcomes = new Outcomes(runs, settings.strategy, listener);
  const reservedBytes = supervisorBytes(runs.length * settings.strategy.length);
  if (!settings.dryRun && limits.cpuCount > 1)
    preloadSteps(
      'participant',
      Math.min(runs.length, limits.cpuCount, limits.memoryBytes / BYTES_PER_PRELOADER),
    );
  const analyses = await checkRuns(runs, job, features, outcomes, (analysis) => {
    // With an earlier job's observations, the engine decides what fits.
    if (!settings.runtimeUsage) requireMemory(analysis, limits, reservedBytes);
  });
  const memoryBytes = Math.max(1, Math.floor(limits.memoryBytes - reservedBytes));
  const stepLimits = {
    memoryBytes,
    threadCount: threadsPerStep(analyses, { ...limits, memoryBytes }),
  };
  for (const analysis of analyses) {
    const outcome = outcomes.of(analysis.run.name, analysis.strategy.name);
    outcome.memoryBytes = reservedBytes + plannedBytes(analysis, stepLimits);
  }
  return { resolution, job, kind, analyses, outcomes, cpuCount: limits.cpuCount, stepLimits };
}
