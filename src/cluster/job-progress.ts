import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { isActive, type Queue } from './client.js';
import { endingFiles, jobIdOf, type Submission, type Task } from './submissions.js';

export interface Progress {
  status: 'done' | 'failed' | 'missing' | 'queued' | 'running';
  reason?: string;
}

const ENDINGS: Partial<Record<string, string>> = {
  TIMEOUT: 'reached its time limit; raise --slurm-time',
  OUT_OF_MEMORY: 'ran out of memory; raise --mem-gb',
  CANCELLED: 'was cancelled',
  NODE_FAIL: 'lost its node',
  BOOT_FAIL: 'got a node that did not start',
  PREEMPTED: 'was preempted',
  DEADLINE: 'passed its deadline',
};

/** What Slurm writes into a job's log. It lasts when the queue has forgotten the job. */
const LOGGED_ENDINGS = [
  [/DUE TO TIME LIMIT/, 'TIMEOUT'],
  [/Detected \d+ oom.kill event|Exceeded job memory limit/, 'OUT_OF_MEMORY'],
  [/DUE TO NODE FAILURE/, 'NODE_FAIL'],
  [/DUE TO PREEMPTION/, 'PREEMPTED'],
  [/\*\*\* JOB .* CANCELLED AT/, 'CANCELLED'],
] as const;

const textOf = (file: string) => readFile(file, 'utf8').catch(() => '');

function describeExit(code: number, log: string): string {
  if (code > 128) return `was killed by signal ${code - 128}`;
  const lines = log.trim().split('\n');
  const last =
    lines.findLast((line) => /^\w*(Error|FATAL|Unexpected error)\b/.test(line)) ?? lines.at(-1);
  return `ended with exit code ${code}${last ? `: ${last.replace(/\.$/, '')}` : ''}`;
}

/**
 * How far a task or a group job has got, from the queue and from the files that it left.
 * @param queue Undefined if Slurm cannot be asked.
 */
export async function jobProgress(
  submission: Submission,
  task: Task,
  queue: Queue | undefined,
): Promise<Progress> {
  const id = jobIdOf(submission, task);
  const job = `Slurm job ${id}`;
  const entry = queue?.get(id);
  if (entry?.state === 'PENDING') return { status: 'queued', reason: `${job} (${entry.reason})` };
  if (isActive(entry)) return { status: 'running', reason: job };

  const { logFile, exitFile } = endingFiles(submission.folder, task);
  const [log, exit] = [await textOf(logFile), (await textOf(exitFile)).trim()];
  if (exit === '0') return { status: 'done', reason: job };
  const logged = LOGGED_ENDINGS.find(([pattern]) => pattern.test(log))?.[1];
  const ending =
    ENDINGS[entry?.state ?? ''] ??
    ENDINGS[logged ?? ''] ??
    (exit && describeExit(Number(exit), log));
  const started = existsSync(logFile);
  const failed = (how: string): Progress => {
    const node = entry?.nodes ? ` on ${entry.nodes}` : '';
    return { status: 'failed', reason: `${job}${node} ${how}.${started ? ` See ${logFile}` : ''}` };
  };
  if (ending) return failed(ending);
  if (!queue) {
    const reason = `${job} has not ${started ? 'reported its end' : 'started'}, and Slurm cannot be asked from here.`;
    return { status: 'missing', reason };
  }
  return failed(
    started
      ? 'left no exit code: it was killed, or its node failed'
      : 'left no log: it was cancelled in the queue, or its node cannot write to the output folder',
  );
}
