import type { Settings } from '../../settings/settings.js';
import { MapNode, Node } from '../../workflow/graph/node.js';
import { BYTES_PER_GB } from '../../workflow/limits.js';
import { Workflow } from '../../workflow/workflow.js';
import { fitBytes, publishBytes, surveyBytes } from './memory.js';
import type { GroupPlan } from './plan.js';
import { FIT, PUBLISH, SURVEY } from './steps.js';
import { fitTasks, surveyTask } from './tasks.js';

/** Nothing reaches the output folder unless every analysis has succeeded. */
export function groupWorkflow(
  inputs: { plans: GroupPlan[]; settings: Settings; outputDir: string; warnings: string[] },
  threadCount: number,
) {
  const { plans, settings } = inputs;
  const survey = new MapNode(SURVEY, {
    name: 'survey',
    iterfield: ['task'],
    inputs: { task: plans.map((plan) => surveyTask(plan, settings)) },
    memGb: ({ task }) => surveyBytes(task) / BYTES_PER_GB,
  });
  const fit = new MapNode(FIT, {
    name: 'fit',
    iterfield: ['task'],
    inputs: { task: plans.flatMap((plan) => fitTasks(plan, settings)) },
    nProcs: threadCount,
    memGb: ({ task }) => fitBytes(task, threadCount) / BYTES_PER_GB,
  });
  const memGb = publishBytes(plans) / BYTES_PER_GB;
  const publish = new Node(PUBLISH, { name: 'publish', inputs, memGb });
  const workflow = new Workflow('group')
    .connect(survey, 'products', publish, 'surveyProducts')
    .connect(survey, 'qcFc', publish, 'qcFcs')
    .connect(survey, 'parcels', publish, 'parcelSummaries')
    .connect(fit, 'products', publish, 'fitProducts')
    .connect(fit, 'summaries', publish, 'summaries');
  return { workflow, publish };
}
