import type { OpenedRun } from '../../dataset/open-run.js';
import { emptyNotes } from '../../errors/notes.js';
import { once, type Feature, type Plan } from '../../pipeline/feature.js';
import { task } from '../../pipeline/step.js';
import type { Settings } from '../../settings/settings.js';
import { checkRawRun } from './check.js';
import { preprocessingFields, preprocessingProducts } from './products.js';
import { PREPROCESS } from './steps.js';

const planPreprocessing = once(async (run: OpenedRun, settings: Settings): Promise<Plan> => {
  const { mask: userMask, template } = settings;
  const notes = emptyNotes();
  const { raw, facts } = await checkRawRun(run, settings, notes);
  return {
    tasks: [task(PREPROCESS, { bold: run.bold, userMask, template, raw })],
    products: preprocessingProducts(raw),
    facts,
    notes,
    inputs: [run.bold, raw.settings.automask ? undefined : userMask, template],
    provenance: preprocessingFields,
    section: { module: new URL('./section.js', import.meta.url) },
  };
});

/** Preprocesses a raw run: truncation, despiking, slice timing, realignment, a mask and a template. */
export const preprocess: Feature = {
  plan: ({ run, job }) => (run.raw ? planPreprocessing(run, job.settings) : undefined),
};
