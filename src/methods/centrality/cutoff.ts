import { correlationTail, criticalCorrelation } from '../../compute/distributions.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { CentralitySettings } from './settings.js';
import { formatThreshold, type Thresholded } from './threshold.js';

/** What turns a probability into a correlation. */
export type NullModel = Pick<CentralitySettings, 'pTails' | 'effectiveDof'>;

/** An `r=`, `p=` or `pEff=` threshold as a correlation. */
export function correlationOf(
  threshold: Thresholded,
  volumeCount: number,
  { pTails, effectiveDof }: NullModel,
): number {
  const { kind, value } = threshold;
  if (kind === 'p') return criticalCorrelation(value / pTails, volumeCount - 2);
  if (kind !== 'pEff') return value;
  const label = formatThreshold(threshold);
  if (effectiveDof === undefined) {
    const problem = `${label} needs the effective degrees of freedom of the denoised series, which are not known.`;
    throw new BoldhubError('usage', problem, {
      remedy: 'Give effectiveDof in the settings, or use an r= threshold.',
    });
  }
  if (!(effectiveDof > 1 && effectiveDof < Infinity)) {
    const problem = `${label} needs more than 1 effective degree of freedom; found ${effectiveDof}.`;
    throw new BoldhubError('invalid-data', problem, {
      remedy: 'Use fewer regressors, a wider band or less censoring.',
    });
  }
  return criticalCorrelation(value / pTails, effectiveDof - 1);
}

/** For `p=`, the share of pairs that would be edges if the series had been white noise. */
export function nominalWarnings(
  threshold: Thresholded,
  volumeCount: number,
  model: NullModel,
): string[] {
  const { effectiveDof, pTails } = model;
  if (threshold.kind !== 'p' || effectiveDof === undefined) return [];
  const cutoffR = correlationOf(threshold, volumeCount, model);
  // With one dimension left, every r is ±1.
  const rate = effectiveDof > 1 ? correlationTail(cutoffR, effectiveDof - 1) : 0.5;
  const percent = (share: number) => `${Number((100 * share).toPrecision(2))} %`;
  return [
    `${formatThreshold(threshold)} is a nominal cut, not a significance level. Denoising leaves ` +
      `${Number(effectiveDof.toFixed(1))} effective degrees of freedom in ${volumeCount} volumes, so white noise ` +
      `would make edges of about ${percent(rate)} of all pairs, against the nominal ` +
      `${percent(threshold.value / pTails)}. Use pEff=${threshold.value} for a cut that allows for this.`,
  ];
}
