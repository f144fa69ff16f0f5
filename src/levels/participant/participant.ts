import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { checkQcDatabase, openQcDatabase } from '../../io/sql/qc-database.js';
import { datasetDirOf } from '../../pipeline/analysis.js';
import type { AppListener } from '../../pipeline/events.js';
import type { Feature } from '../../pipeline/feature.js';
import { prepareDataset } from '../../pipeline/outputs/dataset.js';
import { wireAnalyses } from '../../pipeline/wiring.js';
import { settingsDigests } from '../../settings/digest.js';
import { resolveSettings, type Resolution } from '../../settings/settings.js';
import type { SettingsInput } from '../../settings/types.js';
import { BYTES_PER_GB } from '../../workflow/limits.js';
import { WorkflowError } from '../../workflow/run/outcome.js';
import { runWorkflow } from '../../workflow/run/run-workflow.js';
import { stopSpareProcesses } from '../../workflow/run/start-process.js';
import type { LevelFolders } from '../s3/level-folders.js';
import { withLevelFolders } from '../s3/with-folders.js';
import type { RunOutcome } from './outcomes.js';
import { planParticipants } from './plan.js';
import { Recorder } from './recorder.js';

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
  return participantLevel(bidsDir, outputDir, await resolveSettings(input), listener);
}

/** `runParticipant` for settings that are resolved already. */
export async function participantLevel(
  bidsDir: string,
  outputDir: string,
  resolution: Resolution,
  listener: AppListener,
  features?: readonly Feature[],
): Promise<{ runs: RunOutcome[] }> {
  const { qcDatabase } = resolution.settings;
  if (qcDatabase !== undefined) await checkQcDatabase(qcDatabase);
  const request = { level: 'participant', bidsDir, outputDir, resolution, listener } as const;
  return withLevelFolders(request, async (folders) => {
    const plan = await planParticipants(folders, resolution, { features });
    if (!plan.job.settings.dryRun) await runPlan(plan, folders);
    return { runs: plan.outcomes.all };
  }).finally(stopSpareProcesses);
}

async function runPlan(plan: Awaited<ReturnType<typeof planParticipants>>, folders: LevelFolders) {
  const { job, kind, analyses, outcomes, cpuCount, stepLimits } = plan;
  const { settings, datasetRoot, outputDir } = job;
  const database =
    settings.qcDatabase === undefined ? undefined : await openQcDatabase(settings.qcDatabase);
  const sourceUrl = job.shown(pathToFileURL(datasetRoot).href);
  for (const strategy of settings.strategy)
    await prepareDataset(datasetDirOf(strategy, job), sourceUrl, kind);
  const digestOf = await settingsDigests(settings);
  const recorder = await Recorder.open(job, outcomes.all, digestOf, database);
  // A bucket that cannot be written to is found out before the heavy work.
  await folders.upload();
  try {
    await runWorkflow(wireAnalyses(analyses, stepLimits, digestOf), {
      workDir: settings.workDir,
      scratchFallbackDir: outputDir,
      nCpus: cpuCount,
      memGb: stepLimits.memoryBytes / BYTES_PER_GB,
      logDir: join(outputDir, 'logs'),
      runtimeUsage: settings.runtimeUsage,
      runtimeBuffer: settings.runtimeBuffer,
      onEvent(event) {
        const ended = outcomes.follow(event);
        if (ended) recorder.note(ended);
      },
    });
  } catch (error) {
    // Each failed step is in its run's outcome already.
    if (!(error instanceof WorkflowError)) throw error;
  }
  await recorder.finish();
}
