import { findT1wImages } from '../../dataset/find-t1w.js';
import { templateflowHomeOf } from '../../dataset/templateflow/home.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { readNiftiHeader } from '../../formats/nifti/header.js';
import { spaceOfGrid } from '../../formats/nifti/space.js';
import { voxelCount } from '../../geometry/grid.js';
import { templateGrid } from '../../methods/preprocess/registration/template.js';
import { once, type Feature, type Job } from '../../pipeline/feature.js';
import { task } from '../../pipeline/step.js';
import { outputSpaceOf } from '../../settings/output-space.js';
import { anatomyProducts } from './products.js';
import { ANATOMY } from './steps.js';
import { findTemplate } from './template.js';

export const t1wImagesOf = once(({ bidsDir, settings }: Job) =>
  findT1wImages({
    bidsDir,
    participantLabel: settings.participantLabel,
    templates: settings.select.templates,
  }),
);

const templateOf = once(async ({ settings }: Job) => {
  const name = outputSpaceOf(settings)?.name;
  return name === undefined
    ? undefined
    : { name, ...(await findTemplate(name, templateflowHomeOf(settings))) };
});

async function inspectT1w(file: string) {
  const header = await readNiftiHeader(file);
  if (header.volumeCount === 1) return header;
  throw new BoldhubError(
    'invalid-data',
    `The T1w image has ${header.volumeCount} volumes; expected one.`,
    {
      file,
      remedy: 'Give a 3D image, or choose another with select.templates.t1w.',
    },
  );
}

/** Warps a participant's T1w image to a template and segments it, once for all their runs. */
export const anatomy: Feature = {
  analyses: ['single', 'part', 'anatomy'],
  checkJob: templateOf,
  async plan({ job, run }) {
    const template = await templateOf(job);
    if (!template) return undefined;
    const { name, files, header } = template;
    const { file: t1w, fallbacks } = (await t1wImagesOf(job)).choose(run.entities.sub);
    const { grid, warnings } = await inspectT1w(t1w);
    const work = task(ANATOMY, {
      t1w,
      spaceName: name,
      templateFiles: files,
      grids: { t1: grid, template: header.grid },
    });
    const common = { notes: { warnings, fallbacks }, inputs: [t1w] };
    const facts = { outputSpace: name, reference: files.T1w };
    if (run.isAnatomy) {
      const counts = { gridVoxelCount: voxelCount(header.grid), brainVoxelCount: 0, nodeCount: 0 };
      return {
        ...common,
        tasks: [work],
        products: anatomyProducts(name),
        facts: { ...facts, ...counts },
        section: {
          module: new URL('./section.js', import.meta.url),
          bytes: () => 24 * voxelCount(grid),
        },
      };
    }
    const code = header.space.sformCode || header.space.qformCode || undefined;
    const space = spaceOfGrid(
      templateGrid(header.grid, job.settings.preprocessing.templateResolutionMm),
      code,
    );
    return {
      ...common,
      tasks: [{ ...work, isBorrowed: true }],
      products: [],
      facts: { ...facts, space },
      section: { module: new URL('./sentences.js', import.meta.url) },
    };
  },
};
