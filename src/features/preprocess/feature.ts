import type { OpenedRun } from '../../dataset/open-run.js';
import { emptyNotes } from '../../errors/notes.js';
import { once, type Feature, type Job, type Plan, type RunFacts } from '../../pipeline/feature.js';
import { task } from '../../pipeline/step.js';
import { checkRawRun } from './check.js';
import { preprocessingFields, preprocessingProducts } from './products.js';
import { findSbref } from './sbref.js';
import { PREPROCESS } from './steps.js';

const planPreprocessing = once(async (run: OpenedRun, { settings, datasetRoot }: Job, known: RunFacts): Promise<Plan> => {
  const { mask: userMask, template } = settings;
  const notes = emptyNotes();
  const { raw, facts } = await checkRawRun(run, settings, known, notes);
  const sbref = raw.outputSpace && (await findSbref(run, datasetRoot, raw.settings.voxelScale, notes));
  return {
    tasks: [task(PREPROCESS, { bold: run.bold, userMask, template, sbref, raw })],
    products: preprocessingProducts(raw),
    facts,
    notes,
    inputs: [run.bold, raw.settings.automask ? undefined : userMask, template, sbref],
    provenance: preprocessingFields,
    section: { module: new URL('./section.js', import.meta.url) },
  };
});

/** Preprocesses a raw run: truncation, despiking, slice timing, realignment, a mask, and one resampling to the outputs' space. */
export const preprocess: Feature = {
  plan: ({ run, job, facts }) => (run.raw ? planPreprocessing(run, job, facts) : undefined),
};
