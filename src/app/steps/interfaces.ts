import type { CentralitySettings } from '../../centrality/settings.js';
import type { AromaSettings, Strategy } from '../../denoise/strategy.js';
import type { NiftiSpace } from '../../formats/nifti/space.js';
import { field, type Values } from '../../workflow/field.js';
import type { AromaWork } from '../aroma/check.js';
import type { Reading } from '../check/denoising-input.js';
import type { ImageWork } from '../check/denoising-plan.js';
import type { RawFacts } from '../check/raw-run.js';
import type { RunSize } from '../memory.js';
import type { Destination } from '../outputs/naming.js';
import type { RunDescription } from '../outputs/run-summary.js';
import type { Sources } from '../outputs/sidecar-fields.js';
import { stepsBeside } from './define-step.js';
import type { AromaSummary } from './aroma.js';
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
  motion: optional(file()),
  censoring: list(file()),
  groups: list(list(file())),
  wmProbseg: optional(file()),
  csfProbseg: optional(file()),
  gmProbseg: optional(file()),
  dseg: optional(file()),
  ventricleMask: optional(file()),
  icaMask: optional(file()),
});

export const EXTRACT = step('extract', {
  revision: 2,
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

const AROMA_FILES = record({
  mixing: optional(file()),
  noise: optional(file()),
  maps: list(file()),
  corrections: optional(file()),
  motion: optional(file()),
  csfProbseg: optional(file()),
  dseg: optional(file()),
  csfMask: optional(file()),
  edgeMask: optional(file()),
  outMask: optional(file()),
});

const DECOMPOSITION = optional(record({ courses: file(), maps: file() }));

const COMPONENT_INPUTS = {
  boldFile: file(),
  series: file(),
  mask: file(),
  confounds: optional(file()),
  dummyScans: data<Strategy['dummyScans']>(),
  gridVoxelCount: number(),
};

/** Without `settings`, no decomposition is needed, and it does nothing. */
export const ICA = step('ica', {
  revision: 2,
  inputs: { ...COMPONENT_INPUTS, settings: optional(data<AromaSettings>()) },
  outputs: { decomposition: DECOMPOSITION },
});

/** Classifies that decomposition, or an existing one. Without `files`, it does nothing. */
export const AROMA = step('aroma', {
  inputs: {
    ...COMPONENT_INPUTS,
    mean: file(),
    decomposition: DECOMPOSITION,
    files: optional(AROMA_FILES),
    settings: optional(data<AromaSettings>()),
    repetitionTimeSeconds: number(),
    reading: data<Reading>(),
    size: optional(data<AromaWork['size']>()),
  },
  outputs: {
    /** The time courses and the noise list, for denoising. */
    components: optional(file()),
    /** What the report shows. */
    view: optional(file()),
    files: optional(list(file())),
    summary: optional(data<AromaSummary>()),
  },
});

export const DENOISE = step('denoise', {
  revision: 3,
  inputs: {
    series: file(),
    boldFile: file(),
    mask: file(),
    files: DENOISING_FILES,
    components: optional(file()),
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
  revision: 2,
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
  revision: 3,
  inputs: NODE_INPUTS,
  outputs: { nodes: file(), maps: list(file()), summary: data<CentralitySummary>() },
});

export const GRAPH = step('graph', {
  revision: 2,
  inputs: { ...NODE_INPUTS, edgeCount: number() },
  outputs: { files: list(file()) },
});

export const PARCELS = step('parcels', {
  revision: 3,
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
  classified: optional(data<AromaSummary>()),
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
    aromaView: optional(file()),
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
    aromaFiles: optional(list(file())),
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

export type ComponentInputs = Values<typeof COMPONENT_INPUTS>;
export type NodeInputs = Values<typeof NODE_INPUTS>;
export type ResultInputs = Values<typeof RESULT_INPUTS>;
