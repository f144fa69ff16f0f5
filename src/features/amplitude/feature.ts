import type { Strategy } from '../../methods/denoise/strategy.js';
import { bandBins } from '../../methods/local/amplitude.js';
import { isAmplitude } from '../../methods/measures.js';
import type { Feature } from '../../pipeline/feature.js';
import { task } from '../../pipeline/step.js';
import { alffBandOf } from '../centrality/alff-band.js';
import { checkStrategy } from '../denoise/check.js';
import { AMPLITUDE } from './steps.js';

/**
 * The strategy without its filter. Censored volumes are left out, so that nothing depends on how they
 * would be filled. C-PAC keeps the strategy's own way with them, and fits no trend of its own.
 */
function unfiltered(strategy: Strategy, isCpac: boolean): Strategy {
  const { censor } = strategy;
  const plain: Strategy = { ...strategy, highPassHz: 0, lowPassHz: 0, filtering: 'after' };
  return isCpac
    ? plain
    : { ...plain, detrend: true, censor: censor && { ...censor, method: 'Kill' } };
}

/** Gives ALFF and fALFF the series before filtering. The centrality feature publishes their maps. */
export const amplitude: Feature = {
  async plan(request) {
    const { job, strategy } = request;
    const measures = job.settings.measures.filter(isAmplitude);
    if (measures.length === 0) return undefined;
    const { sources, imageWork, dummyCount } = await checkStrategy(request);
    const { repetitionTimeSeconds, volumeCount } = sources;
    const { band: alffBand, fallbacks } = alffBandOf(job.settings, strategy);
    bandBins({ ...alffBand, repetitionTimeSeconds }, volumeCount - dummyCount);
    const isCpac = job.settings.localDefinitions === 'cpac';
    const parameters = {
      ...sources,
      denoising: unfiltered(strategy, isCpac),
      imageWork,
      saveRemoved: false,
    };
    return {
      tasks: [task(AMPLITUDE, { ...parameters, settings: { measures, alffBand, isCpac } })],
      products: [],
      notes: { warnings: fallbacks, fallbacks },
    };
  },
};
