import { needFrom, processBytes, surfaceBytes } from '../../pipeline/memory.js';
import { defineStep } from '../../pipeline/step.js';
import { field } from '../../workflow/field.js';
import type { MapFacts } from '../centrality/method.js';
import { denoisingBytes } from '../denoise/memory.js';
import { DENOISE } from '../denoise/steps.js';
import { amplitudeMethod, type AmplitudeSettings } from './amplitude-method.js';

const { data, file, list, optional, record } = field;

/** The maps of the series before filtering, over the brain mask. */
export const AMPLITUDE_MAPS = {
  amplitudeMaps: optional(list(record({ facts: data<MapFacts>(), file: file() }))),
};

/** Denoises the run once more, without the filter, for ALFF and fALFF. */
export const AMPLITUDE = defineStep({
  name: 'amplitude',
  scope: 'analysis',
  module: new URL('./amplitude.js', import.meta.url),
  parameters: { ...DENOISE.parameters, settings: data<AmplitudeSettings>() },
  needs: DENOISE.needs,
  uses: DENOISE.uses,
  gives: AMPLITUDE_MAPS,
  isThreaded: () => true,
  memory(parameters, { input }, threadCount) {
    const denoising = denoisingBytes(parameters, input, threadCount);
    const { leastBytes } = amplitudeMethod.memory(input, parameters.settings, threadCount);
    const own =
      processBytes(threadCount) + leastBytes + 24 * input.gridVoxelCount + surfaceBytes(input);
    return needFrom((kind) => Math.max(denoising[kind], own));
  },
});
