import type { Strategy } from '../../methods/denoise/strategy.js';
import type { Settings } from '../../settings/settings.js';
import type { Band } from '../../signal/butterworth.js';

/** The band of ALFF's definition, for an edge that nothing else sets. */
const USUAL_BAND: Band = { highPassHz: 0.01, lowPassHz: 0.1 };

/** ALFF's own edges if they are set, else those of the filter, else the usual ones. */
export function alffBandOf(
  { alffHighPass, alffLowPass }: Settings,
  filter?: Pick<Strategy, keyof Band>,
) {
  const highPassHz = alffHighPass ?? (filter?.highPassHz || undefined);
  const lowPassHz = alffLowPass ?? (filter?.lowPassHz || undefined);
  const band = {
    highPassHz: highPassHz ?? USUAL_BAND.highPassHz,
    lowPassHz: lowPassHz ?? USUAL_BAND.lowPassHz,
  };
  const fallback = `The strategy's filter lacks an edge, so ALFF takes the usual one, and its band is ${band.highPassHz} to ${band.lowPassHz} Hz. Set alffHighPass and alffLowPass in the config for another.`;
  return { band, fallbacks: highPassHz === undefined || lowPassHz === undefined ? [fallback] : [] };
}
