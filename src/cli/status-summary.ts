import type { Progress } from '../cluster/job-progress.js';
import type { Status } from '../cluster/status.js';
import { NOT_ALL_DONE, STILL_AT_WORK } from './usage.js';
import { counted } from './wording.js';

/** What needs attention comes last, where it stays on the screen. */
const ORDER = ['done', 'running', 'queued', 'missing', 'failed'] as const;

const line = (name: string, { status, reason }: Progress) =>
  `${status.padEnd(8)} ${name}${reason ? `: ${reason.replace(/\s*\n\s*/g, ' ')}` : ''}`;

/** Prints a line for each run, then the counts. Returns the exit code. */
export function reportStatus({ runs, group }: Status): number {
  const kinds = ORDER.map((kind) => runs.filter(({ status }) => status === kind));
  const counts = ORDER.flatMap((kind, at) =>
    kinds[at].length > 0 || !['running', 'queued'].includes(kind)
      ? `${kinds[at].length} ${kind}`
      : [],
  );
  const lines = [
    ...kinds.flat().map((run) => line(run.folder ? `${run.name} (${run.folder})` : run.name, run)),
    ...(group ? [line('group', group)] : []),
    `${counted(runs.length, 'run')}: ${counts.join(', ')}.`,
  ];
  process.stdout.write(`${lines.join('\n')}\n`);
  const statuses = [...runs, ...(group ? [group] : [])].map(({ status }) => status);
  if (statuses.includes('queued') || statuses.includes('running')) return STILL_AT_WORK;
  return statuses.every((status) => status === 'done') ? 0 : NOT_ALL_DONE;
}
