import { denoisingFields, imageFields, type RunRecord, type Sidecar } from './sidecar-fields.js';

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

export function aromaSidecars(record: RunRecord): Record<string, Sidecar> {
  if (!record.classified) return {};
  const common = { Sources: record.sources.inputs, ...denoisingFields(record) };
  return {
    mixing: {
      Description:
        'The time courses of a spatial ICA: no header, a column for each component, and a row for each volume, which is 0 if the ICA left the volume out.',
      ...common,
    },
    components: {
      Description: "Each ICA component's thresholded z map, as one volume.",
      ...imageFields(record),
      ...common,
    },
    metrics: {
      Description: "ICA-AROMA's features and verdicts, with a row for each component, in order.",
      ...METRIC_COLUMNS,
      ...common,
    },
    noise: {
      Description:
        "The noise components' time courses, as they are (aroma_motion) and made orthogonal to the signal components (aroma_orth_motion); only an intercept if there are none.",
      SamplingFrequency: 'TR',
      ...common,
    },
  };
}
