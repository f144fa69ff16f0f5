import { currentKernel, kernelNotice } from '../../compute/kernel.js';
import type { RunFiles } from '../../dataset/find-runs.js';
import { checkOutsideInput } from '../../dataset/folders.js';
import { openRun } from '../../dataset/open-run.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { emptyNotes } from '../../errors/notes.js';
import { FEATURES } from '../../features/index.js';
import { isRunawayPattern } from '../../io/regex-limit.js';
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
import { openAnatomy, withAnatomies } from './anatomies.js';
import { openInput } from './input.js';
import { joinRuns, type JoinedRuns } from './joined-runs.js';
import { Outcomes, type RunOutcome } from './outcomes.js';
import { overwriteWarnings } from './overwrite-check.js';
import { sinkRuleWarnings } from './rule-check.js';
import { fitToSurface } from './surface-runs.js';

/** One process may preload for each share of this size, since the engine does not count it yet. */
const BYTES_PER_PRELOADER = BYTES_PER_GB / 2;

/** Checks what concerns the whole job. */
async function checkJob(job: Job, features: readonly Feature[]): Promise<void> {
  const { settings, bidsDir, datasetRoot, outputDir } = job;
  currentKernel();
  for (const feature of features) await feature.checkJob?.(job);
  for (const input of [bidsDir, datasetRoot]) {
    checkOutsideInput(outputDir, 'output folder', input);
    if (settings.workDir) checkOutsideInput(settings.workDir, 'work folder', input);
  }
  if (settings.runtimeUsage) await readRuntimeUsage(settings.runtimeUsage);
  for (const strategy of settings.strategy) await checkOutputDataset(datasetDirOf(strategy, job));
}

/** Checks every run under every strategy, and returns the analyses that pass. Joined runs follow their parts. */
async function checkRuns(
  { runs, joined }: { runs: RunFiles[]; joined: JoinedRuns[] },
  job: Job,
  features: readonly Feature[],
  outcomes: Outcomes,
  checkMemory: (analysis: Analysis) => void,
) {
  const { settings, datasetRoot } = job;
  const passed = new Map<RunOutcome, Analysis>();
  async function check(name: string, plan: (strategy: string) => Promise<Analysis>) {
    for (const strategy of settings.strategy) {
      const outcome = outcomes.of(name, strategy);
      try {
        const analysis = await plan(strategy);
        checkMemory(analysis);
        outcome.outputs = destinationsOf(analysis.outputs);
        outcomes.warn(outcome, earlyWarnings(analysis));
        passed.set(outcome, analysis);
      } catch (error) {
        if (isRunawayPattern(error)) throw error;
        outcomes.fail(outcome, error);
      }
    }
  }
  function planJoined({ name, entities, parts: files }: JoinedRuns, strategy: string) {
    const parts = files.map((part) => {
      const analysis = passed.get(outcomes.of(part.name, strategy));
      if (analysis) return analysis;
      throw new BoldhubError('invalid-data', `Its run ${part.name} failed.`, {
        remedy: 'Mend that run, or leave it out with --bids-filter-file.',
      });
    });
    return planAnalysis(
      features,
      parts[0].job,
      { ...parts[0].run, name, entities, notes: emptyNotes() },
      strategy,
      { parts },
    );
  }
  /** Runs that cannot be joined would get no maps, and lose any that they have. */
  function failUnjoined({ name, parts }: JoinedRuns) {
    const problem = `It was not analysed, since the combined runs ${name} failed.`;
    for (const strategy of settings.strategy) {
      if (passed.has(outcomes.of(name, strategy))) continue;
      for (const outcome of parts.map((part) => outcomes.of(part.name, strategy)))
        if (passed.delete(outcome))
          outcomes.fail(outcome, new BoldhubError('invalid-data', problem));
    }
  }
  const joinedOf = new Map(joined.flatMap((each) => each.parts.map((part) => [part, each])));
  for (const run of runs) {
    const opening = run.isAnatomy
      ? openAnatomy(run, job).then((opened) => ({ job, run: opened }))
      : openRun(run, datasetRoot, settings.repetitionTime).then((opened) =>
          fitToSurface(job, opened),
        );
    const group = joinedOf.get(run);
    await check(run.name, async (strategy) => {
      const own = await opening;
      return planAnalysis(features, own.job, own.run, strategy, { joinedName: group?.name });
    });
    if (group?.parts.at(-1) !== run) continue;
    await check(group.name, (strategy) => planJoined(group, strategy));
    failUnjoined(group);
  }
  const analyses = [...passed.values()];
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
  const { resolution, kind, datasetRoot, warnings } = found;
  const settings = { ...resolution.settings, ...changes };
  const job: Job = { settings, bidsDir, datasetRoot, outputDir, shown };
  await checkJob(job, features);
  for (const message of warnings) listener({ type: 'warning', message });
  for (const message of [...settings.notices, kernelNotice()])
    if (message) listener({ type: 'info', message });

  const runs = await withAnatomies(found.labels, found.runs, job);
  const limits = resolveLimits(settings);
  const joined = settings.combineRuns ? joinRuns(found.runs) : [];
  if (settings.combineRuns && !settings.anatOnly && joined.length === 0)
    listener({
      type: 'warning',
      message: '--combine-runs had no effect: no two runs differ only in run or dir.',
    });
  const outcomes = new Outcomes([...runs, ...joined], settings.strategy, listener);
  const reservedBytes = supervisorBytes(runs.length * settings.strategy.length);
  if (!settings.dryRun && limits.cpuCount > 1)
    preloadSteps(
      'participant',
      Math.min(runs.length, limits.cpuCount, limits.memoryBytes / BYTES_PER_PRELOADER),
    );
  const analyses = await checkRuns({ runs, joined }, job, features, outcomes, (analysis) => {
    // With an earlier job's observations, the engine decides what fits.
    if (!settings.runtimeUsage) requireMemory(analysis, limits, reservedBytes);
  });
  for (const message of [
    ...sinkRuleWarnings(job, analyses),
    ...(await overwriteWarnings(job, analyses)),
  ])
    listener({ type: 'warning', message });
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
