import { pathToFileURL } from 'node:url';
import { flagFilter, passesFilter } from '../../bids/filter.js';
import { isStandardSpace } from '../../bids/spaces.js';
import { mapProduct } from '../../features/centrality/products.js';
import type { NiftiSpace } from '../../formats/nifti/header.js';
import type { Mask } from '../../geometry/mask.js';
import { listOf } from '../../io/natural-order.js';
import type { Measure } from '../../methods/measures.js';
import { hasUnfittedGroups } from '../../methods/stats/exchangeability.js';
import type { Destination } from '../../pipeline/outputs/destination.js';
import type { Resolution, Settings } from '../../settings/settings.js';
import { mapKindOf } from './cautions.js';
import {
  includedRuns,
  participantsOf,
  type Cohort,
  type GroupRun,
  type Participant,
} from './cohorts.js';
import { checkConsistency, requiredFile, type MeasureInput } from './consistency.js';
import { outputOf, type Dataset } from './find-outputs.js';
import { planMask } from './mask.js';
import { withGroupMeshes } from './meshes.js';
import { planModel, type ModelPlan } from './model-plan.js';
import type { Model } from './model.js';
import { observationsOf, type Observation } from './observations.js';
import { atlasOf, parcelMeasuresOf, type AtlasPlan, type ParcelMeasure } from './parcel-plan.js';
import { checkGivenFlags } from './recorded-flags.js';
import { runWarnings } from './run-warnings.js';

export interface MapPlan {
  space: NiftiSpace;
  /** The meshes that a surface was given. */
  meshUrls: string[];
  mask: Mask;
  /** For each voxel of the grid, the number of participants who cover it. */
  coverage: Int32Array;
  /** The number of the mask's voxels that some participant does not cover. */
  partialCount: number;
  model: ModelPlan;
  measures: MeasureInput[];
  /** Those for which voxels at the floor are looked for. */
  floorMeasures: Measure[];
  parcelMeasures: ParcelMeasure[];
  fwhmMm: number;
}

/** One task in one space of one dataset, checked as far as is possible without reading its maps. */
export interface GroupPlan extends Cohort {
  destination: Destination;
  strategy: string;
  participants: Participant[];
  /** The rows of the model: each participant's conditions in turn. */
  observations: Observation[];
  /** The labels in the participants' table that have no run here. */
  absent: string[];
  /** The tables that the model's variables come from. */
  tableUrls: string[];
  groupMaskUrl?: string;
  denoising?: Record<string, unknown>;
  preprocessing?: Record<string, unknown>;
  /** Absent if nobody is included, or no centrality was mapped. */
  maps?: MapPlan;
  atlas?: AtlasPlan;
  /** Each fallback is also among the warnings. */
  fallbacks: string[];
  warnings: string[];
}

export interface GroupJob extends Pick<Resolution, 'settings' | 'givenKeys'> {
  bidsDir: string;
  /** Puts a bucket's address in place of the folder that stands in for it. */
  shown: (text: string) => string;
  model: Model;
  /** The measures that the user named, if any. */
  measures?: Measure[];
}

export const measuresOf = ({ maps }: GroupPlan) =>
  maps?.measures.map(({ measure }) => measure) ?? [];

function absentFrom({ runs }: Cohort, { model, settings }: GroupJob): string[] {
  const filter = flagFilter({ participantLabel: settings.participantLabel });
  const present = new Set(runs.map(({ entities }) => entities.sub));
  return model.listed.filter((sub) => !present.has(sub) && passesFilter({ sub }, filter));
}

function warningsOf({ runs, entities: { space } }: Cohort): string[] {
  const excluded = runs.filter(({ excludedBecause }) => excludedBecause !== undefined);
  const whose = listOf(excluded.map(({ entities }) => `sub-${entities.sub}`));
  const count = `${excluded.length} of ${runs.length} runs`;
  return [
    excluded.length > 0 && `Left out ${count}, of ${whose}. The participants table says why.`,
    !isStandardSpace(space) &&
      `The maps are in ${space ? `the space ${space}` : 'native space'}, which is not a standard one, so a voxel may not be the same place in each participant.`,
  ].filter((warning) => warning !== false);
}

/** The measures whose floor can be found. Z-scores can do without raw maps, and the other kinds cannot. */
function floorMeasuresOf(runs: GroupRun[], measures: Measure[], settings: Settings): Measure[] {
  const kind = mapKindOf(settings);
  if (kind === 'z')
    return measures.filter((measure) => runs.every((run) => outputOf(run, mapProduct(measure))));
  for (const run of runs) for (const measure of measures) requiredFile(run, mapProduct(measure));
  return kind === 'rank' ? measures : [];
}

function floorFallbacks({ measures, floorMeasures }: MapPlan, settings: Settings): string[] {
  const lacking = measures.filter(({ measure }) => !floorMeasures.includes(measure));
  if (lacking.length === 0 || mapKindOf(settings) === 'raw') return [];
  return [
    `Some raw maps of ${listOf(lacking.map(({ measure }) => measure))} are missing, so voxels whose raw value hardly differs could not be left out. They may show an effect that lies elsewhere.`,
  ];
}

function partialFallbacks({ mask, partialCount, model }: MapPlan, settings: Settings): string[] {
  if (partialCount === 0) return [];
  const familyWise = hasUnfittedGroups(model.designs[0]) ? '1' : "Bonferroni's";
  return [
    `${partialCount} of the ${mask.voxels.length} voxels are not covered by everyone. Each was fitted on those who cover it` +
      (settings.permutations > 0 && model.isTested
        ? `, and was not permuted: its family-wise p is ${familyWise}, and TFCE leaves it out.`
        : '.'),
  ];
}

export async function planCohort(cohort: Cohort, dataset: Dataset, job: GroupJob) {
  const { settings, model } = job;
  const urlOf = (file: string) => job.shown(pathToFileURL(file).href);
  const warnings: string[] = [];
  const observations = observationsOf(cohort, model, warnings);
  warnings.unshift(...warningsOf(cohort));
  const plan: GroupPlan = {
    ...cohort,
    destination: { datasetDir: dataset.dir, rules: settings.sink, modelName: settings.modelName },
    strategy: dataset.folder ?? 'unknown',
    participants: participantsOf(cohort),
    observations,
    absent: absentFrom(cohort, job),
    tableUrls: model.files.map(urlOf),
    groupMaskUrl: settings.groupMask && urlOf(settings.groupMask),
    fallbacks: [],
    warnings,
  };
  if (plan.participants.length === 0) return plan;
  const runs = includedRuns(plan);
  plan.atlas = await atlasOf(runs, warnings);
  const common = await checkConsistency(
    runs,
    job.measures,
    plan.atlas?.label,
    model.within?.entity,
  );
  const { measures, fwhmMm, denoising } = common;
  warnings.push(
    ...common.warnings,
    ...(await checkGivenFlags(runs, job)),
    ...runWarnings(cohort, observations),
  );
  plan.denoising = denoising;
  plan.preprocessing = common.preprocessing;
  plan.strategy = String(denoising.Strategy);
  if (!common.space) {
    warnings.push('There are no centrality maps to analyse, so only quality is reported.');
    return plan;
  }
  const { space, ...meshes } = await withGroupMeshes(common.space, runs, fwhmMm, job);
  const fitted = planModel(observations, model, settings, warnings);
  const { mask, coverage, partialCount, ...notes } = await planMask(
    plan.name,
    observations,
    space,
    settings,
  );
  const names = measures.map(({ measure }) => measure);
  const parcelMeasures =
    plan.atlas && fitted.isTested && common.areParcelsAlike
      ? await parcelMeasuresOf(runs, plan.atlas, names)
      : [];
  plan.maps = {
    space,
    meshUrls: meshes.meshFiles.map(urlOf),
    mask,
    coverage,
    partialCount,
    model: fitted,
    measures,
    floorMeasures: floorMeasuresOf(runs, names, settings),
    parcelMeasures,
    fwhmMm,
  };
  plan.fallbacks = [
    ...common.fallbacks,
    ...meshes.fallbacks,
    ...notes.fallbacks,
    ...floorFallbacks(plan.maps, settings),
    ...partialFallbacks(plan.maps, settings),
  ];
  plan.warnings = [...new Set([...warnings, ...notes.warnings, ...plan.fallbacks])];
  return plan;
}
