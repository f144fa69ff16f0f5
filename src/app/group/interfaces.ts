import type { Measure } from '../../centrality/measures.js';
import type { NiftiSpace } from '../../formats/nifti/header.js';
import type { QcFc } from '../../report/group/data.js';
import type { Design } from '../../stats/design.js';
import { field, type Values } from '../../workflow/field.js';
import type { Settings } from '../config/settings.js';
import { stepsBeside } from '../steps/define-step.js';
import type { MeasureSummary } from './fit.js';
import type { GroupPlan } from './plan.js';

const { boolean, data, file, list, number, optional, record, string } = field;

const step = stepsBeside(import.meta.url);

const FIT_TASK = {
  measure: data<Measure>(),
  participants: list(
    record({ meanFdMm: data<number | null>(), runs: list(record({ map: file(), nodes: file() })) }),
  ),
  space: data<NiftiSpace>(),
  voxels: data<Int32Array>(),
  /** Of those voxels, how many some participant does not cover. */
  partialCount: number(),
  design: data<Design>(),
  permutationCount: number(),
  seed: number(),
  tfce: boolean(),
};
export type FitTask = Values<typeof FIT_TASK>;

/** One measure of one analysis. */
export const FIT = step('fit', {
  inputs: { task: record(FIT_TASK) },
  outputs: { files: list(file()), summary: data<MeasureSummary>() },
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

/** What the measures of an analysis share: the mean image and QC-FC. */
export const SURVEY = step('survey', {
  inputs: { task: record(SURVEY_TASK) },
  outputs: { files: list(file()), qcFc: optional(data<QcFc>()) },
});

/** Everything that is written to the output folder. Lists follow the plans, then their measures. */
export const PUBLISH = step('publish', {
  alwaysRun: true,
  inputs: {
    plans: data<GroupPlan[]>(),
    settings: data<Settings>(),
    outputDir: string(),
    warnings: list(string()),
    fitFiles: list(list(file())),
    summaries: list(data<MeasureSummary>()),
    surveyFiles: list(list(file())),
    qcFcs: list(optional(data<QcFc>())),
  },
  outputs: { analyses: list(data<{ outputs: string[]; warnings: string[] }>()) },
});
