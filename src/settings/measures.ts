import { BoldhubError } from '../errors/boldhub-error.js';
import { chooseMeasures } from '../methods/centrality/settings.js';
import { isAllPairs, type Threshold } from '../methods/centrality/threshold.js';
import { regressesGlobalSignal } from '../methods/denoise/global-signal.js';
import type { Strategy } from '../methods/denoise/strategy.js';
import { measureRow, MEASURES, methodOf, type Measure } from '../methods/measures.js';
import type { DeclaredSettings } from './types.js';

/** After global signal regression the mean r is 0, so the eigenvector of (1 + R) / 2 is noise. */
export function eigenvectorRule(
  { eigenvectorThreshold }: Pick<DeclaredSettings, 'eigenvectorThreshold'>,
  strategy?: Strategy,
): Threshold {
  return (
    eigenvectorThreshold ?? {
      kind: strategy && regressesGlobalSignal(strategy) ? 'squared' : 'none',
    }
  );
}

/** Whether the other settings give a measure what it needs. */
function isPossible(measure: Measure, settings: DeclaredSettings): boolean {
  const { isBinary, needsNetworks } = measureRow(measure);
  if (needsNetworks && settings.networks === undefined) return false;
  const method = methodOf(measure);
  const rule =
    method === 'degree'
      ? settings.degreeThreshold
      : method === 'eigenvector' && eigenvectorRule(settings);
  return !(rule && isAllPairs(rule) && (isBinary ?? needsNetworks));
}

export function finalMeasures(settings: DeclaredSettings): Measure[] {
  const { measures: names, networks, minDistance = 0, maxDistance = Infinity } = settings;
  if (names?.includes('none')) {
    if (names.length === 1) return [];
    throw new BoldhubError('usage', `The measures are ${names.join(', ')}.`, {
      remedy: 'Give "none" alone, or leave it out.',
    });
  }
  const requested =
    names &&
    MEASURES.filter(
      (each) => names.includes(each) || (names.includes('all') && isPossible(each, settings)),
    );
  const role = requested?.find((measure) => measureRow(measure).needsNetworks);
  if (role && networks === undefined)
    throw new BoldhubError('usage', `${role} needs the networks.`, {
      remedy: 'Give a label image with --networks.',
    });
  if (minDistance >= maxDistance)
    throw new BoldhubError(
      'usage',
      `--min-distance, ${minDistance} mm, is not below --max-distance, ${maxDistance} mm.`,
    );
  // Neither default of the eigenvector's rule is a threshold, so both allow the same measures.
  return chooseMeasures(requested, {
    ...settings,
    eigenvectorThreshold: eigenvectorRule(settings),
  });
}
