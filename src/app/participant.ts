import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { currentKernel, kernelNotice } from '../compute/kernel.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import { checkOutputDataset } from '../io/sink/dataset-description.js';
import { distinctCopies } from '../io/sink/plan.js';
import { checkQcDatabase, openQcDatabase } from '../io/sql/qc-database.js';
import { BYTES_PER_GB, resolveLimits, type Limits } from '../workflow/limits.js';
import { readRuntimeUsage } from '../workflow/monitor/runtime-usage.js';
import { WorkflowError } from '../workflow/run/outcome.js';
import { stopSpareProcesses } from '../workflow/run/start-process.js';
import { checkAnalysis, datasetDirOf, type Analysis, type Job } from './analysis.js';
import { inspectAtlas } from './check/atlas.js';
import { checkOutsideInput } from './check/folders.js';
import { inspectRun, type RunFacts } from './check/inspect-run.js';
import { resolveSettings, type Settings, type SettingsInput } from './config/settings.js';
import type { AppListener } from './events.js';
import { giveHeadStart } from './head-start.js';
import { openInput } from './input.js';
import { supervisorBytes } from './memory.js';
import { Outcomes, type RunOutcome } from './outcomes.js';
import { prepareDataset } from './outputs/dataset.js';
import { Publisher } from './outputs/publisher.js';
import { participantWorkflow } from './participant-workflow.js';
import { withPlaces, type Places } from './remote/places.js';
import { plannedBytes, requireMemory, threadsPerStep } from './resources.js';
import type { RunFiles } from './select/find-runs.js';
import { settingsDigests } from './status/settings-digest.js';

/** Until the engine counts them, spare processes take well under half of the limit. */
const SPARE_ROOM_BYTES = BYTES_PER_GB / 2;

function checkGraphSettings({ saveGraph, degreeThreshold, measures, atlas }: Settings): void {
  const lacks = (needed: string) =>
    new BoldhubError('usage', `--save-graph ${saveGraph?.join(' ')} needs ${needed}.`);
  if (saveGraph && degreeThreshold.kind === 'none')
    throw lacks('a --degree-threshold other than none');
  if (saveGraph?.includes('parcels') && !atlas) throw lacks('an --atlas');
  if (saveGraph?.includes('voxels') && !measures.some((measure) => measure.startsWith('dc'))) {
    throw lacks('dcb or dcw among the --measures');
  }
}

/** Checks what concerns the whole job. */
async function checkJob(job: Job, bidsDir: string): Promise<void> {
  const { settings, datasetRoot, outputDir } = job;
  currentKernel();
  checkGraphSettings(settings);
  for (const input of [bidsDir, datasetRoot]) {
    checkOutsideInput(outputDir, 'output folder', input);
    if (settings.workDir) checkOutsideInput(settings.workDir, 'work folder', input);
  }
  if (settings.runtimeUsage) await readRuntimeUsage(settings.runtimeUsage);
  for (const strategy of settings.strategy) await checkOutputDataset(datasetDirOf(strategy, job));
}

/** Checks every run under every strategy, before any heavy work. Gives those that pass. */
async function checkRuns(
  runs: RunFiles[],
  job: Job,
  limits: Limits,
  reservedBytes: number,
  outcomes: Outcomes,
) {
  const { settings, datasetRoot } = job;
  const analyses: Analysis[] = [];
  for (const run of runs) {
    let facts: Promise<RunFacts> | undefined;
    for (const strategy of settings.strategy) {
      const outcome = outcomes.of(run.name, strategy);
      try {
        facts ??= inspectRun(run, datasetRoot, settings, job.atlas);
        const analysis = await checkAnalysis(run, await facts, strategy, job);
        // With observations, the engine decides what fits.
        if (!settings.runtimeUsage) requireMemory(analysis, settings, limits, reservedBytes);
        outcome.outputs = analysis.copies.map(({ destination }) => destination);
        outcomes.warn(outcome, analysis.warnings);
        analyses.push(analysis);
      } catch (error) {
        outcomes.fail(outcome, error);
      }
    }
  }
  distinctCopies(analyses.flatMap(({ copies }) => copies));
  return analyses;
}

/**
 * The participant level: denoises each run and maps its centrality. A run that fails is reported
 * in the result and the others go on; a problem with the whole job is thrown. Either folder
 * may be an `s3://` address.
 */
export async function runParticipant(
  bidsDir: string,
  outputDir: string,
  input: SettingsInput = {},
  listener: AppListener = () => {},
): Promise<{ runs: RunOutcome[] }> {
  const { qcDatabase } = await resolveSettings(input);
  if (qcDatabase !== undefined) await checkQcDatabase(qcDatabase);
  const request = { level: 'participant', bidsDir, outputDir, input, listener } as const;
  return withPlaces(request, (places) => analyseRuns(places, input)).finally(stopSpareProcesses);
}

async function analyseRuns(places: Places, input: SettingsInput): Promise<{ runs: RunOutcome[] }> {
  const { bidsDir, outputDir, listener, shown } = places;
  const opened = await openInput(bidsDir, input, listener);
  const { kind, runs, datasetRoot, warnings } = opened;
  // The address may hold a password, and steps' inputs are cached.
  const { qcDatabase } = opened.settings;
  const settings = { ...opened.settings, qcDatabase: undefined };
  const atlas = settings.atlas
    ? await inspectAtlas(settings.atlas, settings.atlasLabels)
    : undefined;
  const job: Job = { settings, datasetRoot, outputDir, atlas, shown };
  await checkJob(job, bidsDir);
  for (const message of warnings) listener({ type: 'warning', message });
  for (const message of settings.notices) listener({ type: 'info', message });
  const notice = kernelNotice();
  if (notice) listener({ type: 'info', message: notice });

  const limits = resolveLimits(settings);
  const outcomes = new Outcomes(runs, settings.strategy, listener);
  const reservedBytes = supervisorBytes(runs.length * settings.strategy.length);
  if (!settings.dryRun && limits.cpuCount > 1) {
    giveHeadStart(Math.min(runs.length, limits.cpuCount, limits.memoryBytes / SPARE_ROOM_BYTES));
  }
  const analyses = await checkRuns(runs, job, limits, reservedBytes, outcomes);
  const memoryBytes = Math.max(1, Math.floor(limits.memoryBytes - reservedBytes));
  const threadCount = threadsPerStep(analyses, settings, { ...limits, memoryBytes });
  for (const analysis of analyses) {
    const outcome = outcomes.of(analysis.run.name, analysis.strategy);
    outcome.memoryBytes =
      reservedBytes + plannedBytes(analysis, settings, threadCount, memoryBytes);
  }
  if (settings.dryRun) return { runs: outcomes.all };

  const database = qcDatabase === undefined ? undefined : await openQcDatabase(qcDatabase);
  const sourceUrl = shown(pathToFileURL(datasetRoot).href);
  for (const strategy of settings.strategy)
    await prepareDataset(datasetDirOf(strategy, job), sourceUrl, kind);
  const digestOf = await settingsDigests(settings);
  for (const { destination, strategy } of analyses) destination.settingsDigest = digestOf(strategy);
  const publisher = await Publisher.open(job, outcomes.all, database);
  // A bucket that cannot be written to is found out before the heavy work.
  await places.upload();
  try {
    await participantWorkflow(analyses, job, { threadCount, memoryBytes }).run({
      workDir: settings.workDir,
      scratchFallbackDir: outputDir,
      nCpus: limits.cpuCount,
      memGb: memoryBytes / BYTES_PER_GB,
      logDir: join(outputDir, 'logs'),
      runtimeUsage: settings.runtimeUsage,
      runtimeBuffer: settings.runtimeBuffer,
      onEvent(event) {
        const ended = outcomes.follow(event);
        if (ended) publisher.note(ended);
      },
    });
  } catch (error) {
    // The outcomes have each node's failure already.
    if (!(error instanceof WorkflowError)) throw error;
  }
  await publisher.finish();
  return { runs: outcomes.all };
}
