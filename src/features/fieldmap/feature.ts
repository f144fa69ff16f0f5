import { findFieldMap } from '../../dataset/find-field-map.js';
import type { OpenedRun } from '../../dataset/open-run.js';
import { emptyNotes } from '../../errors/notes.js';
import { readNiftiHeader } from '../../formats/nifti/header.js';
import { voxelCount } from '../../geometry/grid.js';
import { once, type Feature, type Job, type Plan } from '../../pipeline/feature.js';
import { task } from '../../pipeline/step.js';
import { PLANNED_FIELD_IMAGE } from './products.js';
import { ESTIMATE_FIELD } from './steps.js';

const planField = once(
  async (run: OpenedRun, { settings, datasetRoot }: Job): Promise<Plan | undefined> => {
    const { bold, metadata, header } = run;
    const { voxelScale } = settings.preprocessing;
    const notes = emptyNotes();
    const isIgnored = settings.ignore?.includes('fieldmaps') ?? false;
    const findSbref = async () => (await run.find('sbref')).at(0);
    const found = await findFieldMap(
      { bold, findSbref, metadata, grid: header.grid, datasetRoot, voxelScale, isIgnored },
      notes,
    );
    if (!found) return notes.fallbacks.length > 0 ? { tasks: [], products: [], notes } : undefined;

    const { kind, files: images } = found.source;
    const headers = await Promise.all(images.map((file) => readNiftiHeader(file)));
    notes.warnings.push(...headers.flatMap(({ warnings }) => warnings));
    const largest = Math.max(...headers.map(({ grid }) => voxelCount(grid)));
    return {
      tasks: [task(ESTIMATE_FIELD, { ...found, images, voxelScale, voxelCount: largest })],
      products: [PLANNED_FIELD_IMAGE],
      facts: { fieldMapKind: kind },
      notes,
      inputs: images,
      section: { module: new URL('./section.js', import.meta.url) },
    };
  },
);

/** Estimates the field that distorts a raw run, from the images that BIDS links to it. */
export const fieldmap: Feature = {
  plan: ({ run, job }) => (run.raw ? planField(run, job) : undefined),
};
