import { releaseMemory } from '../../compute/release-memory.js';
import { brainMaskOf } from '../../dataset/masks.js';
import type { OpenedRun } from '../../dataset/open-run.js';
import { truncationOf } from '../../dataset/truncation.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { alreadyReported, emptyNotes, type Notes } from '../../errors/notes.js';
import { voxelCount } from '../../geometry/grid.js';
import { ORTHOGONAL_PREFIX } from '../../methods/denoise/aroma/regressors.js';
import { Confounds } from '../../methods/denoise/confounds.js';
import { MOTION_COLUMNS } from '../../methods/denoise/head-motion.js';
import { checkDenoising, imageNeeds, type DenoisingInput } from '../../methods/denoise/plan.js';
import { checkTissues } from '../../methods/denoise/signals/tissues.js';
import { TISSUES, usesTissueIca, type ImageGroup, type Strategy } from '../../methods/denoise/strategy.js';
import { once, type AnalysisRequest } from '../../pipeline/feature.js';
import { checkHistory } from './check-history.js';
import { checkBeforePreprocessing, checkRawStrategy } from './check-raw.js';
import { checkNeedsNoVolume } from './check-surface.js';
import { checkTiming } from './check-timing.js';
import { findNamedFiles, voxelwiseGroupsOf } from './files.js';
import { conventionsOf, imageGroupsOf, readDenoisingInput, readMotion } from './input.js';
import type { DenoisingSources } from './input.js';
import type { ImageWork } from './memory.js';
import { addTissueLabels, findTissueFiles, readTissues, tissueVoxelCount } from './tissue-files.js';
import { checkTissueIca } from './tissue-ica-mask.js';
import { voxelwiseHeaders } from './voxelwise/check.js';

const usesMotion = ({ regressors, censor }: Strategy) =>
  regressors.some(({ kind }) => kind === 'motion') ||
  (censor?.thresholds.some(({ metric }) => metric.startsWith('FD')) ?? false);

function tableHasMotion(input: DenoisingInput): boolean {
  const notes = emptyNotes();
  const confounds = input.confounds && new Confounds(input.confounds, input, notes);
  return confounds?.missing(MOTION_COLUMNS).length === 0;
}

/** Adds the run's motion file. If only the quality measures would use it, a fault is a warning. */
async function addMotion(
  run: OpenedRun,
  sources: DenoisingSources,
  input: DenoisingInput,
  notes: Notes,
) {
  try {
    const file = (await run.find('motion')).at(0);
    if (file) input.motion = await readMotion(file, sources, notes);
    sources.files.motion = file;
  } catch (error) {
    if (usesMotion(sources.denoising) || !(error instanceof BoldhubError)) throw error;
    notes.warnings.push(`The strategy needs no motion file, so it was left out. ${error.message}`);
  }
  if (input.motion || input.confounds || !usesMotion(sources.denoising)) return;
  if (run.raw) {
    const problem = `The strategy ${sources.denoising.name} needs the run's head motion, but realignment is off.`;
    const remedy =
      'Turn preprocessing.realign on, set select.templates.motion, or use --strategy none without censoring.';
    throw new BoldhubError('missing-input', problem, { file: run.bold, remedy });
  }
  throw new BoldhubError(
    'missing-input',
    `The strategy ${sources.denoising.name} needs the run's head motion, but it has no confounds table and no motion file.`,
    {
      file: run.bold,
      remedy:
        'Put its *_desc-confounds_timeseries.tsv beside it, set select.templates.confounds or select.templates.motion, or use --strategy none without censoring.',
    },
  );
}

async function checkImageGroups(
  run: OpenedRun,
  groups: ImageGroup[],
  sources: DenoisingSources,
  { job, facts }: AnalysisRequest,
  notes: Notes,
): Promise<void> {
  const { files, conventions, denoising } = sources;
  const { settings } = job;
  const choices = {
    templates: settings.select.templates,
    ventricleMask: settings.ventricleMask,
    hasOwn: facts.outputSpace !== undefined,
    reason:
      denoising.aroma?.method &&
      "after ICA-AROMA it must come from the cleaned data, since the confounds table's would put the noise back",
  };
  Object.assign(files, await findTissueFiles(run, groups, choices, notes));
  await addTissueLabels(sources, groups, job, notes);
  // A raw run has no mask yet, so the denoise step checks the images against it.
  if (run.raw) return void (await readTissues(files, conventions, notes));
  const masks = { runMask: run.mask, userMask: settings.mask };
  const brain = await brainMaskOf(run.header, masks, alreadyReported());
  checkTissues(groups, brain, await readTissues(files, conventions, notes));
}

function checkModel(input: DenoisingInput, denoising: Strategy) {
  const checked = checkDenoising(input, denoising);
  return { checked, needs: imageNeeds(input, denoising) };
}

/** Whether the strategy needs an ICA of the run. It does not if a table has its regressors ready. */
async function needsComponents(
  { job, run, strategy: { aroma } }: AnalysisRequest,
  input: DenoisingInput,
) {
  if (!aroma) return false;
  const hasTable =
    input.aromaConfounds ??
    input.confounds?.columns.some((name) => name.startsWith(ORTHOGONAL_PREFIX));
  const isNamed = ['aromaMixing', 'aromaNoise'].some((key) =>
    Object.hasOwn(job.settings.select.templates, key),
  );
  if (aroma.method || aroma.source === 'compute' || !hasTable || isNamed) return true;
  return (await run.find('aromaCorrections')).length > 0;
}

/**
 * Finds and checks every file that a run's denoising will read.
 * @returns `notes` are those of the files; `warnings` are the model's, which its step gives again.
 */
export const checkStrategy = once(async (request: AnalysisRequest) => {
  const { run, strategy: denoising } = request;
  const { settings } = request.job;
  const { volumeCount, space } = request.facts;
  const notes = emptyNotes();
  checkHistory(run, run.metadata, denoising, notes);
  const hasOwnTissues = request.facts.outputSpace !== undefined;
  if (run.raw && !hasOwnTissues) checkRawStrategy(run, denoising, settings);
  const { files, byKey: filesByKey } = await findNamedFiles(run, denoising);
  files.truncation = truncationOf(run, settings.preprocessing, alreadyReported());
  const sources: DenoisingSources = {
    boldFile: run.bold,
    files,
    volumeCount,
    repetitionTimeSeconds: run.repetitionTimeSeconds,
    denoising,
    conventions: conventionsOf(settings),
  };
  const voxelwise = voxelwiseGroupsOf(denoising, files);
  const checkNeed = (need: string | false) => checkNeedsNoVolume(run, denoising.name, need);
  checkNeed(voxelwise.length > 0 && 'has regressors for each voxel');
  checkNeed(usesTissueIca(denoising) && 'takes an ICA of the tissues');
  await voxelwiseHeaders(voxelwise, { grid: space.grid, volumeCount });
  const input = await readDenoisingInput(sources, notes);
  const isInTable = run.raw ? settings.preprocessing.realign : tableHasMotion(input);
  if (Object.hasOwn(settings.select.templates, 'motion') || !isInTable)
    await addMotion(run, sources, input, notes);
  const usesComponents = await needsComponents(request, input);
  checkNeed(usesComponents && 'runs ICA-AROMA');
  if (usesComponents) [input.usesComponents, files.aromaConfounds] = [true, undefined];
  const { checked, needs } = run.raw
    ? checkBeforePreprocessing(input, denoising, settings, hasOwnTissues)
    : checkModel(input, denoising);
  const { dummyCount } = needs;
  await checkTissueIca(run, { ...sources, dummyCount, hasOwnTissues }, request.job, notes);
  checkTiming(run, sources, needs, notes);

  const groups = imageGroupsOf(denoising, needs.groups);
  if (groups.some(({ kind }) => kind !== 'globalSignal')) {
    checkNeed('computes tissue signals or CompCor from the image');
    await checkImageGroups(run, groups, sources, request, notes);
    await releaseMemory();
  }
  if (run.header.grid.surface && groups.length > 0)
    notes.fallbacks.push(
      'The global signal is that of the grayordinates, and so of grey matter alone.',
    );
  const imageWork: ImageWork = {
    groups,
    tissueVoxelCount: (await tissueVoxelCount(files)) + (hasOwnTissues ? TISSUES.length * voxelCount(space.grid) : 0),
    staysInFile: Boolean(run.raw) && !usesComponents && !usesTissueIca(denoising),
    readsSeries: groups.length > 0 || needs.dvars || usesComponents || usesTissueIca(denoising),
  };
  const hasMotion = isInTable || input.motion !== undefined;
  const forAroma = { usesComponents, dummyCount, hasMotion };
  return { sources, imageWork, filesByKey, notes, ...forAroma, ...checked };
});
