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
  /** For degree and eigenvector, a pair can be an edge only if minDistanceMm < its distance ≤ maxDistanceMm. */
  minDistanceMm?: number;
  maxDistanceMm?: number;
  /** For each node, the number of its network from 0, or −1 if it has none. */
  networks?: Int32Array;
  /** At least the number of networks, for estimating the memory before the nodes are known. */
  networkCount?: number;
  /** The nodes are grayordinates, whose edges get float64's weights so as to agree with Workbench. */
  isSurface?: boolean;
}

export type DistanceLimits = Pick<CentralitySettings, 'minDistanceMm' | 'maxDistanceMm'>;

export const hasLimits = ({ minDistanceMm, maxDistanceMm }: DistanceLimits) =>
  minDistanceMm !== undefined || maxDistanceMm !== undefined;

/** Such as `more than 20 mm apart`, for limits that are set. */
export function describeLimits({ minDistanceMm, maxDistanceMm }: DistanceLimits): string {
  const parts = [
    minDistanceMm !== undefined && `more than ${minDistanceMm} mm`,
    maxDistanceMm !== undefined && `at most ${maxDistanceMm} mm`,
  ];
  return `${parts.filter(Boolean).join(' and ')} apart`;
}

export type Role = Extract<Measure, 'participation' | 'moduleZ'>;

export const isRole = (measure: Measure): measure is Role =>
  measureRow(measure).needsNetworks === true;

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
    isCentrality(measure) &&
    (!isWeighted(measure) || isRole(measure)) &&
    isAllPairs(thresholdOf(measure, thresholds));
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
      const [need, example] = isRole(measure)
        ? ['needs a thresholded graph', 0.05]
        : ['counts edges', 0.001];
      const problem = `${measure} ${need}, but the ${family} threshold is "${found}".`;
      throw new BoldhubError('usage', problem, {
        remedy: `Give one, such as --${family}-threshold sparsity=${example}, or leave ${measure} out of --measures.`,
      });
    }
  }
  return chosen;
}
