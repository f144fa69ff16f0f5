import { mapStepBytes } from '../../pipeline/memory.js';
import { defineStep } from '../../pipeline/step.js';
import { field } from '../../workflow/field.js';
import { AMPLITUDE_MAPS } from '../centrality/steps.js';
import { DENOISED, DENOISING_QUALITY } from '../denoise/steps.js';
import { REGISTRATION_QUALITY } from '../preprocess/steps.js';
import { JOINED_TSNR, TSNR } from '../quality/steps.js';
import { RUN_DATA } from '../read/steps.js';

const { brainMask, meanImage } = RUN_DATA;

/** What the join takes from each run. */
export const PART = {
  brainMask,
  meanImage,
  ...DENOISED,
  ...DENOISING_QUALITY,
  ...REGISTRATION_QUALITY,
  ...TSNR,
  ...AMPLITUDE_MAPS,
};

/** Gives the things that the mapping steps need, for the runs joined in time. */
export const JOIN = defineStep({
  name: 'join',
  scope: 'analysis',
  module: new URL('./join.js', import.meta.url),
  parameters: { runNames: field.list(field.string()), detrend: field.boolean() },
  gathers: PART,
  gives: {
    brainMask,
    meanImage,
    ...DENOISED,
    ...DENOISING_QUALITY,
    ...REGISTRATION_QUALITY,
    ...JOINED_TSNR,
    ...AMPLITUDE_MAPS,
  },
  memory: ({ runNames }, { denoised }) =>
    mapStepBytes(denoised) +
    16 * runNames.length * denoised.seriesCount +
    4096 * denoised.volumeCount,
});

/** Runs that differ only in these entities can be joined. */
export const JOINED_ENTITIES = ['run', 'dir'];
