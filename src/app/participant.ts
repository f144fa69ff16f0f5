import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { currentKernel, kernelNotice } from '../compute/kernel.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import { writeError } from '../errors/system-error.js';
import { checkOutputDataset } from '../io/sink/dataset-description.js';
import { distinctCopies } from '../io/sink/plan.js';
import { formatGb, resolveLimits, type Limits } from '../workflow/limits.js';
import { centralitySettingsOf, checkAnalysis, datasetDirOf } from './analysis.js';
import type { Analysis, Job } from './analysis.js';
import { checkOutsideInput } from './check/folders.js';
import { inspectRun, type RunFacts } from './check/inspect-run.js';
import { resolveSettings, type Settings, type SettingsInput } from './config/settings.js';
import type { AppListener } from './events.js';
import { centralityNeed, denoisingNeed } from './memory.js';
import { prepareDataset } from './outputs/dataset.js';
import { runAnalysis } from './run-analysis.js';
import { findRuns } from './select/find-runs.js';

/** What became of one run under one strategy. */
export interface RunOutcome {
  /** The run's entities, such as `sub-01_task-rest`. */
  name: string;
  strategy: string;
  /** `planned` in a dry run. */
  status: 'done' | 'failed' | 'planned';
  bold: string;
  /** Absolute paths. */
  outputs: string[];
  /** The estimate for its largest step. */
  memoryBytes: number;
  warnings: string[];
  error?: Error;
}

function requireMemory(
  { run, facts, keptVolumeCount }: Analysis,
  settings: Settings,
  limits: Limits,
) {
  const { cpuCount, memoryBytes } = limits;
  const bytes = Math.max(
    denoisingNeed(facts.brainVoxelCount, facts.volumeCount, settings.saveRemoved, cpuCount)
      .leastBytes,
    centralityNeed(facts.nodeCount, keptVolumeCount, centralitySettingsOf(settings), cpuCount)
      .leastBytes,
  );
  if (bytes <= memoryBytes) return bytes;
  throw new BoldhubError(
    'resources',
    `This run needs ${formatGb(bytes)}, but the limit is ${formatGb(memoryBytes)}.`,
    {
      file: run.bold,
      remedy: 'Raise --mem-gb, or lower --n-cpus.',
    },
  );
}

async function makeWorkDir(parent = tmpdir()): Promise<string> {
  try {
    await mkdir(parent, { recursive: true });
    return await mkdtemp(join(parent, 'boldhub-'));
  } catch (error) {
    throw writeError(parent, error);
  }
}

/**
 * The participant level: denoises each run and maps its centrality. A run that fails is reported
 * in the result and the others go on; a problem with the whole job is thrown.
 */
export async function runParticipant(
  bidsDir: string,
  outputDir: string,
  input: SettingsInput = {},
  listener: AppListener = () => {},
): Promise<{ runs: RunOutcome[] }> {
  const settings = await resolveSettings(input);
  const limits = resolveLimits(settings);
  currentKernel();
  const found = await findRuns(bidsDir, { ...settings, templates: settings.select.templates });
  const job: Job = { settings, datasetRoot: found.datasetRoot, outputDir };
  const datasetDirs = settings.strategy.map((strategy) => datasetDirOf(strategy, job));
  checkOutsideInput(outputDir, 'output folder', found.datasetRoot);
  if (settings.workDir) checkOutsideInput(settings.workDir, 'work folder', found.datasetRoot);
  for (const folder of datasetDirs) await checkOutputDataset(folder);
  for (const message of found.warnings) listener({ type: 'warning', message });
  const notice = kernelNotice();
  if (notice) listener({ type: 'info', message: notice });

  const labelOf = (name: string, strategy: string) =>
    settings.strategy.length > 1 ? `${name} (${strategy})` : name;
  const fail = (outcome: RunOutcome, cause: unknown) => {
    const error = cause instanceof Error ? cause : new Error(String(cause));
    Object.assign(outcome, { status: 'failed', outputs: [], error });
    listener({ type: 'run-failed', run: labelOf(outcome.name, outcome.strategy), error });
  };
  const warn = (outcome: RunOutcome, warnings: string[]) => {
    const run = labelOf(outcome.name, outcome.strategy);
    for (const message of warnings) {
      if (!outcome.warnings.includes(message)) listener({ type: 'warning', run, message });
    }
    outcome.warnings = warnings;
  };
  const runNames = found.runs.flatMap(({ name }) =>
    settings.strategy.map((each) => labelOf(name, each)),
  );
  listener({ type: 'plan', runNames });

  const runs: RunOutcome[] = [];
  const analyses = new Map<RunOutcome, Analysis>();
  for (const run of found.runs) {
    let facts: Promise<RunFacts> | undefined;
    for (const strategy of settings.strategy) {
      const { name, bold } = run;
      const outcome: RunOutcome = {
        name,
        strategy,
        status: 'planned',
        bold,
        outputs: [],
        memoryBytes: 0,
        warnings: [],
      };
      runs.push(outcome);
      try {
        facts ??= inspectRun(run, found.datasetRoot, settings);
        const analysis = await checkAnalysis(run, await facts, strategy, job);
        outcome.memoryBytes = requireMemory(analysis, settings, limits);
        outcome.outputs = analysis.copies.map(({ destination }) => destination);
        warn(outcome, analysis.warnings);
        analyses.set(outcome, analysis);
      } catch (error) {
        fail(outcome, error);
      }
    }
  }
  distinctCopies([...analyses.values()].flatMap(({ copies }) => copies));
  if (settings.dryRun || analyses.size === 0) return { runs };

  for (const folder of datasetDirs) await prepareDataset(folder, found.datasetRoot);
  for (const [outcome, analysis] of analyses) {
    const label = labelOf(outcome.name, outcome.strategy);
    const started = performance.now();
    const workDir = await makeWorkDir(settings.workDir);
    try {
      const { warnings } = await runAnalysis(
        analysis,
        settings,
        { workDir, limits, label },
        listener,
      );
      warn(outcome, warnings);
      outcome.status = 'done';
      listener({ type: 'run-done', run: label, seconds: (performance.now() - started) / 1000 });
    } catch (error) {
      fail(outcome, error);
    } finally {
      if (!settings.workDir) await rm(workDir, { recursive: true, force: true });
    }
  }
  return { runs };
}
