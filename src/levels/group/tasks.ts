// What the steps are given of a plan.
import { mapProduct, NODES_MASK } from '../../features/centrality/products.js';
import { atlasProducts } from '../../features/parcels/products.js';
import { MEAN_IMAGE } from '../../features/read/products.js';
import type { Settings } from '../../settings/settings.js';
import { mapKindOf } from './cautions.js';
import type { GroupRun } from './cohorts.js';
import { requiredFile } from './consistency.js';
import { outputOf } from './find-outputs.js';
import { hasNeighbours } from './meshes.js';
import { parcelTablesOf } from './parcel-plan.js';
import type { GroupPlan, MapPlan } from './plan.js';
import type { FitTask, ParcelTask, SurveyTask, Tests } from './steps.js';

function testsOf({ model }: MapPlan, settings: Settings): Tests {
  const { designs, isTested, harmonisation, within } = model;
  return {
    model: { designs, isTested, harmonisation, within },
    kind: mapKindOf(settings),
    icc: settings.icc,
    permutationCount: settings.permutations,
    seed: settings.randomSeed,
    isJoint: settings.jointCorrection,
    leastCoverage: settings.groupMaskCoverage,
  };
}

/** Each participant's runs by condition, each as what `inputsOf` gives. */
function participantInputs<Run>(
  { participants, observations }: GroupPlan,
  inputsOf: (run: GroupRun) => Run,
) {
  const count = observations.length / participants.length;
  return participants.map(({ quality }, at) => ({
    meanFdMm: quality.mean_fd ?? null,
    conditions: observations
      .slice(at * count, (at + 1) * count)
      .map(({ runs }) => runs.map(inputsOf)),
  }));
}

/** The measures of each fit: one, or all if they share a correction. */
export const fitGroupsOf = ({ maps }: GroupPlan, { jointCorrection }: Settings) =>
  maps && jointCorrection ? [maps.measures] : (maps?.measures.map((each) => [each]) ?? []);

export function fitTasks(plan: GroupPlan, settings: Settings): FitTask[] {
  const { maps } = plan;
  if (!maps) return [];
  return fitGroupsOf(plan, settings).map((measures) => ({
    measures: measures.map(({ measure, map }) => ({
      measure,
      participants: participantInputs(plan, (run) => ({
        nodes: requiredFile(run, NODES_MASK),
        zScores: requiredFile(run, map),
        raw: outputOf(run, mapProduct(measure)),
      })),
    })),
    space: maps.space,
    voxels: maps.mask.voxels,
    partialCount: maps.partialCount,
    fwhmMm: maps.fwhmMm,
    tests: testsOf(maps, settings),
    tfce: settings.tfce && hasNeighbours(maps.space),
  }));
}

function parcelTask(plan: GroupPlan, settings: Settings): ParcelTask | undefined {
  const { maps, atlas } = plan;
  if (!atlas || !maps?.parcelMeasures.length) return undefined;
  return {
    atlas: atlas.label,
    measures: maps.parcelMeasures.map(({ measure }) => measure),
    participants: participantInputs(plan, (run) =>
      requiredFile(run, atlasProducts(atlas.label).centrality),
    ),
    tests: testsOf(maps, settings),
  };
}

export function surveyTask(plan: GroupPlan, settings: Settings): SurveyTask {
  const { maps, atlas, participants } = plan;
  return {
    space: maps?.space,
    atlas: atlas && { label: atlas.label, parcelCount: atlas.parcelCount },
    parcels: parcelTask(plan, settings),
    participants: participants.map(({ quality, runs }) => ({
      meanFdMm: quality.mean_fd ?? null,
      meanImages: runs.flatMap((run) => outputOf(run, MEAN_IMAGE) ?? []),
      runs: runs.flatMap((run) => (atlas && parcelTablesOf(run, atlas.label)) ?? []),
    })),
  };
}
