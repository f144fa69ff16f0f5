import type { Censoring, Strategy } from '../../../methods/denoise/strategy.js';
import { cite } from '../../../report/references.js';
import { counted, listed } from '../../../report/wording.js';
import { describeCutoff } from './regressor-wording.js';

const METRICS = {
  FD_P: [`a framewise displacement ${cite('Power et al., 2012')}`, ' mm'],
  FD_J: [`a framewise displacement ${cite('Jenkinson et al., 2002')}`, ' mm'],
  DVARS: ['a DVARS', ''],
  stdDVARS: ['a standardised DVARS', ''],
};

/** The fixed threshold on Power's FD, or 0 if there is none. */
export function fdThresholdMm({ censor }: Strategy): number {
  const values = (censor?.thresholds ?? []).flatMap(({ metric, cutoff }) =>
    metric === 'FD_P' && cutoff.unit === 'value' ? cutoff.value : [],
  );
  return values.length > 0 ? Math.min(...values) : 0;
}

/** What follows "each volume", such as `with a DVARS above 5`. */
export function describeFlagging(censor: Censoring): string {
  const { thresholds, file, volumesBefore, volumesAfter, shortestStretch } = censor;
  const reasons = thresholds.map(({ metric, cutoff }) => {
    const [name, unit] = METRICS[metric];
    return `with ${name} ${describeCutoff(cutoff, unit)}`;
  });
  if (file) reasons.push('marked in the censoring file');
  const others = [
    volumesBefore > 0 && `the ${counted(volumesBefore, 'volume')} before`,
    volumesAfter > 0 && `the ${counted(volumesAfter, 'volume')} after`,
    shortestStretch > 1 && `any remaining stretch of fewer than ${shortestStretch} volumes`,
  ].filter((text) => text !== false);
  return reasons.join(' or ') + (others.length > 0 ? ` (along with ${listed(others)})` : '');
}
