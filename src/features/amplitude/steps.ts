import { needFrom, processBytes, surfaceBytes } from '../../pipeline/memory.js';
import { defineStep } from '../../pipeline/step.js';
import { field } from '../../workflow/field.js';
import { amplitudeMethod, type AmplitudeSettings } from '../centrality/amplitude-method.js';
import { AMPLITUDE_MAPS } from '../centrality/steps.js';
import { denoisingBytes } from '../denoise/memory.js';
import { DENOISE } from '../denoise/steps.js';

/** Denoises the run once more, without the filter, for ALFF and fALFF. */
export const AMPLITUDE = defineStep({
  name: 'amplitude',
  scope: 'analysis',
  module: new URL('./amplitude.js', import.meta.url),
  parameters: { ...DENOISE.parameters, settings: field.data<AmplitudeSettings>() },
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
