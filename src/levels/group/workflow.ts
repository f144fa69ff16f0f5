import { NODES_MASK } from '../../features/centrality/products.js';
import { MEAN_IMAGE } from '../../features/read/products.js';
import type { Settings } from '../../settings/settings.js';
import { MapNode, Node } from '../../workflow/graph/node.js';
import { BYTES_PER_GB } from '../../workflow/limits.js';
import { Workflow } from '../../workflow/workflow.js';
import { requiredFile } from './consistency.js';
import { outputOf } from './find-outputs.js';
import { fitBytes, publishBytes, surveyBytes } from './memory.js';
import { parcelTablesOf, type GroupPlan } from './plan.js';
import { FIT, PUBLISH, SURVEY, type FitTask, type SurveyTask } from './steps.js';

export function fitTasks({ maps, participants }: GroupPlan, settings: Settings): FitTask[] {
  if (!maps) return [];
  return maps.measures.map(({ measure, map }) => ({
    measure,
    participants: participants.map(({ quality, runs }) => ({
      meanFdMm: quality.mean_fd ?? null,
      runs: runs.map((run) => {
        return { map: requiredFile(run, map), nodes: requiredFile(run, NODES_MASK) };
      }),
    })),
    space: maps.space,
    voxels: maps.mask.voxels,
    partialCount: maps.partialCount,
    design: maps.design,
    permutationCount: settings.permutations,
    seed: settings.randomSeed,
    tfce: settings.tfce,
  }));
}

export function surveyTask({ maps, atlas, participants }: GroupPlan): SurveyTask {
  return {
    space: maps?.space,
    atlas,
    participants: participants.map(({ quality, runs }) => ({
      meanFdMm: quality.mean_fd ?? null,
      meanImages: runs.flatMap((run) => outputOf(run, MEAN_IMAGE) ?? []),
      runs: runs.flatMap((run) => (atlas && parcelTablesOf(run, atlas.label)) ?? []),
    })),
  };
}

/** Nothing reaches the output folder unless every analysis has succeeded. */
export function groupWorkflow(
  inputs: { plans: GroupPlan[]; settings: Settings; outputDir: string; warnings: string[] },
  threadCount: number,
) {
  const { plans, settings } = inputs;
  const survey = new MapNode(SURVEY, {
    name: 'survey',
    iterfield: ['task'],
    inputs: { task: plans.map(surveyTask) },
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
    .connect(fit, 'products', publish, 'fitProducts')
    .connect(fit, 'summary', publish, 'summaries');
  return { workflow, publish };
}
