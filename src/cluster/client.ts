// Calls Slurm's commands, without a shell.
import { execFile } from 'node:child_process';
import { basename } from 'node:path';
import { BoldhubError } from '../errors/boldhub-error.js';
import type { Submission } from './submissions.js';

export interface QueueEntry {
  state: string;
  reason: string;
  nodes: string;
}

/** Slurm's jobs by id, such as `12` or `12_3`. Slurm keeps a job for some minutes after its end. */
export type Queue = Map<string, QueueEntry>;

const DEFAULT_MAX_ARRAY_SIZE = 1001;
const ENDED =
  /^(BOOT_FAIL|CANCELLED|COMPLETED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|TIMEOUT)$/;

export const isActive = (entry: QueueEntry | undefined) =>
  entry !== undefined && !ENDED.test(entry.state);

/** The command's output; undefined if there is no such command. */
function call(command: string, args: string[]): Promise<string | undefined> {
  // A user's SQUEUE_ variables would hide jobs, and these SBATCH_ ones change what is submitted.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^SQUEUE_|^SBATCH_(ARRAY_INX|ERROR|MEM_PER_[CG]PU|WAIT)$/.test(name),
    ),
  );
  return new Promise((resolve, reject) => {
    execFile(command, args, { env, maxBuffer: 2 ** 28 }, (cause, stdout, stderr) => {
      if (!cause) return resolve(stdout);
      if (cause.code === 'ENOENT') return resolve(undefined);
      const said = (stderr.trim() || cause.message).replace(/\s*\n\s*/g, '; ');
      const code = command === 'sbatch' ? 'usage' : 'read-write';
      reject(new BoldhubError(code, `${command} failed: ${said}`, { cause }));
    });
  });
}

/** The jobs of these submissions that Slurm still knows; undefined without Slurm. */
export async function readQueue(submissions: Submission[]): Promise<Queue | undefined> {
  const folderOf = new Map(
    submissions.flatMap(({ arrayJobId, groupJobId, folder }) =>
      [arrayJobId, groupJobId].flatMap((id) => (id ? [[id, basename(folder)] as const] : [])),
    ),
  );
  const queue: Queue = new Map();
  if (folderOf.size === 0) return queue;
  const listing = await call('squeue', [
    ...['--noheader', '--all', '--array', '--states=all', '--format=%i|%T|%N|%r|%o'],
    `--jobs=${[...folderOf.keys()].join()}`,
  ]).catch((error: Error) => {
    if (error.message.includes('Invalid job id')) return '';
    throw error;
  });
  if (listing === undefined) return undefined;
  for (const line of listing.split('\n')) {
    const [id, state, nodes, reason] = line.split('|');
    // Slurm reuses job ids, so the script's path has to match too.
    const folder = folderOf.get(id.split('_')[0]);
    if (folder && line.includes(`/${folder}/`)) queue.set(id, { state, nodes, reason });
  }
  return queue;
}

/** The most tasks that an array may have. Without Slurm, it is Slurm's default. */
export async function readArrayLimit(): Promise<number> {
  const config = (await call('scontrol', ['show', 'config'])) ?? '';
  const size = /^MaxArraySize\s*=\s*(\d+)/m.exec(config)?.[1] ?? DEFAULT_MAX_ARRAY_SIZE;
  const tasks = /^SchedulerParameters\s*=.*\bmax_array_tasks=(\d+)/m.exec(config)?.[1] ?? size;
  return Math.max(1, Math.min(Number(size), Number(tasks)));
}

/** Returns the job's id. The options are in the script too, but there SBATCH_ variables beat them. */
export async function sbatch(file: string, options: string[]): Promise<string> {
  const answer = await call('sbatch', ['--parsable', ...options, file]);
  if (answer === undefined) {
    throw new BoldhubError('usage', 'There is no sbatch on the PATH.', {
      remedy:
        'Submit from a login node, outside any container; --slurm-image puts the jobs in one.',
    });
  }
  const id = /^(\d+)(;.*)?$/m.exec(answer)?.[1];
  if (id !== undefined) return id;
  throw new BoldhubError('read-write', `sbatch answered "${answer.trim()}"; expected a job id.`, {
    remedy: 'Check with squeue whether it took the job.',
  });
}
