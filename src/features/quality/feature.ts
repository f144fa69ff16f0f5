import type { Feature } from '../../pipeline/feature.js';
import { task } from '../../pipeline/step.js';
import { qcProduct } from './products.js';
import { QUALITY } from './steps.js';

/** Writes the QC table, and warns of maps whose hubs look like artefacts. */
export const quality: Feature = {
  analyses: ['single', 'part', 'joined'],
  plan: ({ job, strategy: { regressors } }) => ({
    tasks: [
      task(QUALITY, {
        needsTsnr: job.settings.measures.length > 0,
        usesCompCor: regressors.some(({ kind }) => kind === 'aCompCor' || kind === 'tCompCor'),
      }),
    ],
    products: [qcProduct],
    section: { module: new URL('./section.js', import.meta.url) },
  }),
};
