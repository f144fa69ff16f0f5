import { familyOf, type Family, type Measure } from './measures.js';
import type { Threshold } from './threshold.js';

export interface CentralitySettings {
  measures: readonly Measure[];
  degreeThreshold: Threshold;
  eigenvectorThreshold: Threshold;
  lfcdThreshold: Threshold;
  pTails: 1 | 2;
  lfcdNeighbors: 6 | 18 | 26;
}

export const thresholdOf = (measure: Measure, settings: CentralitySettings) =>
  settings[`${familyOf(measure)}Threshold`];

/** The threshold of a family, if any of its measures is wanted. */
export const activeThreshold = (family: Family, settings: CentralitySettings) =>
  settings.measures.some((measure) => familyOf(measure) === family)
    ? settings[`${family}Threshold`]
    : undefined;
