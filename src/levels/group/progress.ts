import type { AppListener } from '../../pipeline/events.js';
import type { Settings } from '../../settings/settings.js';
import type { WorkflowEvent } from '../../workflow/run/outcome.js';
import type { GroupPlan } from './plan.js';
import { fitGroupsOf } from './tasks.js';

/** Turns the events of the fits, which take nearly all the time, into the app's. */
export function followFits(
  plans: GroupPlan[],
  settings: Settings,
  labelOf: (plan: GroupPlan) => string,
  listener: AppListener,
): (event: WorkflowEvent) => void {
  const labels = plans.flatMap((plan) =>
    fitGroupsOf(plan, settings).map((measures) =>
      [labelOf(plan), ...measures.map(({ measure }) => measure)].join(' '),
    ),
  );
  return (event) => {
    if (event.type === 'warning') return listener(event);
    const index = /\/_fit(\d+)$/.exec(event.node.id)?.[1];
    if (index === undefined) return;
    const run = labels[Number(index)];
    if (event.type !== 'end') {
      const fraction = event.type === 'progress' ? event.fraction : 0;
      return listener({ type: 'progress', run, stage: 'statistics', fraction });
    }
    const { status, usage } = event.node;
    if (status === 'cached') listener({ type: 'info', run, message: 'The statistics are cached.' });
    if (status !== 'done' || !usage) return;
    const seconds = (usage.finish.getTime() - usage.start.getTime()) / 1000;
    listener({ type: 'run-done', run, seconds });
  };
}
