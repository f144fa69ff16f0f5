import type { DegreesOfFreedom } from '../../methods/denoise/degrees-of-freedom.js';
import type { DenoisingPlan } from '../../methods/denoise/plan.js';
import type { Sidecar } from '../../pipeline/product.js';
import { defineStep } from '../../pipeline/step.js';
import { field } from '../../workflow/field.js';
import { OWN_CONFOUNDS, OWN_TISSUES } from '../preprocess/steps.js';
import { RUN_DATA } from '../read/steps.js';
import { DENOISING_SOURCES } from './input.js';
import { compressBytes, denoisingBytes, type ImageWork } from './memory.js';

const { boolean, data, file, number, optional } = field;
const { series, brainMask } = RUN_DATA;

/** A file with the time courses of an ICA of the run, and the list of those that are noise. */
export const NOISE_COMPONENTS = { noiseComponents: file() };

export const DENOISED = {
  /** The denoised series of the brain mask's voxels. */
  denoised: file(),
  /** How many independent samples those series are worth; see `effectiveDof`. */
  effectiveDof: number(),
  /** Under the `Zero` method, how many of their volumes are zeros. */
  zeroedCount: optional(number()),
};

/** The columns of the QC table that describe the denoising. */
export const DENOISING_QUALITY = { denoisingQuality: data<Record<string, number | null>>() };

const REMOVED = { removed: optional(file()) };

export const DENOISE = defineStep({
  name: 'denoise',
  scope: 'analysis',
  module: new URL('./denoise.js', import.meta.url),
  parameters: { ...DENOISING_SOURCES, imageWork: data<ImageWork>(), saveRemoved: boolean() },
  needs: { series, brainMask },
  uses: { ...OWN_CONFOUNDS, ...OWN_TISSUES, ...NOISE_COMPONENTS },
  gives: {
    ...DENOISED,
    ...REMOVED,
    ...DENOISING_QUALITY,
    longGapFill: optional(data<DenoisingPlan['longGapFill']>()),
    /** The `Traces` that the report shows. They are too large to pass around as values. */
    traces: file(),
    degreesOfFreedom: data<DegreesOfFreedom>(),
    /** What the sidecars of the 4D images say about the fit. */
    fitFields: data<Sidecar>(),
  },
  isThreaded: () => true,
  memory: (parameters, { input }, threadCount) => denoisingBytes(parameters, input, threadCount),
});

export const COMPRESS = defineStep({
  name: 'compress',
  scope: 'analysis',
  module: new URL('./compress.js', import.meta.url),
  parameters: { repetitionTimeSeconds: number() },
  needs: { brainMask, denoised: DENOISED.denoised, ...REMOVED },
  isThreaded: () => true,
  memory: (_parameters, { denoised }, threadCount) => compressBytes(denoised, threadCount),
});
