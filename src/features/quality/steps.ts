import { mapStepBytes } from '../../pipeline/memory.js';
import { defineStep } from '../../pipeline/step.js';
import { field } from '../../workflow/field.js';
import { RAW_MAPS, SHOWN_MAPS, SPLIT_HALF } from '../centrality/steps.js';
import { DENOISED, DENOISING_QUALITY } from '../denoise/steps.js';
import { REGISTRATION_QUALITY } from '../preprocess/steps.js';
import { RUN_DATA } from '../read/steps.js';

const { boolean, data, file, optional } = field;

/** The depth of the brain's rim. */
export const RIM_MM = 4;

export type QualityRow = Record<string, number | null>;

/** A map of the temporal SNR of a run's input, and the mean of those of joined runs. */
export const TSNR = { tsnr: optional(file()) };
export const JOINED_TSNR = { joinedTsnr: optional(file()) };

/** Writes the QC table: the denoising's row, and what tells whether each map can be trusted. */
export const QUALITY = defineStep({
  name: 'quality',
  scope: 'analysis',
  module: new URL('./quality.js', import.meta.url),
  parameters: { needsTsnr: boolean(), usesCompCor: boolean() },
  needs: {
    brainMask: RUN_DATA.brainMask,
    effectiveDof: DENOISED.effectiveDof,
    ...DENOISING_QUALITY,
  },
  // Waiting for the shown maps lets this short step reuse their process. Starting another takes longer.
  uses: {
    series: RUN_DATA.series,
    ...REGISTRATION_QUALITY,
    ...JOINED_TSNR,
    ...RAW_MAPS,
    ...SHOWN_MAPS,
    ...SPLIT_HALF,
  },
  gives: { ...TSNR, qualityRow: data<QualityRow>() },
  memory: (_parameters, { input }) => mapStepBytes(input) + 2048 * input.volumeCount,
});
