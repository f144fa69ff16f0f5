import type { SubmissionOutcome } from '../cluster/submit.js';
import { formatJson } from '../formats/json.js';
import { listOf } from '../io/natural-order.js';
import { reportFailures } from './summary.js';
import { counted, formatBytes } from './wording.js';

type Job = SubmissionOutcome['jobs'][number];

function jobLine({ id, level, tasks, limits, after }: Job): string {
  const size = `${counted(limits.cpuCount, 'CPU')} and ${formatBytes(limits.memoryBytes)}`;
  const work =
    level === 'group'
      ? `the group level, with ${size}${after.length > 0 ? `, after job ${after.join(', ')}` : ''}`
      : `${counted(tasks.flat().length, 'participant')} in ${counted(tasks.length, 'task')}, each with ${size}`;
  return id ? `Submitted job ${id}: ${work}.` : `Would submit ${work}.`;
}

const fileLines = ({ scriptFile, script, configFile, config }: Job) => [
  `==> ${scriptFile} <==`,
  script,
  `==> ${configFile} <==`,
  formatJson(config),
];

const skippedLine = (why: string, labels: string[]) =>
  labels.length === 0 ? [] : [`${why}: ${listOf(labels.map((label) => `sub-${label}`))}.`];

/** Prints what was submitted, or the scripts of a dry run. Returns the exit code. */
export function reportSubmission(outcome: SubmissionOutcome): number {
  const { dryRun, jobs, done, active, refused } = outcome;
  const submitted = !dryRun && jobs.length > 0;
  const lines = [
    ...(dryRun ? jobs.flatMap(fileLines) : []),
    ...skippedLine('Done already', done),
    ...skippedLine('Still queued or running, with the settings given then', active),
    ...(jobs.length > 0 ? jobs.map(jobLine) : ['There is nothing to submit.']),
    ...(dryRun ? ['Dry run: nothing was written or submitted.'] : []),
    ...(submitted ? [`Follow it with boldhub status. The logs are in ${jobs[0].folder}`] : []),
  ];
  process.stdout.write(`${lines.join('\n')}\n`);
  return reportFailures(refused);
}
