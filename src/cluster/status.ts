import { readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { parseBidsName } from '../bids/entities.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import { messageOf } from '../errors/system-error.js';
import { compareNaturally } from '../io/natural-order.js';
import { openFolder } from '../io/select-files.js';
import { refuseS3 } from '../levels/s3/level-folders.js';
import type { AppListener } from '../pipeline/events.js';
import {
  groupWrittenAt,
  missingOutput,
  readRunState,
  recordedRunNames,
  type RunState,
} from '../pipeline/outputs/run-records.js';
import { readQueue, type Queue } from './client.js';
import { jobProgress, type Progress } from './job-progress.js';
import { readSubmissions, type Submission } from './submissions.js';

export interface RunStatus extends Progress {
  name: string;
  /** The strategy's folder, unless the run is in the output folder itself. */
  folder?: string;
}

export interface Status {
  runs: RunStatus[];
  /** The group job of the last submission, if it has one. */
  group?: Progress;
}

function recordedProgress(datasetDir: string, state: RunState): Progress {
  if (state.status === 'failed') return { status: 'failed', reason: state.error };
  if (state.status !== 'done')
    return { status: 'missing', reason: 'Its job has not finished writing its outputs.' };
  const lost = missingOutput(datasetDir, state);
  return lost ? { status: 'missing', reason: `Its output ${lost} is gone.` } : { status: 'done' };
}

async function pendingProgress(
  name: string,
  state: RunState,
  submissions: Submission[],
  queue: Queue | undefined,
): Promise<Progress> {
  const submission = submissions.find(
    ({ folder }) => basename(folder) === state.pending?.submission,
  );
  const { sub } = parseBidsName(name).entities;
  const task = submission?.tasks.findIndex((labels) => labels.includes(sub)) ?? -1;
  if (!submission || task < 0) {
    const earlier = state.status === 'done' ? " The outputs there are an earlier job's." : '';
    return { status: 'missing', reason: `Its job was stopped, or is still at work.${earlier}` };
  }
  const progress = await jobProgress(submission, task, queue);
  if (progress.status !== 'done') return progress;
  return { status: 'missing', reason: `${progress.reason} ended without finding this run.` };
}

/** What became of every run that a job has set out to do in this folder. It writes nothing. */
export async function readStatus(outputDir: string, listener: AppListener): Promise<Status> {
  refuseS3([outputDir], 'status', 'Copy the output folder here, and give the copy.');
  const root = (await openFolder(outputDir)).path;
  const datasets = [undefined, ...readdirSync(root).sort()]
    .map((folder) => ({ folder, dir: join(root, folder ?? '') }))
    .filter(({ dir }) => recordedRunNames(dir).length > 0);
  if (datasets.length === 0) {
    throw new BoldhubError('missing-input', 'No job has recorded a run in logs/runs/ here.', {
      file: root,
      remedy: 'Give the output folder of the participant level.',
    });
  }
  const own = await readSubmissions(root);
  // A strategy's folder may be given by itself.
  const submissions = own.length > 0 ? own : await readSubmissions(dirname(root));
  // The queue is read first, so that a task which ends meanwhile is not taken for dead.
  const queue = await readQueue(submissions).catch((error: unknown) => {
    listener({ type: 'warning', message: messageOf(error) });
    return undefined;
  });

  const runs: RunStatus[] = [];
  for (const { folder, dir } of datasets) {
    for (const name of recordedRunNames(dir).sort(compareNaturally)) {
      const state = await readRunState(dir, name);
      if (!state) continue;
      const progress = state.pending
        ? await pendingProgress(name, state, submissions, queue)
        : recordedProgress(dir, state);
      runs.push({ name, folder, ...progress });
    }
  }
  const last = own.at(-1);
  if (!last?.groupJobId) return { runs };
  const group = await jobProgress(last, 'group', queue);
  const wasRedone =
    ['failed', 'missing'].includes(group.status) &&
    datasets.every(({ dir }) => groupWrittenAt(dir) > last.submittedAt);
  return { runs, group: wasRedone ? { status: 'done' } : group };
}
