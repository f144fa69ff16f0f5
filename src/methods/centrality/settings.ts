import { BoldhubError } from '../../errors/boldhub-error.js';
import { measureRow, MEASURES, methodOf, type Measure, type MeasureOf } from '../measures.js';
import { formatThreshold, isAllPairs, type Threshold } from './threshold.js';

export const FAMILIES = ['degree', 'eigenvector', 'lfcd'] as const;
export type Family = (typeof FAMILIES)[number];
export type CentralityMeasure = MeasureOf<Family>;

export interface CentralitySettings {
  /** Any that are not measures of centrality are left to their own methods. */
  measures: readonly Measure[];
  degreeThreshold: Threshold;
  eigenvectorThreshold: Threshold;
  lfcdThreshold: Threshold;
  pTails: 1 | 2;
  lfcdNeighbors: 6 | 18 | 26;
  /** ν = tr(C)² / tr(C²), where C is the covariance that the denoising gives white noise. */
  effectiveDof?: number;
  /** For degree and eigenvector, a pair can be an edge only if its distance is above the one and at most the other. */
  minDistanceMm?: number;
  maxDistanceMm?: number;
  /** For each node, the number of its network from 0, or −1 if it has none. */
  networks?: Int32Array;
}

type Thresholds = Pick<CentralitySettings, `${Family}Threshold`>;

export const isCentrality = (measure: Measure): measure is CentralityMeasure =>
  FAMILIES.some((family) => family === methodOf(measure));

export const isWeighted = (measure: CentralityMeasure) => !measureRow(measure).isBinary;

export const thresholdOf = (measure: CentralityMeasure, thresholds: Thresholds) =>
  thresholds[`${methodOf(measure)}Threshold`];

/** The threshold of a family, if any of its measures is wanted. */
export const activeThreshold = (family: Family, settings: CentralitySettings) =>
  settings.measures.some((measure) => methodOf(measure) === family)
    ? settings[`${family}Threshold`]
    : undefined;

/** The measures to compute: those requested, or else the usual ones that the thresholds allow. */
export function chooseMeasures(
  requested: readonly Measure[] | undefined,
  thresholds: Thresholds,
): Measure[] {
  const lacksThreshold = (measure: Measure) =>
    isCentrality(measure) && !isWeighted(measure) && isAllPairs(thresholdOf(measure, thresholds));
  const chosen = MEASURES.filter(
    (measure) =>
      requested?.includes(measure) ?? !(measureRow(measure).isOptIn || lacksThreshold(measure)),
  );
  for (const measure of chosen) {
    const family = methodOf(measure);
    if (family === 'lfcd' && !['r', 'p', 'pEff'].includes(thresholds.lfcdThreshold.kind)) {
      const found = formatThreshold(thresholds.lfcdThreshold);
      throw new BoldhubError('usage', `lFCD takes an r=, p= or pEff= threshold, not "${found}".`, {
        remedy: 'Use --lfcd-threshold r=0.6, or leave lfcdb and lfcdw out of --measures.',
      });
    }
    if (isCentrality(measure) && lacksThreshold(measure)) {
      const found = formatThreshold(thresholdOf(measure, thresholds));
      const problem = `${measure} counts edges, but the ${family} threshold is "${found}".`;
      throw new BoldhubError('usage', problem, {
        remedy: `Give one, such as --${family}-threshold sparsity=0.001, or leave ${measure} out of --measures.`,
      });
    }
  }
  return chosen;
}
