// Peak memory of the group level's processes.
import { voxelCount } from '../../geometry/grid.js';
import { statisticsBytes } from '../../methods/stats/analyse.js';
import { mapStepBytes, MIB, supervisorBytes, THREAD_BYTES } from '../../pipeline/memory.js';
import type { GroupPlan } from './plan.js';
import type { FitTask, SurveyTask } from './steps.js';

/** An allowance for images that were read and that the garbage collector has not yet freed. */
const GARBAGE_BYTES = 48 * MIB;

const stepBytes = (gridVoxelCount: number) => mapStepBytes({ gridVoxelCount }) + GARBAGE_BYTES;
const gridOf = ({ maps }: GroupPlan) => (maps ? voxelCount(maps.space.grid) : 0);
const total = <T>(items: T[], of: (item: T) => number) =>
  items.reduce((sum, item) => sum + of(item), 0);

/** The memory of the plans, and of the copy that is sent to the publishing step. */
const planBytes = (plans: GroupPlan[]) =>
  total(plans, (plan) => 16 * gridOf(plan) + 40 * (plan.atlas?.parcelCount ?? 0) ** 2);

/** The process that checks the runs, reading their masks, and schedules the steps. */
export const plannerBytes = (plans: GroupPlan[]) =>
  supervisorBytes(total(plans, ({ runs }) => runs.length)) +
  planBytes(plans) +
  24 * Math.max(...plans.map(gridOf)) +
  GARBAGE_BYTES;

export function fitBytes(task: FitTask, threadCount: number): number {
  const { voxels, participants, space, design, partialCount } = task;
  const [gridVoxelCount, contrastCount] = [voxelCount(space.grid), design.contrasts.length];
  const mergedBytes = partialCount > 0 ? 80 * contrastCount : 0;
  return (
    stepBytes(gridVoxelCount) +
    (threadCount - 1) * THREAD_BYTES +
    voxels.length * (80 + mergedBytes) +
    statisticsBytes(voxels.length, participants.length, gridVoxelCount, threadCount, contrastCount)
  );
}

export const surveyBytes = ({ space, atlas }: SurveyTask) =>
  stepBytes(space ? voxelCount(space.grid) : 0) + 300 * (atlas?.parcelCount ?? 0) ** 2;

/** A page holds every map of its dataset, as numbers, as a picture and as text. */
export function publishBytes(plans: GroupPlan[]): number {
  const pageBytes = ({ maps, runs }: GroupPlan) => {
    const mapCount = maps ? maps.measures.length * (maps.design.contrasts.length + 1) : 0;
    return 50_000 * runs.length + mapCount * (MIB + 30 * (maps?.mask.voxels.length ?? 0));
  };
  const pages = plans.map(({ destination: { datasetDir } }) =>
    total(plans, (plan) => (plan.destination.datasetDir === datasetDir ? pageBytes(plan) : 0)),
  );
  return stepBytes(Math.max(...plans.map(gridOf))) + planBytes(plans) + Math.max(...pages);
}
