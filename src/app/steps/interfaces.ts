import type { CentralitySettings } from '../../centrality/settings.js';
import type { Strategy } from '../../denoise/strategy.js';
import type { NiftiSpace } from '../../formats/nifti/space.js';
import { field, type Values } from '../../workflow/field.js';
import type { Reading } from '../check/denoising-input.js';
import type { ImageWork } from '../check/denoising-plan.js';
import type { RawFacts } from '../check/raw-run.js';
import type { RunSize } from '../memory.js';
import type { Destination } from '../outputs/naming.js';
import type { RunDescription } from '../outputs/run-summary.js';
import type { Sources } from '../outputs/sidecar-fields.js';
import { stepsBeside } from './define-step.js';
import type { CentralitySummary } from './centrality.js';
import type { DenoisingSummary } from './denoise.js';
import type { ParcelSummary } from './parcels.js';
import type { PreprocessingResult } from './preprocess.js';

const { boolean, data, file, list, number, optional, record, string } = field;

const step = stepsBeside(import.meta.url);

const DENOISING_FILES = record({
  confounds: optional(file()),
  confoundsJson: optional(file()),
  aromaConfounds: optional(file()),
  aromaMixing: optional(file()),
  aromaNoise: optional(file()),
  motion: optional(file()),
  censoring: list(file()),
  groups: list(list(file())),
  wmProbseg: optional(file()),
  csfProbseg: optional(file()),
  gmProbseg: optional(file()),
  dseg: optional(file()),
  ventricleMask: optional(file()),
});

export const EXTRACT = step('extract', {
  inputs: {
    bold: file(),
    brainMask: optional(file()),
    nodeMask: optional(file()),
    despike: boolean(),
    size: data<RunSize>(),
  },
  outputs: { series: file(), mask: file(), mean: file() },
});

/** For raw runs, in the place of `extract`. `space` is the outputs', and `volumeCount` is after truncation. */
export const PREPROCESS = step('preprocess', {
  inputs: {
    bold: file(),
    nodeMask: optional(file()),
    template: optional(file()),
    run: data<{
      raw: RawFacts;
      space: NiftiSpace;
      volumeCount: number;
      repetitionTimeSeconds: number;
    }>(),
  },
  outputs: {
    series: file(),
    mask: file(),
    mean: file(),
    confounds: file(),
    /** Those for the sink, but the mean. */
    rawFiles: list(file()),
    /** What the report shows. */
    views: file(),
    result: data<PreprocessingResult>(),
  },
});

export const DENOISE = step('denoise', {
  revision: 2,
  inputs: {
    series: file(),
    boldFile: file(),
    mask: file(),
    files: DENOISING_FILES,
    repetitionTimeSeconds: number(),
    denoising: data<Strategy>(),
    reading: data<Reading>(),
    imageWork: data<ImageWork>(),
    size: data<RunSize>(),
    saveRemoved: boolean(),
  },
  outputs: {
    denoised: file(),
    removed: optional(file()),
    tables: list(file()),
    traces: file(),
    summary: data<DenoisingSummary>(),
  },
});

export const COMPRESS = step('compress', {
  inputs: {
    denoised: file(),
    removed: optional(file()),
    mask: file(),
    repetitionTimeSeconds: number(),
    size: data<RunSize>(),
  },
  outputs: { images: list(file()) },
});

const NODE_INPUTS = {
  denoised: file(),
  mask: file(),
  nodeMask: optional(file()),
  detrend: boolean(),
  settings: data<CentralitySettings>(),
  size: data<RunSize>(),
};

export const CENTRALITY = step('centrality', {
  revision: 2,
  inputs: NODE_INPUTS,
  outputs: { nodes: file(), maps: list(file()), summary: data<CentralitySummary>() },
});

export const GRAPH = step('graph', {
  revision: 2,
  inputs: { ...NODE_INPUTS, edgeCount: number() },
  outputs: { files: list(file()) },
});

export const PARCELS = step('parcels', {
  revision: 2,
  inputs: {
    ...NODE_INPUTS,
    atlas: file(),
    label: string(),
    names: list(string()),
    minCoverage: number(),
    saveGraph: boolean(),
  },
  outputs: { files: list(file()), summary: data<ParcelSummary>() },
});

export const STANDARDISE = step('standardise', {
  inputs: { maps: list(file()), nodes: file(), fwhmMm: number(), size: data<RunSize>() },
  outputs: { scored: list(file()), constantMeasures: list(string()) },
});

/** The inputs of both steps that describe a finished run. */
const RESULT_INPUTS = {
  description: data<RunDescription>(),
  fitted: data<DenoisingSummary>(),
  mapped: optional(data<CentralitySummary>()),
  constantMeasures: optional(list(string())),
  parcelled: optional(data<ParcelSummary>()),
  mean: file(),
  nodes: optional(file()),
  scored: optional(list(file())),
};

export const REPORT = step('report', {
  revision: 2,
  inputs: {
    ...RESULT_INPUTS,
    series: file(),
    denoised: file(),
    mask: file(),
    traces: file(),
    views: optional(file()),
  },
  outputs: { section: file() },
});

export const SINK = step('sink', {
  alwaysRun: true,
  inputs: {
    ...RESULT_INPUTS,
    sources: data<Sources>(),
    destination: data<Destination>(),
    images: list(file()),
    tables: list(file()),
    section: file(),
    maps: optional(list(file())),
    rawFiles: optional(list(file())),
    parcelFiles: optional(list(file())),
    graphFiles: optional(list(file())),
  },
  outputs: { warnings: list(string()), outputs: list(string()) },
});

export type InputsOf<Step> = Step extends { work?: infer Work }
  ? Work extends (inputs: infer Inputs, ...rest: never[]) => unknown
    ? Inputs
    : never
  : never;

export type NodeInputs = Values<typeof NODE_INPUTS>;
export type ResultInputs = Values<typeof RESULT_INPUTS>;
