import { BoldhubError } from '../errors/boldhub-error.js';
import { formatThreshold, type Threshold } from './threshold.js';

/** BEP012's labels: degree, eigenvector and lFCD, each binary or weighted. */
export const MEASURES = ['dcb', 'dcw', 'ecb', 'ecw', 'lfcdb', 'lfcdw'] as const;
export type Measure = (typeof MEASURES)[number];
export type Family = 'degree' | 'eigenvector' | 'lfcd';

const FAMILY_TITLES = {
  degree: 'degree centrality',
  eigenvector: 'eigenvector centrality',
  lfcd: 'local functional connectivity density',
};

export function familyOf(measure: Measure): Family {
  if (measure.startsWith('dc')) return 'degree';
  return measure.startsWith('ec') ? 'eigenvector' : 'lfcd';
}

export const isWeighted = (measure: Measure) => measure.endsWith('w');

export const measureTitle = (measure: Measure) =>
  `${isWeighted(measure) ? 'Weighted' : 'Binary'} ${FAMILY_TITLES[familyOf(measure)]}`;

/** The measures to compute: those requested, or else all but `ecb` that the thresholds allow. */
export function chooseMeasures(
  requested: readonly Measure[] | undefined,
  thresholds: Record<Family, Threshold>,
): Measure[] {
  const needsThreshold = (measure: Measure) =>
    !isWeighted(measure) && thresholds[familyOf(measure)].kind === 'none';
  const chosen = MEASURES.filter(
    (measure) => requested?.includes(measure) ?? (measure !== 'ecb' && !needsThreshold(measure)),
  );
  for (const measure of chosen) {
    const family = familyOf(measure);
    if (family === 'lfcd' && !['r', 'p'].includes(thresholds.lfcd.kind)) {
      const found = formatThreshold(thresholds.lfcd);
      throw new BoldhubError('usage', `lFCD takes an r= or p= threshold, not "${found}".`, {
        remedy: 'Use --lfcd-threshold r=0.6, or leave lfcdb and lfcdw out of --measures.',
      });
    }
    if (needsThreshold(measure)) {
      const problem = `${measure} counts edges, but the ${family} threshold is "none".`;
      throw new BoldhubError('usage', problem, {
        remedy: `Give one, such as --${family}-threshold sparsity=0.001, or leave ${measure} out of --measures.`,
      });
    }
  }
  return chosen;
}
