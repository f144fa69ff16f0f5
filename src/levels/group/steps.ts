import type { NiftiSpace } from '../../formats/nifti/header.js';
import type { Measure } from '../../methods/measures.js';
import { moduleInterface, WRITTEN_PRODUCTS } from '../../pipeline/step.js';
import type { QcFc } from '../../report/group/data.js';
import type { Settings } from '../../settings/settings.js';
import { field, type Field, type Values } from '../../workflow/field.js';
import type { MapKind } from './cautions.js';
import type { ModelPlan } from './model-plan.js';
import type { GroupPlan } from './plan.js';
import type { MeasureSummary, ParcelSummary } from './result.js';

const { boolean, data, file, list, number, optional, record, string } = field;

/** The model, and how it is tested. */
export interface Tests {
  model: Pick<ModelPlan, 'designs' | 'isTested' | 'harmonisation' | 'within'>;
  kind: MapKind;
  icc: boolean;
  permutationCount: number;
  seed: number;
  isJoint: boolean;
  /** The share of the participants who must have a value at a location. */
  leastCoverage: number;
}

const participantsWith = <Run>(run: Field<Run>) =>
  list(record({ meanFdMm: data<number | null>(), conditions: list(list(run)) }));

const FIT_TASK = {
  measures: list(
    record({
      measure: data<Measure>(),
      participants: participantsWith(
        record({ nodes: file(), zScores: file(), raw: optional(file()) }),
      ),
    }),
  ),
  space: data<NiftiSpace>(),
  voxels: data<Int32Array>(),
  /** How many of those voxels are not covered by every participant. */
  partialCount: number(),
  fwhmMm: number(),
  tests: data<Tests>(),
  tfce: boolean(),
};
export type FitTask = Values<typeof FIT_TASK>;

/** Fits one measure of one analysis, or all those that share a correction. */
export const FIT = moduleInterface(new URL('./fit.js', import.meta.url), {
  inputs: { task: record(FIT_TASK) },
  outputs: { products: WRITTEN_PRODUCTS, summaries: list(data<MeasureSummary>()) },
});

const PARCEL_TASK = {
  atlas: string(),
  measures: data<Measure[]>(),
  /** Each run is its table of parcel centrality. */
  participants: participantsWith(file()),
  tests: data<Tests>(),
};
export type ParcelTask = Values<typeof PARCEL_TASK>;

const SURVEY_TASK = {
  atlas: optional(record({ label: string(), parcelCount: number() })),
  participants: list(
    record({
      meanFdMm: data<number | null>(),
      meanImages: list(file()),
      runs: list(record({ correlation: file(), centrality: file() })),
    }),
  ),
  space: optional(data<NiftiSpace>()),
  parcels: optional(record(PARCEL_TASK)),
};
export type SurveyTask = Values<typeof SURVEY_TASK>;

/** Computes what the measures of an analysis share, the mean image and QC-FC, and tests the parcels. */
export const SURVEY = moduleInterface(new URL('./survey.js', import.meta.url), {
  inputs: { task: record(SURVEY_TASK) },
  outputs: {
    products: WRITTEN_PRODUCTS,
    qcFc: optional(data<QcFc>()),
    parcels: list(data<ParcelSummary>()),
  },
});

/** The lists follow the order of the plans, and within each that of its fits. */
const PUBLISH_INPUTS = {
  plans: data<GroupPlan[]>(),
  settings: data<Settings>(),
  outputDir: string(),
  warnings: list(string()),
  fitProducts: list(WRITTEN_PRODUCTS),
  summaries: list(list(data<MeasureSummary>())),
  surveyProducts: list(WRITTEN_PRODUCTS),
  qcFcs: list(optional(data<QcFc>())),
  parcelSummaries: list(list(data<ParcelSummary>())),
};
export type PublishInputs = Values<typeof PUBLISH_INPUTS>;

/** Writes everything that goes into the output folder. */
export const PUBLISH = moduleInterface(new URL('./publish.js', import.meta.url), {
  alwaysRun: true,
  inputs: PUBLISH_INPUTS,
  outputs: { analyses: list(data<{ outputs: string[]; warnings: string[] }>()) },
});
