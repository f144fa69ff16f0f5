// The mask in which dHCP's `ica` regressors are computed.
import { brainMaskOf, readMaskOnto } from '../../dataset/masks.js';
import type { OpenedRun } from '../../dataset/open-run.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { alreadyReported, type Notes } from '../../errors/notes.js';
import { erodeMask } from '../../geometry/erode.js';
import { intersectMasks, type Mask } from '../../geometry/mask.js';
import { requireComponentRoom } from '../../methods/denoise/ica/steady-series.js';
import { tissueMask } from '../../methods/denoise/signals/tissues.js';
import type { ImageGroup } from '../../methods/denoise/strategy.js';
import type { Job } from '../../pipeline/feature.js';
import type { DenoisingSources } from './input.js';
import { addTissueLabels, findTissueFiles, readTissues } from './tissue-files.js';

const BOTH_TISSUES = {
  kind: 'aCompCor',
  tissues: ['WM', 'CSF'],
  source: 'image',
  summary: 'PC',
  components: 1,
  cosineFilter: false,
  erosion: 0,
} satisfies ImageGroup;

/** The user's mask as it is, or else white matter and CSF together, less a layer of voxels. */
export async function tissueIcaMask(
  brain: Mask,
  count: number,
  { files, conventions, boldFile }: Pick<DenoisingSources, 'files' | 'conventions' | 'boldFile'>,
  notes: Notes,
): Promise<Mask> {
  const mask = files.icaMask
    ? intersectMasks(brain, await readMaskOnto(files.icaMask, brain.grid, 'ICA mask', notes))
    : erodeMask(tissueMask(BOTH_TISSUES, brain, await readTissues(files, conventions, notes)), 1);
  if (mask.voxels.length > count) return mask;
  throw new BoldhubError(
    'invalid-data',
    `The mask of eroded white matter and CSF has ${mask.voxels.length} voxels in the brain, too few for ${count} ICA components.`,
    {
      file: files.icaMask ?? boldFile,
      remedy: 'Give a larger mask as select.templates.icaMask, or lower --ica-options.',
    },
  );
}

/** If the strategy computes an ICA of the tissues, adds the images of its mask to `sources.files`. */
export async function checkTissueIca(
  run: OpenedRun,
  sources: DenoisingSources & { dummyCount: number; hasOwnTissues: boolean },
  job: Job,
  notes: Notes,
): Promise<void> {
  const {
    select: { templates },
    ventricleMask,
    mask,
  } = job.settings;
  const group = sources.denoising.regressors.find((each) => each.kind === 'tissueIca');
  if (!group) return;
  requireComponentRoom(group.count, '--ica-options', sources);
  const { files } = sources;
  files.icaMask = (await run.find('icaMask')).at(0);
  try {
    if (!files.icaMask)
      Object.assign(
        files,
        await findTissueFiles(
          run,
          [BOTH_TISSUES],
          { templates, ventricleMask, hasOwn: sources.hasOwnTissues },
          notes,
        ),
      );
  } catch (cause) {
    if (!(cause instanceof BoldhubError) || cause.code !== 'missing-input') throw cause;
    throw new BoldhubError(
      'missing-input',
      'The ica regressors need a file of time courses, or a mask of white matter and CSF to compute them in; neither was found.',
      {
        file: run.bold,
        remedy:
          'In select.templates, set icaTimecourses, icaMask, dseg, or wmProbseg and csfProbseg; or leave ica out of --regr-set.',
        cause,
      },
    );
  }
  if (!files.icaMask) await addTissueLabels(sources, [BOTH_TISSUES], job, notes);
  // A raw run has no mask yet.
  if (run.raw) return;
  const masks = { runMask: run.mask, userMask: mask };
  const brain = await brainMaskOf(run.header, masks, alreadyReported());
  await tissueIcaMask(brain, group.count, sources, notes);
}
