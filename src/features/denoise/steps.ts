import type { DegreesOfFreedom } from '../../methods/denoise/degrees-of-freedom.js';
import type { Sidecar } from '../../pipeline/product.js';
import { defineStep } from '../../pipeline/step.js';
import { field } from '../../workflow/field.js';
import { OWN_CONFOUNDS } from '../preprocess/steps.js';
import { RUN_DATA } from '../read/steps.js';
import { DENOISING_SOURCES } from './input.js';
import { compressBytes, denoisingBytes, type ImageWork } from './memory.js';

const { boolean, data, file, number, optional } = field;
const { series, brainMask } = RUN_DATA;

/** A file with the time courses of an ICA of the run, and the list of those that are noise. */
export const NOISE_COMPONENTS = { noiseComponents: file() };

/** The denoised series of the brain mask's voxels. */
export const DENOISED = { denoised: file() };
const REMOVED = { removed: optional(file()) };

export const DENOISE = defineStep({
  name: 'denoise',
  scope: 'analysis',
  module: new URL('./denoise.js', import.meta.url),
  parameters: { ...DENOISING_SOURCES, imageWork: data<ImageWork>(), saveRemoved: boolean() },
  needs: { series, brainMask },
  uses: { ...OWN_CONFOUNDS, ...NOISE_COMPONENTS },
  gives: {
    ...DENOISED,
    ...REMOVED,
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
  needs: { brainMask, ...DENOISED, ...REMOVED },
  isThreaded: () => true,
  memory: (_parameters, { denoised }, threadCount) => compressBytes(denoised, threadCount),
});
