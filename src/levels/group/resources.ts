import { requireFit } from '../../pipeline/resources.js';
import type { Settings } from '../../settings/settings.js';
import { resolveLimits } from '../../workflow/limits.js';
import { fitBytes, plannerBytes, publishBytes, surveyBytes } from './memory.js';
import type { GroupPlan } from './plan.js';
import { fitTasks, surveyTask } from './tasks.js';

/** Shares the limits among the steps, or refuses a job whose largest step would not fit alone. */
export function allotResources(plans: GroupPlan[], settings: Settings) {
  const { cpuCount, memoryBytes } = resolveLimits(settings);
  const tasks = plans.flatMap((plan) => fitTasks(plan, settings));
  const reservedBytes = plannerBytes(plans);
  const otherBytes = Math.max(
    publishBytes(plans),
    ...plans.map((plan) => surveyBytes(surveyTask(plan, settings))),
  );
  const peakAt = (threadCount: number) =>
    reservedBytes + Math.max(otherBytes, ...tasks.map((task) => fitBytes(task, threadCount)));
  requireFit('The group level', peakAt(1), { cpuCount, memoryBytes });
  // Permutations divide evenly among threads, so fits gain nothing by running side by side.
  let threadCount = settings.permutations > 0 ? cpuCount : 1;
  while (threadCount > 1 && peakAt(threadCount) > memoryBytes) threadCount--;
  const stepsBytes = memoryBytes - reservedBytes;
  return { cpuCount, threadCount, stepsBytes, peakBytes: peakAt(threadCount) };
}
