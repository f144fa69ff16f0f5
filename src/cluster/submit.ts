import { rm } from 'node:fs/promises';
import { basename, resolve } from 'node:path';
import { isAnatomyName } from '../bids/anatomy-name.js';
import { parseBidsName } from '../bids/entities.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import { messageOf } from '../errors/system-error.js';
import { writeText } from '../formats/atomic-file.js';
import { writeJson } from '../formats/json.js';
import { listOf } from '../io/natural-order.js';
import { checkQcDatabase } from '../io/sql/qc-database.js';
import { groupLevel } from '../levels/group/group.js';
import { loadModel } from '../levels/group/model.js';
import { participantOf, type RunOutcome } from '../levels/participant/outcomes.js';
import { planParticipants } from '../levels/participant/plan.js';
import { localFolders } from '../levels/s3/level-folders.js';
import { datasetDirOf, runsAmong, type Analysis } from '../pipeline/analysis.js';
import type { AppListener } from '../pipeline/events.js';
import {
  isDoneWith,
  readRunState,
  recordFailure,
  recordPlan,
} from '../pipeline/outputs/run-records.js';
import { settingsDigests } from '../settings/digest.js';
import type { Resolution } from '../settings/settings.js';
import { checkStorageForSlurm } from './check-storage.js';
import { isActive, readArrayLimit, readQueue, sbatch } from './client.js';
import { containerBinds } from './container.js';
import {
  groupCpuCount,
  groupLimits,
  largestAnalysis,
  requestBytes,
  taskLimits,
  UNLIMITED_GB,
} from './estimates.js';
import { checkSbatchSettings, type JobRequest } from './sbatch-options.js';
import { batchJob, type BatchJob, type SubmissionContext } from './scripts.js';
import { jobIdOf, newSubmissionFolder, readSubmissions, writeSubmission } from './submissions.js';

export interface SubmissionOutcome {
  dryRun: boolean;
  /** In a dry run the jobs have no id. */
  jobs: (BatchJob & { id?: string })[];
  /** The participants who were not submitted because they are done. */
  done: string[];
  /** The participants who were not submitted because they are queued or running. */
  active: string[];
  /** The runs that failed their checks. */
  refused: RunOutcome[];
}

/** Stands for the array's id in a dry run. */
const ARRAY_JOB = 'ARRAY_JOB_ID';

async function contextOf(
  bids: string,
  output: string,
  resolution: Resolution,
  listener: AppListener,
): Promise<SubmissionContext> {
  const { settings } = resolution;
  checkStorageForSlurm([bids, output], settings);
  const [bidsDir, outputDir] = [resolve(bids), resolve(output)];
  checkSbatchSettings(settings, outputDir);
  const binds = await containerBinds(bidsDir, outputDir, settings);
  return { ...resolution, bidsDir, outputDir, binds, listener };
}

/** Awaits an answer of Slurm. If that fails, a dry run warns and goes on with `otherwise`. */
function askSlurm<T>(question: Promise<T>, otherwise: T, context: SubmissionContext) {
  return question.catch((error: unknown) => {
    if (!context.settings.dryRun) throw error;
    context.listener({ type: 'warning', message: messageOf(error) });
    return otherwise;
  });
}

/** The participants and the jobs of earlier submissions that are queued or running. */
async function activeWork(context: SubmissionContext) {
  const submissions = await readSubmissions(context.outputDir);
  const queue = await askSlurm(readQueue(submissions), undefined, context);
  const [labels, jobIds] = [new Set<string>(), new Set<string>()];
  for (const submission of submissions) {
    const { tasks, arrayJobId, groupJobId } = submission;
    const left = tasks.filter((_, task) => isActive(queue?.get(jobIdOf(submission, task))));
    for (const label of left.flat()) labels.add(label);
    if (arrayJobId && left.length > 0) jobIds.add(arrayJobId);
    if (groupJobId && isActive(queue?.get(groupJobId))) jobIds.add(groupJobId);
  }
  return { labels, jobIds: [...jobIds] };
}

/** Splits the labels, in order, into at most `most` batches of nearly equal size. */
export function batches(labels: string[], most: number): string[][] {
  const count = Math.min(labels.length, most);
  const start = (index: number) => Math.floor((index * labels.length) / count);
  return Array.from({ length: count }, (_, index) => labels.slice(start(index), start(index + 1)));
}

/** Submits the jobs in turn, each to follow the one before. If the first is refused, `undo` is called. */
async function send(
  requests: JobRequest[],
  context: SubmissionContext,
  undo?: () => Promise<void>,
) {
  const jobs: SubmissionOutcome['jobs'] = [];
  for (const request of requests) {
    const earlier = jobs.map(({ id }) => id ?? ARRAY_JOB);
    const job = batchJob({ ...request, after: [...request.after, ...earlier] }, context);
    if (context.settings.dryRun) {
      jobs.push(job);
      continue;
    }
    try {
      await writeJson(job.configFile, job.config);
      await writeText(job.scriptFile, job.script);
      jobs.push({ ...job, id: await sbatch(job.scriptFile, job.options) });
    } catch (cause) {
      if (earlier.length > 0) {
        const problem = `The participants were submitted as job ${earlier[0]}, but the group job was not. ${messageOf(cause)}`;
        throw new BoldhubError('usage', problem, { cause });
      }
      await undo?.();
      await rm(job.folder, { recursive: true, force: true });
      throw cause;
    }
    const idOf = (level: string) => jobs.find((each) => each.level === level)?.id;
    const record = { arrayJobId: idOf('participant'), groupJobId: idOf('group') };
    await writeSubmission(job.folder, { ...record, tasks: jobs[0].tasks });
  }
  return jobs;
}

/** Checks every run as a task will, without regard to the limits of this machine. */
async function checkRuns(context: SubmissionContext) {
  const { bidsDir, outputDir, settings, listener } = context;
  if (settings.qcDatabase !== undefined) await checkQcDatabase(settings.qcDatabase);
  const folders = localFolders(bidsDir, outputDir, (event) => {
    if (event.type === 'plan' || event.type === 'warning') listener(event);
  });
  const changes = { dryRun: true, nCpus: 1, memGb: settings.memGb ?? UNLIMITED_GB };
  return planParticipants(folders, context, { changes });
}

async function arrayRequest(labels: Set<string>, analyses: Analysis[], context: SubmissionContext) {
  const { settings } = context;
  const most = settings.slurmMaxArraySize ?? (await askSlurm(readArrayLimit(), Infinity, context));
  const tasks = batches([...labels], most);
  const chosen = analyses.filter(({ run }) => labels.has(run.entities.sub));
  const counts = new Map<string, number>();
  for (const label of runsAmong(chosen).map(({ run }) => run.entities.sub))
    counts.set(label, (counts.get(label) ?? 0) + 1);
  const runCount = tasks
    .map((task) => task.reduce((sum, label) => sum + (counts.get(label) ?? 0), 0))
    .reduce((a, b) => Math.max(a, b));
  return { tasks, limits: taskLimits(largestAnalysis(chosen), runCount, settings) };
}

/** Submits a task for each participant who has a run to do, and the group job if that is asked for. */
export async function submitParticipants(
  bidsDir: string,
  outputDir: string,
  resolution: Resolution,
  listener: AppListener,
): Promise<SubmissionOutcome> {
  const given = await contextOf(bidsDir, outputDir, resolution, listener);
  const { job, analyses, outcomes, resolution: forInput } = await checkRuns(given);
  const context = { ...given, ...forInput };
  const { settings } = context;
  const runs = outcomes.all;
  const digestOf = await settingsDigests(settings);
  const recordOf = ({ name, strategy }: RunOutcome) =>
    [datasetDirOf(strategy, job), name, digestOf(strategy, name)] as const;
  // The queue is read before the records, so that a task which ends meanwhile is not repeated.
  const active = await activeWork(context);
  const idle = runs.filter((run) => !active.labels.has(participantOf(run)));
  const undone = new Set<RunOutcome>();
  for (const run of idle) {
    const [datasetDir, name, digest] = recordOf(run);
    if (!isDoneWith(datasetDir, await readRunState(datasetDir, name), digest)) undone.add(run);
  }
  const refused = [...undone].filter(({ error }) => error);
  const labels = new Set([...undone].filter(({ error }) => !error).map(participantOf));
  const passed = runs.filter(({ name, error }) => !error && !isAnatomyName(name));

  const folder = newSubmissionFolder(outputDir);
  const requests: JobRequest[] = [];
  if (labels.size > 0) {
    const array = await arrayRequest(labels, analyses, context);
    requests.push({ level: 'participant', folder, after: [], ...array });
  }
  if (settings.thenGroup && passed.length > 0) {
    const model = await loadModel(
      bidsDir,
      settings,
      passed.map(({ name }) => parseBidsName(name)),
    );
    const limits = await groupLimits(largestAnalysis(analyses), passed, model, settings);
    requests.push({ level: 'group', folder, limits, tasks: [], after: active.jobIds });
  }

  const undos: (() => Promise<void>)[] = [];
  for (const run of settings.dryRun ? [] : idle) {
    const [datasetDir, name, digest] = recordOf(run);
    if (run.error && undone.has(run)) await recordFailure(datasetDir, name, run.error.message);
    else undos.push(await recordPlan(datasetDir, name, digest, basename(folder)));
  }
  const jobs = await send(requests, context, async () => {
    for (const undo of undos) await undo();
  });
  const everyone = [...new Set(runs.map(participantOf))];
  const unfinished = new Set([...undone].map(participantOf));
  return {
    dryRun: settings.dryRun,
    jobs,
    done: everyone.filter((label) => !unfinished.has(label) && !active.labels.has(label)),
    active: everyone.filter((label) => active.labels.has(label)),
    refused,
  };
}

/** Submits the group level alone, sized by a dry run of it. */
export async function submitGroup(
  bidsDir: string,
  outputDir: string,
  resolution: Resolution,
  listener: AppListener,
): Promise<SubmissionOutcome> {
  const context = await contextOf(bidsDir, outputDir, resolution, listener);
  const { settings } = context;
  const active = await activeWork(context);
  if (active.labels.size > 0) {
    const whose = listOf([...active.labels].map((label) => `sub-${label}`));
    throw new BoldhubError('usage', `Tasks are still queued or running, for ${whose}.`, {
      remedy: 'Wait for them, or repeat the participant command with --then-group.',
    });
  }
  const memGb = settings.memGb ?? UNLIMITED_GB;
  const plan = (nCpus: number, onEvent: AppListener = () => {}) =>
    groupLevel(
      bidsDir,
      outputDir,
      { ...resolution, settings: { ...settings, dryRun: true, nCpus, memGb } },
      onEvent,
    );
  const alone = await plan(1, listener);
  const participantCount = Math.max(
    ...alone.analyses.map(({ participants }) => participants.length),
  );
  const cpuCount = groupCpuCount(participantCount, settings);
  const { memoryBytes } = cpuCount > 1 ? await plan(cpuCount) : alone;
  const limits = { cpuCount, memoryBytes: requestBytes(settings, memoryBytes) };
  const folder = newSubmissionFolder(outputDir);
  const jobs = await send(
    [{ level: 'group', folder, limits, tasks: [], after: active.jobIds }],
    context,
  );
  return { dryRun: settings.dryRun, jobs, done: [], active: [], refused: [] };
}
