import { parseBidsName } from '../../bids/entities.js';
import type { RunFiles } from '../../dataset/find-runs.js';
import { readMaskOnto } from '../../dataset/masks.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Notes } from '../../errors/notes.js';
import { readNiftiHeader } from '../../formats/nifti/header.js';
import { readVolume } from '../../formats/nifti/reader.js';
import { voxelCount } from '../../geometry/grid.js';
import { tissuesOf, type TissueImages } from '../../methods/denoise/signals/tissues.js';
import { TISSUES, type ImageGroup } from '../../methods/denoise/strategy.js';
import { describeGroup } from '../../methods/denoise/table-columns.js';
import type { Job } from '../../pipeline/feature.js';
import type { OwnTissues } from '../preprocess/steps.js';
import type { DenoisingFiles } from './files.js';
import type { DenoisingSources, FileConventions } from './input.js';
import { findTissueLabels } from './tissue-labels.js';

const PROBSEG_KEYS = { WM: 'wmProbseg', CSF: 'csfProbseg', GM: 'gmProbseg' } as const;

type TissueFiles = Pick<DenoisingFiles, `${'wm' | 'csf' | 'gm'}Probseg` | 'dseg' | 'ventricleMask'>;

/** What the job's settings say of the tissue images. */
interface TissueChoices {
  templates: Readonly<Record<string, string>>;
  ventricleMask?: string;
  /** Whether preprocessing gives the tissues that the user does not name. */
  hasOwn: boolean;
  /** Why the image must give the regressors, if the table is not at fault. */
  reason?: string;
}

/** An image for each tissue that the groups need. Probabilities win, unless only `dseg` is the user's. */
export async function findTissueFiles(
  run: RunFiles,
  groups: readonly ImageGroup[],
  { templates, ventricleMask, hasOwn, reason: given }: TissueChoices,
  notes: Notes,
): Promise<TissueFiles> {
  const files: TissueFiles = {};
  for (const tissue of TISSUES) {
    const group = groups.find((each) => 'erosion' in each && tissuesOf(each).includes(tissue));
    if (!group) continue;
    const key = PROBSEG_KEYS[tissue];
    if (tissue === 'CSF') files.ventricleMask = ventricleMask;
    if (hasOwn && ![key, 'dseg'].some((each) => Object.hasOwn(templates, each))) continue;
    const skipsDefault = Object.hasOwn(templates, 'dseg') && !Object.hasOwn(templates, key);
    if (!skipsDefault) files[key] = (await run.find(key)).at(0);
    const file = files[key] ?? (files.dseg = (await run.find('dseg')).at(0));
    if (file !== undefined) {
      const { ses } = parseBidsName(file).entities;
      if (ses !== undefined && ses !== run.entities.ses)
        notes.fallbacks.push(`The ${tissue} mask comes from the session ${ses}.`);
    } else if (tissue === 'CSF' && ventricleMask) {
      notes.fallbacks.push('No image gives a CSF mask, so the ventricle mask stood in for it.');
    } else {
      const reason =
        given ??
        (run.raw
          ? 'raw input has no tissue maps of its own'
          : run.confounds
            ? 'the confounds table does not give it as the strategy asks'
            : 'there is no confounds table');
      throw new BoldhubError(
        'missing-input',
        `The strategy needs ${describeGroup(group)}, but ${reason}, and no ${tissue} map in the run's space (${run.entities.space ?? 'its own'}) was found to compute it from.`,
        {
          file: run.bold,
          remedy: run.raw
            ? `Set select.templates.${key} or select.templates.dseg.`
            : `Put a *_label-${tissue}_probseg.nii.gz or *_dseg.nii.gz of that space in anat/, or set select.templates.${key} or select.templates.dseg.`,
        },
      );
    }
  }
  return files;
}

/** Adds the probabilities that preprocessing made. The user's images come first. */
export function withOwnTissues<T extends TissueFiles>(files: T, own?: OwnTissues): T {
  if (!own || files.dseg) return files;
  const keys = Object.values(PROBSEG_KEYS);
  return { ...files, ...Object.fromEntries(keys.map((key) => [key, files[key] ?? own[key]])) };
}

/** Sets the labels of the tissues that the groups take from a segmentation, as its table has them. */
export async function addTissueLabels(
  { files, conventions }: DenoisingSources,
  groups: readonly ImageGroup[],
  job: Job,
  notes: Notes,
): Promise<void> {
  const used = groups.flatMap((group) => ('erosion' in group ? tissuesOf(group) : []));
  const needed = TISSUES.filter((tissue) => used.includes(tissue) && !files[PROBSEG_KEYS[tissue]]);
  const labels = await findTissueLabels(files, needed, job, notes);
  if (labels !== job.settings.tissueLabels) conventions.tissueLabels = labels;
}

/** The voxels of all the images together, from their headers. */
export async function tissueVoxelCount(files: TissueFiles): Promise<number> {
  const { wmProbseg, csfProbseg, gmProbseg, dseg, ventricleMask } = files;
  let count = 0;
  for (const file of [wmProbseg, csfProbseg, gmProbseg, dseg, ventricleMask])
    if (file) count += voxelCount((await readNiftiHeader(file)).grid);
  return count;
}

export async function readTissues(
  files: TissueFiles,
  { tissueThreshold, tissueLabels }: FileConventions,
  notes: Notes,
): Promise<TissueImages> {
  async function read(file: string, role: string) {
    const { header, values } = await readVolume(file);
    notes.warnings.push(...header.warnings.map((text) => `The ${role}: ${text}`));
    return { grid: header.grid, values };
  }
  const probabilities: TissueImages['probabilities'] = {};
  for (const tissue of TISSUES) {
    const file = files[PROBSEG_KEYS[tissue]];
    if (file) probabilities[tissue] = await read(file, `${tissue} probability map`);
  }
  const images: TissueImages = { probabilities, probabilityThreshold: tissueThreshold };
  if (files.dseg)
    images.segmentation = { ...(await read(files.dseg, 'segmentation')), labels: tissueLabels };
  if (files.ventricleMask) {
    const { grid } = await readNiftiHeader(files.ventricleMask);
    images.ventricles = await readMaskOnto(files.ventricleMask, grid, 'ventricle mask', notes);
  }
  return images;
}
