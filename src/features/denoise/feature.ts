import type { Feature } from '../../pipeline/feature.js';
import { task } from '../../pipeline/step.js';
import { checkStrategy } from './check.js';
import { listFiles } from './files.js';
import { wideDesignBytes } from './memory.js';
import { denoisingFields, denoisingProducts } from './products.js';
import { COMPRESS, DENOISE } from './steps.js';

/** Regresses out the confounds, filters and censors, as the analysis' strategy says. */
export const denoise: Feature = {
  async plan(request) {
    const { job, strategy } = request;
    const { sources, imageWork, filesByKey, keptVolumeCount, notes, warnings } =
      await checkStrategy(request);
    const { repetitionTimeSeconds, volumeCount } = sources;
    return {
      tasks: [
        task(DENOISE, { ...sources, imageWork, saveRemoved: job.settings.saveRemoved }),
        task(COMPRESS, { repetitionTimeSeconds }),
      ],
      products: denoisingProducts(request, filesByKey),
      facts: { keptVolumeCount },
      notes,
      earlyWarnings: warnings,
      inputs: listFiles(sources.files),
      provenance: (run) => denoisingFields(run, job.settings),
      section: {
        module: new URL('./report/section.js', import.meta.url),
        bytes: () => wideDesignBytes(volumeCount, strategy),
      },
    };
  },
};
