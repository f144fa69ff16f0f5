import { releaseMemory } from '../../compute/release-memory.js';
import { Confounds } from '../../denoise/confounds.js';
import { MOTION_COLUMNS } from '../../denoise/head-motion.js';
import { checkDenoising, imageNeeds, type DenoisingInput } from '../../denoise/plan.js';
import { checkTissues } from '../../denoise/signals/tissues.js';
import { usesTissueIca, type ImageGroup, type Strategy } from '../../denoise/strategy.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { emptyNotes, type Notes } from '../../errors/notes.js';
import { readNiftiHeader } from '../../formats/nifti/header.js';
import { checkAroma, chooseAromaWork } from '../aroma/check.js';
import { checkTissueIca } from '../aroma/tissue-ica-mask.js';
import type { Settings } from '../config/settings.js';
import type { RunFiles } from '../select/find-runs.js';
import { checkVoxelwise } from '../voxelwise/check.js';
import { findNamedFiles, voxelwiseGroupsOf } from './denoising-files.js';
import { checkNotDenoised } from './denoising-history.js';
import { imageGroupsOf, readDenoisingInput, readingOf, readMotion } from './denoising-input.js';
import type { PlanInputs } from './denoising-input.js';
import type { RunFacts } from './inspect-run.js';
import { brainMaskOf } from './masks.js';
import { checkBeforePreprocessing, checkRawStrategy } from './raw-denoising.js';
import { findTissueFiles, readTissues, tissueVoxelCount } from './tissue-files.js';

/** What the memory estimate needs to know of the regressors that come from the image. */
export interface ImageWork {
  groups: ImageGroup[];
  tissueVoxelCount: number;
  /** Whether all the series are in memory before the fit: for such regressors, DVARS or ICA. */
  readsSeries: boolean;
}

const usesMotion = ({ regressors, censor }: Strategy) =>
  regressors.some(({ kind }) => kind === 'motion') ||
  (censor?.thresholds.some(({ metric }) => metric.startsWith('FD')) ?? false);

function tableHasMotion(input: DenoisingInput): boolean {
  const notes = emptyNotes();
  const confounds = input.confounds && new Confounds(input.confounds, input, notes);
  return confounds?.missing(MOTION_COLUMNS).length === 0;
}

/** Adds the run's motion file. If only the quality measures would use it, a fault is a warning. */
async function addMotion(run: RunFiles, plan: PlanInputs, input: DenoisingInput, notes: Notes) {
  try {
    const file = (await run.find('motion')).at(0);
    if (file) input.motion = await readMotion(file, plan, notes);
    plan.files.motion = file;
  } catch (error) {
    if (usesMotion(plan.denoising) || !(error instanceof BoldhubError)) throw error;
    notes.warnings.push(`The strategy needs no motion file, so it was left out. ${error.message}`);
  }
  if (input.motion || input.confounds || !usesMotion(plan.denoising)) return;
  if (run.raw) {
    const problem = `The strategy ${plan.denoising.name} needs the run's head motion, but realignment is off.`;
    const remedy =
      'Turn preprocessing.realign on, set select.templates.motion, or use --strategy none without censoring.';
    throw new BoldhubError('missing-input', problem, { file: run.bold, remedy });
  }
  throw new BoldhubError(
    'missing-input',
    `The strategy ${plan.denoising.name} needs the run's head motion, but it has no confounds table and no motion file.`,
    {
      file: run.bold,
      remedy:
        'Put its *_desc-confounds_timeseries.tsv beside it, set select.templates.confounds or select.templates.motion, or use --strategy none without censoring.',
    },
  );
}

async function checkImageGroups(
  run: RunFiles,
  groups: ImageGroup[],
  { files, reading, denoising }: PlanInputs,
  settings: Settings,
  notes: Notes,
): Promise<void> {
  const choices = {
    templates: settings.select.templates,
    ventricleMask: settings.ventricleMask,
    reason:
      denoising.aroma?.method &&
      "after ICA-AROMA it must come from the cleaned data, since the confounds table's would put the noise back",
  };
  Object.assign(files, await findTissueFiles(run, groups, choices, notes));
  // A raw run has no mask yet, so the denoise step checks the images against it.
  if (run.raw) return void (await readTissues(files, reading, notes));
  const masks = { brainMask: run.mask, nodeMask: settings.mask };
  // The check of the run has reported this mask's notes.
  const unheard = emptyNotes();
  const brain = await brainMaskOf(await readNiftiHeader(run.bold), masks, unheard);
  checkTissues(groups, brain, await readTissues(files, reading, notes));
}

function checkModel(input: DenoisingInput, denoising: Strategy) {
  const checked = checkDenoising(input, denoising);
  return { checked, needs: imageNeeds(input, denoising) };
}

/**
 * Finds and checks every file that a run's denoising will read.
 * @returns `notes` are those of the files; `warnings` are the model's, which its step gives again.
 */
export async function checkDenoisingOf(
  run: RunFiles,
  { volumeCount, repetitionTimeSeconds, space, metadata }: RunFacts,
  denoising: Strategy,
  settings: Settings,
) {
  const notes = emptyNotes();
  checkNotDenoised(run, metadata, denoising, notes);
  if (run.raw) checkRawStrategy(run, denoising, settings);
  const { files, byKey } = await findNamedFiles(run, denoising);
  const plan: PlanInputs = {
    boldFile: run.bold,
    files,
    volumeCount,
    repetitionTimeSeconds,
    denoising,
    reading: readingOf(settings),
  };
  await checkVoxelwise(voxelwiseGroupsOf(denoising, files), { grid: space.grid, volumeCount });
  const input = await readDenoisingInput(plan, notes);
  const hasMotion = run.raw ? settings.preprocessing.realign : tableHasMotion(input);
  if (Object.hasOwn(settings.select.templates, 'motion') || !hasMotion)
    await addMotion(run, plan, input, notes);
  const aroma = await chooseAromaWork(run, plan, input, settings, notes);
  if (aroma) [input.usesComponents, files.aromaConfounds] = [true, undefined];
  const { checked, needs } = run.raw
    ? checkBeforePreprocessing(input, denoising, settings)
    : checkModel(input, denoising);
  const groups = imageGroupsOf(denoising, needs.groups);
  if (aroma) {
    const known = {
      grid: space.grid,
      dummyCount: needs.dummyCount,
      hasMotion: hasMotion || input.motion !== undefined,
    };
    await checkAroma(run, aroma, { ...plan, ...known }, settings, notes);
  }
  await checkTissueIca(run, { ...plan, dummyCount: needs.dummyCount }, settings, notes);

  if (groups.some(({ kind }) => kind !== 'globalSignal')) {
    await checkImageGroups(run, groups, plan, settings, notes);
    await releaseMemory();
  }
  const usesIca = aroma !== undefined || usesTissueIca(denoising);
  const imageWork: ImageWork = {
    groups,
    tissueVoxelCount: await tissueVoxelCount(files),
    readsSeries: groups.length > 0 || needs.dvars || usesIca,
  };
  return { plan, aroma, byKey, imageWork, notes, ...checked };
}
