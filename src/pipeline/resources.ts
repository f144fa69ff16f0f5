import { BoldhubError } from '../errors/boldhub-error.js';
import { sum } from '../signal/averages.js';
import { formatGb, type Limits } from '../workflow/limits.js';
import { runsAmong, type Analysis } from './analysis.js';
import {
  fixedNeed,
  mapStepBytes,
  MIB,
  sizesOf,
  surfaceBytes,
  type Counts,
  type Need,
} from './memory.js';
import type { Task } from './step.js';

/** How the job's CPUs and memory are shared out. */
export interface StepLimits {
  /** The threads for each step that can use several. */
  threadCount: number;
  /** The memory for all steps together. */
  memoryBytes: number;
}

export const threadsOf = ({ step, parameters }: Task, threadCount: number) =>
  step.isThreaded?.(parameters) ? threadCount : 1;

export function needOf(each: Task, counts: Counts, threadCount: number): Need {
  const need = each.step.memory(each.parameters, sizesOf(counts), threadsOf(each, threadCount));
  return typeof need === 'number' ? fixedNeed(need) : need;
}

export function reportBytes({ plans }: Analysis, counts: Counts): number {
  const sizes = sizesOf(counts);
  const sectionBytes = sum(plans.map(({ section }) => section?.bytes?.(sizes) ?? 0));
  return (
    mapStepBytes(counts) +
    10 * MIB +
    15_000 * counts.volumeCount +
    sectionBytes +
    surfaceBytes(counts)
  );
}

/** What the analysis' largest step needs. */
export function largestStepBytes(
  analysis: Analysis,
  threadCount: number,
  kind: keyof Need = 'wholeBytes',
) {
  const { tasks, facts } = analysis;
  return Math.max(
    reportBytes(analysis, facts),
    ...tasks.map((each) => needOf(each, facts, threadCount)[kind]),
  );
}

/** What the largest step will take, with the series in memory as far as the limit allows. */
export function plannedBytes(analysis: Analysis, { threadCount, memoryBytes }: StepLimits): number {
  const wholeBytes = largestStepBytes(analysis, threadCount);
  return Math.max(
    largestStepBytes(analysis, threadCount, 'leastBytes'),
    Math.min(wholeBytes, memoryBytes),
  );
}

/** Refuses an analysis that would not fit even alone and on one thread. */
export function requireMemory(analysis: Analysis, limits: Limits, reservedBytes: number): void {
  const { plans, facts } = analysis;
  // While the counts are rough, only the needs of the steps up to the one that makes the brain mask
  // are known. The engine checks the others when they are due.
  const last = Math.max(
    0,
    plans.findIndex((plan) => plan.facts?.isRough),
  );
  const certain = plans.slice(0, last + 1).flatMap(({ tasks }) => tasks);
  const bytes =
    reservedBytes +
    (facts.isRough
      ? Math.max(...certain.map((each) => needOf(each, facts, 1).leastBytes))
      : largestStepBytes(analysis, 1, 'leastBytes'));
  requireFit(
    analysis.run.isAnatomy ? 'This T1w image' : 'This run',
    bytes,
    limits,
    analysis.run.bold,
  );
}

/** Refuses work that needs more memory than the limit. `what` is the subject of the message. */
export function requireFit(what: string, bytes: number, { memoryBytes }: Limits, file?: string) {
  if (bytes <= memoryBytes) return;
  const problem = `${what} needs ${formatGb(bytes * 1.005)}, but the limit is ${formatGb(memoryBytes)}.`;
  throw new BoldhubError('resources', problem, { file, remedy: 'Raise --mem-gb.' });
}

/**
 * The threads for each step. Runs side by side waste less than threads within a run, so the CPUs
 * are shared among as many runs as there are and as fit whole.
 */
export function threadsPerStep(analyses: Analysis[], limits: Limits): number {
  const bytesAt = (threadCount: number, kind: keyof Need) =>
    analyses.reduce((most, each) => Math.max(most, largestStepBytes(each, threadCount, kind)), 0);
  // A participant's runs wait for their anatomy, so it never runs side by side with them.
  const count = runsAmong(analyses).length;
  const sideBySide =
    Math.min(count, Math.floor(limits.memoryBytes / bytesAt(1, 'wholeBytes'))) || 1;
  let threadCount = Math.max(1, Math.floor(limits.cpuCount / sideBySide));
  while (threadCount > 1 && bytesAt(threadCount, 'leastBytes') > limits.memoryBytes) threadCount--;
  return threadCount;
}
