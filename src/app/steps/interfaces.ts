import type { CentralitySettings } from '../../centrality/settings.js';
import type { DenoisingSettings } from '../../denoise/plan.js';
import { field, type Values } from '../../workflow/field.js';
import type { RunSize } from '../memory.js';
import type { Destination } from '../outputs/naming.js';
import type { RunDescription } from '../outputs/run-summary.js';
import type { Sources } from '../outputs/sidecar-fields.js';
import { stepsBeside } from './define-step.js';
import type { CentralitySummary } from './centrality.js';
import type { DenoisingSummary } from './denoise.js';
import type { ParcelSummary } from './parcels.js';

const { boolean, data, file, list, number, optional, record, string } = field;

const step = stepsBeside(import.meta.url);

export const CONFOUND_FILES = record({
  confounds: optional(file()),
  confoundsJson: optional(file()),
  aromaConfounds: optional(file()),
  aromaMixing: optional(file()),
  aromaNoise: optional(file()),
});

export const EXTRACT = step('extract', {
  inputs: {
    bold: file(),
    brainMask: optional(file()),
    nodeMask: optional(file()),
    size: data<RunSize>(),
  },
  outputs: { series: file(), mask: file(), mean: file() },
});

export const DENOISE = step('denoise', {
  inputs: {
    series: file(),
    boldFile: file(),
    confoundFiles: CONFOUND_FILES,
    repetitionTimeSeconds: number(),
    denoising: data<DenoisingSettings>(),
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
  settings: data<CentralitySettings>(),
  size: data<RunSize>(),
};

export const CENTRALITY = step('centrality', {
  inputs: NODE_INPUTS,
  outputs: { nodes: file(), maps: list(file()), summary: data<CentralitySummary>() },
});

export const GRAPH = step('graph', {
  inputs: { ...NODE_INPUTS, edgeCount: number() },
  outputs: { files: list(file()) },
});

export const PARCELS = step('parcels', {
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
  inputs: { ...RESULT_INPUTS, series: file(), denoised: file(), mask: file(), traces: file() },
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
