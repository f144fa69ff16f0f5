import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Strategy } from '../../methods/denoise/strategy.js';
import { AROMA_OPTIONS } from '../options/aroma.js';
import type { DeclaredSettings } from '../types.js';

/** Adds ICA-AROMA's settings to a model that removes its components or regresses them out. */
export function withAroma(
  model: Strategy,
  method: DeclaredSettings['aroma'],
  settings: DeclaredSettings,
): Strategy {
  const regresses = model.regressors.some(({ kind }) => kind === 'aroma');
  const aroma = {
    source: settings.aromaSource,
    components: settings.aromaComponents,
    fwhmMm: settings.aromaFwhm,
    randomSeed: settings.randomSeed,
  };
  if (method === 'none') return regresses ? { ...model, aroma } : model;
  if (regresses) {
    throw new BoldhubError(
      'usage',
      `The strategy ${model.name} regresses out ICA-AROMA's noise components, and --aroma ${method} would remove them too.`,
      { remedy: 'Leave out --aroma, or choose another --strategy.' },
    );
  }
  // A table's signals hold the removed noise, so fitting them would put it back.
  const regressors = model.regressors.map((group) =>
    'source' in group && group.source === 'auto' ? { ...group, source: 'image' as const } : group,
  );
  return { ...model, regressors, aroma: { ...aroma, method } };
}

export function checkAromaOptions(models: Strategy[], given: ReadonlyMap<string, unknown>): void {
  const unused = AROMA_OPTIONS.find(({ key }) => key !== 'aroma' && given.has(key));
  if (!unused || given.get('aroma') === 'none' || models.some(({ aroma }) => aroma)) return;
  throw new BoldhubError('usage', `${unused.flag} needs --aroma or an aroma strategy.`);
}
