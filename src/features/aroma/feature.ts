import { emptyNotes } from '../../errors/notes.js';
import type { Feature } from '../../pipeline/feature.js';
import { task } from '../../pipeline/step.js';
import { checkStrategy } from '../denoise/check.js';
import { listFiles } from '../denoise/files.js';
import { findTissueLabels } from '../denoise/tissue-labels.js';
import { checkAroma, refuseOwnOutputs } from './check.js';
import { findExisting } from './existing.js';
import { aromaProducts } from './products.js';
import { CLASSIFY, componentBytes, ICA, type AromaFiles } from './steps.js';

/** ICA-AROMA: decomposes a run, or takes an existing decomposition, and tells its noise components. */
export const aroma: Feature = {
  async plan(request) {
    const { job, run, strategy, facts } = request;
    if (!strategy.aroma) return undefined;
    const { sources, usesComponents, dummyCount, hasMotion } = await checkStrategy(request);
    const { templates } = job.settings.select;
    const notes = emptyNotes();
    const corrections = (await run.find('aromaCorrections')).at(0);
    if (!corrections && Object.hasOwn(templates, 'aromaCorrections'))
      notes.fallbacks.push(
        'No file of this run matches select.templates.aromaCorrections, so its verdicts were not corrected.',
      );
    if (!usesComponents) return { tasks: [], products: [], notes };

    // The method is left out, so that strategies which differ in it share these steps.
    const { source, components, fwhmMm, randomSeed } = strategy.aroma;
    const settings = { source, components, fwhmMm, randomSeed };
    const existing = source === 'compute' ? { maps: [] } : await findExisting(run, templates);
    const files: AromaFiles = { ...existing, corrections };
    const size = { componentCount: 0, tissueVoxelCount: 0 };
    const details = { ...sources, grid: facts.space.grid, dummyCount, hasMotion };
    await checkAroma(run, { settings, files, size }, details, job.settings, notes);
    if (facts.outputSpace) size.tissueVoxelCount += facts.gridVoxelCount;

    const { boldFile, repetitionTimeSeconds } = sources;
    const { confounds, truncation } = sources.files;
    const tissueLabels = await findTissueLabels(files, ['CSF'], job, notes);
    const conventions = { ...sources.conventions, tissueLabels };
    const { dummyScans } = strategy;
    const common = { boldFile, confounds, truncation, dummyScans, settings };
    return {
      tasks: [
        ...(files.mixing ? [] : [task(ICA, common)]),
        task(CLASSIFY, { ...common, ...size, files, repetitionTimeSeconds, conventions }),
      ],
      products: aromaProducts(!files.mixing || files.maps.length > 0),
      notes,
      inputs: listFiles(files),
      provenance: (results) => results.of(CLASSIFY).aromaFields,
      section: {
        module: new URL('./section.js', import.meta.url),
        bytes: ({ input }) => componentBytes(input, size.componentCount),
      },
      checkOutputs: (outputs) => refuseOwnOutputs(files, outputs),
    };
  },
};
