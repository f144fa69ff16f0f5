// Where dHCP's `ica` regressors are computed.
import { tissueMask } from '../../denoise/signals/tissues.js';
import type { ImageGroup } from '../../denoise/strategy.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { emptyNotes, type Notes } from '../../errors/notes.js';
import { readNiftiHeader } from '../../formats/nifti/header.js';
import { erodeMask } from '../../image/erode.js';
import { intersectMasks, type Mask } from '../../image/mask.js';
import type { PlanInputs } from '../check/denoising-input.js';
import { brainMaskOf, readMaskOnto } from '../check/masks.js';
import { findTissueFiles, readTissues } from '../check/tissue-files.js';
import type { Settings } from '../config/settings.js';
import type { RunFiles } from '../select/find-runs.js';
import { requireComponentRoom } from './check.js';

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
  { files, reading, boldFile }: Pick<PlanInputs, 'files' | 'reading' | 'boldFile'>,
  notes: Notes,
): Promise<Mask> {
  const mask = files.icaMask
    ? intersectMasks(brain, await readMaskOnto(files.icaMask, brain.grid, 'ICA mask', notes))
    : erodeMask(tissueMask(BOTH_TISSUES, brain, await readTissues(files, reading, notes)), 1);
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

/** If the strategy computes an ICA of the tissues, adds the images of its mask to `plan.files`. */
export async function checkTissueIca(
  run: RunFiles,
  plan: PlanInputs & { dummyCount: number },
  { select: { templates }, ventricleMask, mask }: Settings,
  notes: Notes,
): Promise<void> {
  const group = plan.denoising.regressors.find((each) => each.kind === 'tissueIca');
  if (!group) return;
  requireComponentRoom(group.count, '--ica-options', plan);
  const { files } = plan;
  files.icaMask = (await run.find('icaMask')).at(0);
  try {
    if (!files.icaMask)
      Object.assign(
        files,
        await findTissueFiles(run, [BOTH_TISSUES], { templates, ventricleMask }, notes),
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
  // A raw run has no mask yet.
  if (run.raw) return;
  const unheard = emptyNotes();
  const masks = { brainMask: run.mask, nodeMask: mask };
  const brain = await brainMaskOf(await readNiftiHeader(run.bold), masks, unheard);
  await tissueIcaMask(brain, group.count, plan, notes);
}
