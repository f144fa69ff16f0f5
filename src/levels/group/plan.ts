import { pathToFileURL } from 'node:url';
import { flagFilter, passesFilter } from '../../bids/filter.js';
import { isStandardSpace } from '../../bids/spaces.js';
import { niftiGeometry } from '../../dataset/geometry-files.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { NODES_MASK } from '../../features/centrality/products.js';
import { atlasProducts } from '../../features/parcels/products.js';
import type { NiftiSpace } from '../../formats/nifti/header.js';
import { readTable } from '../../formats/table.js';
import { maskWhere, type Mask } from '../../geometry/mask.js';
import { listOf } from '../../io/natural-order.js';
import type { Measure } from '../../methods/measures.js';
import { buildDesign, participantsNeeded, type Design } from '../../methods/stats/design.js';
import type { Destination } from '../../pipeline/outputs/destination.js';
import type { Settings } from '../../settings/settings.js';
import { atlasOfKey } from '../group-inputs.js';
import { includedRuns, participantsOf, type Cohort, type Participant } from './cohorts.js';
import { checkConsistency, requiredFile, type MeasureInput } from './consistency.js';
import { outputOf, type Dataset, type RunOutputs } from './find-outputs.js';
import { covariatesOf, excludeIncomplete, type Model } from './model.js';
import { countCoverage } from './participant-maps.js';

export interface MapPlan {
  space: NiftiSpace;
  mask: Mask;
  /** For each voxel of the grid, the number of participants who cover it. */
  coverage: Int32Array;
  /** The number of the mask's voxels that some participant does not cover. */
  partialCount: number;
  /** With no degree of freedom, only the mean is computed. */
  design: Design;
  formula: string;
  measures: MeasureInput[];
  fwhmMm: number;
}

/** One task in one space of one dataset, checked as far as is possible without reading its maps. */
export interface GroupPlan extends Cohort {
  destination: Destination;
  strategy: string;
  participants: Participant[];
  /** The labels in the participants' table that have no run here. */
  absent: string[];
  participantsUrl?: string;
  denoising?: Record<string, unknown>;
  preprocessing?: Record<string, unknown>;
  /** Absent if nobody is included, or no centrality was mapped. */
  maps?: MapPlan;
  atlas?: { label: string; parcelCount: number };
  /** Each fallback is also among the warnings. */
  fallbacks: string[];
  warnings: string[];
}

export interface GroupJob {
  /** Puts a bucket's address in place of the folder that stands in for it. */
  shown: (text: string) => string;
  settings: Settings;
  model: Model;
  /** The measures that the user named, if any. */
  measures?: Measure[];
}

function designOf(participants: Participant[], { model, settings }: GroupJob, warnings: string[]) {
  const covariates = covariatesOf(model, participants);
  const formula = covariates.map(({ name }) => name).join(' + ');
  const [count, needed] = [participants.length, participantsNeeded(covariates)];
  if (count >= needed)
    return { formula, design: buildDesign(covariates, count, settings.contrasts as never) };
  warnings.push(
    `${formula ? `The model "${formula}"` : 'A test'} needs at least ${needed} participants, and there ${count === 1 ? 'is' : 'are'} ${count}. Only the mean was computed, and nothing was tested.`,
  );
  const columns = [new Float64Array(count).fill(1)];
  const contrasts = [{ name: 'mean', weights: [1] }];
  return { formula: '', design: { names: ['mean'], columns, contrasts, degreesOfFreedom: 0 } };
}

async function maskOf({ name, participants }: GroupPlan, space: NiftiSpace, share: number) {
  const nodes = participants.map(({ runs }) => runs.map((run) => requiredFile(run, NODES_MASK)));
  const coverage = await countCoverage(nodes, niftiGeometry(space));
  const mask = maskWhere(space.grid, (voxel) => coverage[voxel] / participants.length >= share);
  const partialCount = mask.voxels.filter((voxel) => coverage[voxel] < participants.length).length;
  if (mask.voxels.length > 0) return { coverage, mask, partialCount };
  const most = coverage.reduce((a, b) => Math.max(a, b));
  throw new BoldhubError(
    'invalid-data',
    `The group mask of ${name} is empty: no voxel is covered by more than ${most} of the ${participants.length} participants.`,
    { remedy: "Check the runs' desc-centrality masks, or lower groupMaskCoverage in the config." },
  );
}

/** A run's two tables for QC-FC, if it has both for this atlas. */
export function parcelTablesOf(run: RunOutputs, atlas: string) {
  const products = atlasProducts(atlas);
  const [correlation, centrality] = [
    outputOf(run, products.correlation),
    outputOf(run, products.centrality),
  ];
  return correlation && centrality ? { correlation, centrality } : undefined;
}

/** The atlas that most runs were analysed with. */
async function atlasOf(plan: GroupPlan): Promise<GroupPlan['atlas']> {
  const runs = includedRuns(plan);
  const tablesOf = (label: string) =>
    runs.flatMap((run) => parcelTablesOf(run, label)?.centrality ?? []);
  const labels = new Set(
    runs.flatMap(({ files }) => Object.keys(files).flatMap((key) => atlasOfKey(key) ?? [])),
  );
  const [label] = [...labels].sort((a, b) => tablesOf(b).length - tablesOf(a).length);
  const tables = label === undefined ? [] : tablesOf(label);
  if (tables.length === 0) return undefined;
  if (labels.size > 1 || tables.length < runs.length) {
    plan.warnings.push(
      `QC-FC uses the ${tables.length} of ${runs.length} runs that have the atlas ${label}. Found: ${listOf(labels)}.`,
    );
  }
  return { label, parcelCount: (await readTable(tables[0])).rows.length };
}

function absentFrom({ runs }: Cohort, { model, settings }: GroupJob): string[] {
  const filter = flagFilter({ participantLabel: settings.participantLabel });
  const present = new Set(runs.map(({ entities }) => entities.sub));
  return [...(model.source?.rowOf.keys() ?? [])].filter(
    (sub) => !present.has(sub) && passesFilter({ sub }, filter),
  );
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

export async function planCohort(cohort: Cohort, dataset: Dataset, job: GroupJob) {
  const { settings, model } = job;
  excludeIncomplete(cohort, model, new Set(dataset.runs.map(({ entities }) => entities.sub)));
  const plan: GroupPlan = {
    ...cohort,
    destination: { datasetDir: dataset.dir, rules: settings.sink },
    strategy: dataset.folder ?? 'unknown',
    participants: participantsOf(cohort),
    absent: absentFrom(cohort, job),
    participantsUrl: model.source && job.shown(pathToFileURL(model.source.table.file).href),
    fallbacks: [],
    warnings: warningsOf(cohort),
  };
  if (plan.participants.length === 0) return plan;
  plan.atlas = await atlasOf(plan);
  const common = await checkConsistency(includedRuns(plan), job.measures, plan.atlas?.label);
  const { space, measures, fwhmMm, denoising } = common;
  plan.warnings.push(...common.warnings);
  plan.denoising = denoising;
  plan.preprocessing = common.preprocessing;
  plan.strategy = String(denoising.Strategy);
  if (!space) {
    plan.warnings.push('There are no centrality maps to analyse, so only quality is reported.');
    return plan;
  }
  const designed = designOf(plan.participants, job, plan.warnings);
  const covered = await maskOf(plan, space, settings.groupMaskCoverage);
  plan.maps = { space, measures, fwhmMm, ...designed, ...covered };
  if (covered.partialCount > 0) {
    const permuted = settings.permutations > 0 && designed.design.degreesOfFreedom > 0;
    plan.fallbacks.push(
      `${covered.partialCount} of the ${covered.mask.voxels.length} voxels are not covered by everyone. Each was fitted on those who cover it` +
        (permuted
          ? ", and was not permuted: its family-wise p is Bonferroni's, and TFCE leaves it out."
          : '.'),
    );
    plan.warnings.push(...plan.fallbacks);
  }
  return plan;
}
