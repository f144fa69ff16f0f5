import type { FinishedRun, Plan } from '../../pipeline/feature.js';
import { describing, product } from '../../pipeline/product.js';

// These products have the names that fMRIPost-AROMA gives them.
export const MIXING_TABLE = product('mixing', 'table', 'mixing', { desc: 'melodic' });
export const COMPONENT_MAPS = product('components', 'image', 'components', { desc: 'melodic' });
export const METRICS_TABLE = product('metrics', 'table', 'metrics', { desc: 'aroma' });
export const NOISE_TABLE = product('noise', 'table', 'timeseries', { desc: 'aroma' });

const METRIC_COLUMNS = {
  classification: {
    Description: 'The verdict that denoising followed.',
    Levels: { accepted: 'Kept as signal', rejected: 'Taken for noise' },
  },
  rationale: { Description: 'The criteria by which the rule rejects the component.' },
  max_RP_corr: { Description: "The time course's largest correlation with the motion terms." },
  HFC: {
    Description:
      'The frequency below which half the power lies, from 0 at 0.01 Hz to 1 at Nyquist.',
  },
  edge_fract: {
    Description: "The share of the map, CSF aside, that lies at the brain's edge or outside it.",
  },
  csf_fract: { Description: 'The share of the map that lies in the CSF mask.' },
};

/** @param hasMaps An existing decomposition may have none. */
export function aromaProducts(hasMaps: boolean): Plan['products'] {
  const described = describing((run: FinishedRun) => ({ Sources: run.sources, ...run.provenance }));
  const maps = described(COMPONENT_MAPS, (run) => ({
    Description: "Each ICA component's thresholded z map, as one volume.",
    ...run.imageFields,
  }));
  return [
    described(MIXING_TABLE, () => ({
      Description:
        'The time courses of a spatial ICA: no header, a column for each component, and a row for each volume, which is 0 if the ICA left the volume out.',
    })),
    described(METRICS_TABLE, () => ({
      Description: "ICA-AROMA's features and verdicts, with a row for each component, in order.",
      ...METRIC_COLUMNS,
    })),
    described(NOISE_TABLE, () => ({
      Description:
        "The noise components' time courses, as they are (aroma_motion) and made orthogonal to the signal components (aroma_orth_motion); only an intercept if there are none.",
      SamplingFrequency: 'TR',
    })),
    ...(hasMaps ? [maps] : []),
  ];
}
