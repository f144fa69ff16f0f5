import type { ComponentFeatures } from './features.js';

export interface Verdict {
  isNoise: boolean;
  /** The criteria that the component meets: `CSF`, `HFC` and `hyperplane`. */
  rationale: string[];
}

/** The published limits (Pruim et al., 2015), which were tuned on adults. */
export const CSF_LIMIT = 0.1;
export const HIGH_FREQUENCY_LIMIT = 0.35;
const HYPERPLANE = { offset: -19.9751070082159, motion: 9.95127547670627, edge: 24.8333160239175 };

/** The edge fraction above which a component with this motion correlation is noise. */
export const edgeLimit = (maxRpCorrelation: number) =>
  -(HYPERPLANE.offset + HYPERPLANE.motion * maxRpCorrelation) / HYPERPLANE.edge;

/** ICA-AROMA's decision for one component. */
export function classify(features: ComponentFeatures): Verdict {
  const rationale = [
    features.csfFraction > CSF_LIMIT && 'CSF',
    features.highFrequencyContent > HIGH_FREQUENCY_LIMIT && 'HFC',
    features.edgeFraction > edgeLimit(features.maxRpCorrelation) && 'hyperplane',
  ].filter((criterion) => criterion !== false);
  return { isNoise: rationale.length > 0, rationale };
}
