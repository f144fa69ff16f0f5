import type { NiftiSpace } from '../../formats/nifti/header.js';
import type { Measure } from '../../methods/measures.js';
import type { Design } from '../../methods/stats/design.js';
import { moduleInterface, WRITTEN_PRODUCTS } from '../../pipeline/step.js';
import type { QcFc } from '../../report/group/data.js';
import type { Settings } from '../../settings/settings.js';
import { field, type Values } from '../../workflow/field.js';
import type { GroupPlan } from './plan.js';
import type { MeasureSummary } from './result.js';

const { boolean, data, file, list, number, optional, record, string } = field;

const FIT_TASK = {
  measure: data<Measure>(),
  participants: list(
    record({ meanFdMm: data<number | null>(), runs: list(record({ map: file(), nodes: file() })) }),
  ),
  space: data<NiftiSpace>(),
  voxels: data<Int32Array>(),
  /** How many of those voxels are not covered by every participant. */
  partialCount: number(),
  design: data<Design>(),
  permutationCount: number(),
  seed: number(),
  tfce: boolean(),
};
export type FitTask = Values<typeof FIT_TASK>;

/** Fits one measure of one analysis. */
export const FIT = moduleInterface(new URL('./fit.js', import.meta.url), {
  inputs: { task: record(FIT_TASK) },
  outputs: { products: WRITTEN_PRODUCTS, summary: data<MeasureSummary>() },
});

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
};
export type SurveyTask = Values<typeof SURVEY_TASK>;

/** Computes what the measures of an analysis share: the mean image and QC-FC. */
export const SURVEY = moduleInterface(new URL('./survey.js', import.meta.url), {
  inputs: { task: record(SURVEY_TASK) },
  outputs: { products: WRITTEN_PRODUCTS, qcFc: optional(data<QcFc>()) },
});

/** The lists follow the order of the plans, and within each that of its measures. */
const PUBLISH_INPUTS = {
  plans: data<GroupPlan[]>(),
  settings: data<Settings>(),
  outputDir: string(),
  warnings: list(string()),
  fitProducts: list(WRITTEN_PRODUCTS),
  summaries: list(data<MeasureSummary>()),
  surveyProducts: list(WRITTEN_PRODUCTS),
  qcFcs: list(optional(data<QcFc>())),
};
export type PublishInputs = Values<typeof PUBLISH_INPUTS>;

/** Writes everything that goes into the output folder. */
export const PUBLISH = moduleInterface(new URL('./publish.js', import.meta.url), {
  alwaysRun: true,
  inputs: PUBLISH_INPUTS,
  outputs: { analyses: list(data<{ outputs: string[]; warnings: string[] }>()) },
});
