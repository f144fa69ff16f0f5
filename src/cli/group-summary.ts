import { relative } from 'node:path';
import type { GroupAnalysisOutcome, GroupOutcome } from '../levels/group/group.js';
import { counted, formatBytes } from './wording.js';

const headline = ({ name, strategy, participants, excluded }: GroupAnalysisOutcome) =>
  `${name || 'All runs'} (${strategy}): ${counted(participants.length, 'participant')}` +
  (excluded.length > 0 ? `; ${counted(excluded.length, 'run')} left out` : '');

const overview = (analysis: GroupAnalysisOutcome) => [
  headline(analysis),
  ...analysis.sample.map(({ name, summary }) => `  ${name}: ${summary}`),
];

function planLines(analysis: GroupAnalysisOutcome, outputDir: string): string[] {
  const list = (values: string[]) => values.join(' ') || 'none';
  return [
    ...overview(analysis),
    `  included:  ${list(analysis.participants)}`,
    ...analysis.excluded.map(({ run, reason }) => `  left out:  ${run}: ${reason}`),
    `  measures:  ${list(analysis.measures)}`,
    `  contrasts: ${list(analysis.contrasts)}`,
    '  outputs:',
    ...analysis.outputs.map((file) => `    ${relative(outputDir, file)}`),
    '',
  ];
}

/** Prints the plan or the summary. The report's path comes last. */
export function reportGroup(outcome: GroupOutcome, outputDir: string): void {
  const { status, analyses, report, memoryBytes } = outcome;
  const lines =
    status === 'planned'
      ? [
          ...analyses.flatMap((analysis) => planLines(analysis, outputDir)),
          `Dry run: the group level needs about ${formatBytes(memoryBytes)}, and would report in ${report}. No output was written.`,
        ]
      : [...analyses.flatMap(overview), `The group report is ${report}`];
  process.stdout.write(`${lines.join('\n')}\n`);
}
