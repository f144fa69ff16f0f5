// Peak memory of the group level's processes.
import type { NiftiSpace } from '../../formats/nifti/header.js';
import { voxelCount } from '../../geometry/grid.js';
import { statisticsBytes } from '../../methods/stats/analyse.js';
import {
  mapStepBytes,
  MIB,
  smoothingBytes,
  supervisorBytes,
  surfaceBytes,
  THREAD_BYTES,
} from '../../pipeline/memory.js';
import { contrastsOf } from './model-plan.js';
import type { GroupPlan } from './plan.js';
import type { FitTask, SurveyTask } from './steps.js';

/** An allowance for images that were read and that the garbage collector has not yet freed. */
const GARBAGE_BYTES = 48 * MIB;

/** The sums from which the matrix, the hubs, the floor and the correlation with motion are made. */
const GATHERING_BYTES = { location: 28, voxel: 160 };

const stepBytes = (gridVoxelCount: number) => mapStepBytes({ gridVoxelCount }) + GARBAGE_BYTES;
const gridOf = ({ maps }: GroupPlan) => (maps ? voxelCount(maps.space.grid) : 0);
/** What a surface adds to a step: its meshes, and the links or the pictures that are made of them. */
const meshBytes = (space?: NiftiSpace) => (space ? 2 * surfaceBytes(sizeOf(space)) : 0);
const sizeOf = ({ grid }: NiftiSpace) => ({
  gridVoxelCount: voxelCount(grid),
  isSurface: !!grid.surface,
});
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
  Math.max(...plans.map(({ maps }) => meshBytes(maps?.space))) +
  GARBAGE_BYTES;

/** The peak of a fit of so many voxels, with a row for each condition of each participant. */
export function voxelFitBytes(
  sizes: { voxelCount: number; gridVoxelCount: number; rowCount: number; participantCount: number },
  threadCount: number,
): number {
  const { voxelCount, gridVoxelCount, rowCount, participantCount } = sizes;
  // A within-participant design also holds the participants' means.
  const heldCount = rowCount > participantCount ? rowCount + participantCount : rowCount;
  return (
    stepBytes(gridVoxelCount) +
    (threadCount - 1) * THREAD_BYTES +
    GATHERING_BYTES.location * gridVoxelCount +
    GATHERING_BYTES.voxel * voxelCount +
    statisticsBytes(voxelCount, heldCount, gridVoxelCount, threadCount)
  );
}

export function fitBytes(
  { voxels, measures, space, tests, partialCount, fwhmMm }: FitTask,
  threadCount: number,
): number {
  const { participants } = measures[0];
  const sizes = {
    voxelCount: voxels.length,
    gridVoxelCount: voxelCount(space.grid),
    rowCount: participants.length * participants[0].conditions.length,
    participantCount: participants.length,
  };
  const waitingCount = tests.isJoint ? measures.length * contrastsOf(tests.model).length : 0;
  const mergedBytes = partialCount > 0 ? 80 * voxels.length : 0;
  return (
    voxelFitBytes(sizes, threadCount) +
    mergedBytes +
    meshBytes(space) +
    smoothingBytes(sizeOf(space), fwhmMm) +
    16 * tests.permutationCount * (3 + waitingCount)
  );
}

export function surveyBytes({ space, atlas, parcels }: SurveyTask): number {
  const parcelCount = atlas?.parcelCount ?? 0;
  const rowCount = parcels?.participants.flatMap(({ conditions }) => conditions).length ?? 0;
  const resultCount = parcels
    ? parcels.measures.length * contrastsOf(parcels.tests.model).length
    : 0;
  const resultBytes = 400 * parcelCount + 8 * (parcels?.tests.permutationCount ?? 0);
  const testBytes = parcels
    ? statisticsBytes(parcelCount, 2 * rowCount, 0, 1) + resultCount * resultBytes
    : 0;
  return (
    stepBytes(space ? voxelCount(space.grid) : 0) +
    meshBytes(space) +
    Math.max(300 * parcelCount ** 2, testBytes)
  );
}

/** A page holds every map of its dataset, as numbers, as a picture and as text. */
export function publishBytes(plans: GroupPlan[]): number {
  const pageBytes = ({ maps, runs }: GroupPlan) => {
    const mapCount = maps ? maps.measures.length * (contrastsOf(maps.model).length + 3) : 0;
    return (
      50_000 * runs.length +
      meshBytes(maps?.space) +
      mapCount * (MIB + 30 * (maps?.mask.voxels.length ?? 0))
    );
  };
  const pages = plans.map(({ destination: { datasetDir } }) =>
    total(plans, (plan) => (plan.destination.datasetDir === datasetDir ? pageBytes(plan) : 0)),
  );
  return stepBytes(Math.max(...plans.map(gridOf))) + planBytes(plans) + Math.max(...pages);
}
