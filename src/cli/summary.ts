import { relative } from 'node:path';
import { isAnatomyName } from '../bids/anatomy-name.js';
import type { RunOutcome } from '../levels/participant/outcomes.js';
import { describeError, exitCodeOfAll } from './exit-codes.js';
import { countedRuns, formatBytes, formatSeconds } from './wording.js';

function planLines(run: RunOutcome, outputDir: string): string[] {
  return [
    run.name,
    `  input:    ${run.bold}`,
    `  strategy: ${run.strategy}`,
    `  memory:   about ${formatBytes(run.memoryBytes)}`,
    '  outputs:',
    ...run.outputs.map((file) => `    ${relative(outputDir, file)}`),
    '',
  ];
}

function closingLine(runs: RunOutcome[], outputDir: string): string {
  const count = (status: RunOutcome['status']) =>
    runs.filter((run) => run.status === status).length;
  const names = runs.map(({ name }) => name);
  const share = (status: RunOutcome['status']) =>
    names.some(isAnatomyName)
      ? `${count(status)} of ${runs.length} (${countedRuns(names)})`
      : `${count(status)} of ${countedRuns(names)}`;
  if (count('planned') > 0)
    return `Dry run: ${share('planned')} can be analysed into ${outputDir}. No output was written.`;
  if (count('done') === 0) return 'No run was analysed.';
  const warned = runs.filter((run) => run.status === 'done' && run.warnings.length > 0).length;
  const warnings = warned > 0 ? `, ${warned} with warnings` : '';
  const time = formatSeconds(process.uptime());
  return `Analysed ${share('done')} in ${time}${warnings}. The outputs are in ${outputDir}`;
}

/** Prints the plan or the summary, then the failures with their causes. Returns the exit code. */
export function reportRuns(runs: RunOutcome[], outputDir: string): number {
  const planned = runs.filter(({ status }) => status === 'planned');
  const lines = [
    ...planned.flatMap((run) => planLines(run, outputDir)),
    closingLine(runs, outputDir),
  ];
  process.stdout.write(`${lines.join('\n')}\n`);
  return reportFailures(runs);
}

/** Prints the runs that failed, with their causes. Returns the exit code. */
export function reportFailures(runs: RunOutcome[]): number {
  const failed = runs.filter(({ status }) => status === 'failed');
  if (failed.length > 0) {
    const causes = failed.map(
      ({ name, strategy, error }) =>
        `  ${name} (strategy ${strategy})\n    ${describeError(error)}\n`,
    );
    process.stderr.write(
      `${countedRuns(failed.map(({ name }) => name))} failed:\n${causes.join('')}`,
    );
  }
  return exitCodeOfAll(failed.map(({ error }) => error));
}
