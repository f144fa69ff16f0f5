import { releaseMemory } from '../../compute/release-memory.js';
import type { ProgressListener, Threads } from '../../compute/threads.js';
import { readMaskOnto } from '../../dataset/masks.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { alreadyReported, type Notes } from '../../errors/notes.js';
import { readNiftiHeader } from '../../formats/nifti/header.js';
import { maskWhere, type Mask } from '../../geometry/mask.js';
import type { VolumeSource } from '../../geometry/volume-series.js';
import { automask } from '../../methods/preprocess/automask.js';
import { meanVolume } from '../../methods/preprocess/averages.js';
import { despikeVolumes } from '../../methods/preprocess/despike.js';
import { resampledMean } from '../../methods/preprocess/registration/resample-volumes.js';
import { correctSliceTiming } from '../../methods/preprocess/slice-timing.js';
import { countNonSteadyVolumes } from '../../methods/preprocess/steady-state.js';
import type { InputsOf } from '../../pipeline/step.js';
import { sum } from '../../signal/averages.js';
import { alignmentView, coregister, unwarpMean } from './alignment.js';
import { isMotionFirst } from './motion-order.js';
import { outputSeries, registeredMask, registerRun, withoutFlagged } from './output-space.js';
import { readRawImage, type RawImage } from './read-run.js';
import { realign } from './realign.js';
import type { PREPROCESS } from './steps.js';
import type { PreprocessingView, RawPlan } from './steps.js';

type Inputs = InputsOf<typeof PREPROCESS>;

interface Context {
  threads: Threads;
  notes: Notes;
  onProgress: ProgressListener;
  directory: string;
}

/** A warning is given if more than this share of the mask leaves the field of view. */
const NOTABLE_LOSS = 0.02;

/** Maps the progress of one part of the work onto its stretch of the step's progress bar. */
const during = (context: Context, from: number, to: number): Context => ({
  ...context,
  onProgress: (fraction) => context.onProgress(from + fraction * (to - from)),
});

function requireVoxels({ voxels }: Mask, file: string, problem: string, remedy: string): void {
  if (voxels.length < 2) throw new BoldhubError('invalid-data', problem, { file, remedy });
}

function note(notes: Notes, text: string, isNotable = true): void {
  notes.fallbacks.push(text);
  if (isNotable) notes.warnings.push(text);
}

/** Despikes the image and corrects its slice timing, in place. */
async function correctInTime(
  image: VolumeSource,
  { settings, sliceTimes, repetitionTimeSeconds }: RawPlan,
  nonSteadyCount: number,
  context: Context,
) {
  const despiked = settings.despike
    ? await despikeVolumes(image, during(context, 0, 0.5))
    : undefined;
  await releaseMemory(context.threads);
  if (sliceTimes) {
    // The bright first volumes would ring through the rest. fMRIPrep leaves them out too.
    const options = { ...during(context, 0.5, 1), firstVolume: nonSteadyCount };
    await correctSliceTiming(image, sliceTimes, repetitionTimeSeconds, options);
    await releaseMemory(context.threads);
  }
  return despiked;
}

async function findMotion(
  image: VolumeSource,
  { settings }: RawPlan,
  nonSteadyCount: number,
  context: Context,
) {
  if (!settings.realign) return undefined;
  const { warnings } = context.notes;
  if (typeof settings.realignTo === 'number' && settings.realignTo < nonSteadyCount) {
    warnings.push(
      `The reference of the realignment, volume ${settings.realignTo}, is not in a steady state. See --realign-to.`,
    );
  }
  const motion = await realign(image, settings, nonSteadyCount, context);
  warnings.push(...motion.warnings);
  await releaseMemory(context.threads);
  return motion;
}

/** Estimating motion leaves the image as it is, so either order needs only the one copy. */
async function correct({ image }: RawImage, { raw }: Inputs, context: Context) {
  const nonSteadyCount = raw.settings.detectNonSteadyState ? countNonSteadyVolumes(image) : 0;
  if (isMotionFirst(raw)) {
    const motion = await findMotion(image, raw, nonSteadyCount, during(context, 0.15, 0.55));
    const despiked = await correctInTime(image, raw, nonSteadyCount, during(context, 0.55, 0.75));
    return { nonSteadyCount, despiked, motion };
  }
  const despiked = await correctInTime(image, raw, nonSteadyCount, during(context, 0.15, 0.35));
  const motion = await findMotion(image, raw, nonSteadyCount, during(context, 0.35, 0.75));
  return { nonSteadyCount, despiked, motion };
}

function findBrain({ image, nonFinite }: RawImage, mean: Float32Array, bold: string): Mask {
  const levels = mean.map((value, voxel) => (nonFinite[voxel] ? NaN : Math.abs(value)));
  const mask = automask(image.grid, levels);
  const remedy = 'Check the image, or turn preprocessing.automask off and give --mask.';
  requireVoxels(mask, bold, 'No brain was found in the mean image.', remedy);
  return mask;
}

/** Turns the raw file into the in-mask series in the outputs' space, not yet scaled, by way of two open work files. */
export async function preprocessRun(
  inputs: Inputs,
  descriptors: { image: number; slabs: number },
  context: Context,
) {
  const { bold, userMask, template, anatomy, fieldMap, raw } = inputs;
  const { threads, notes } = context;
  const { settings, grid } = raw;
  const target = raw.space.grid;
  const header = await readNiftiHeader(bold);
  const reading = during(context, 0, 0.15).onProgress;
  const read = await readRawImage(header, raw, descriptors.image, reading);
  const { image, varies, nonFinite } = read;
  const varying = maskWhere(grid, (voxel) => varies[voxel] > nonFinite[voxel]);
  requireVoxels(varying, bold, 'The image does not vary over time.', 'Give a BOLD series.');
  const badCount = sum(nonFinite);
  if (badCount > 0)
    note(notes, `${badCount} voxels hold NaN or infinity, which was read as 0. They are left out.`);

  const { nonSteadyCount, despiked, motion } = await correct(read, inputs, context);
  const acquired = motion
    ? await resampledMean(image, motion.transforms, grid, nonSteadyCount, threads)
    : meanVolume(image, nonSteadyCount);
  // Registration needs the brain even if the outputs have another mask.
  const needsBrain = settings.automask || Boolean(template ?? anatomy ?? fieldMap);
  const distorted = {
    grid,
    values: acquired,
    mask: needsBrain ? findBrain(read, acquired, bold) : varying,
  };
  const unwarping = await unwarpMean(distorted, inputs, context);
  const { distortion } = unwarping;
  const mean = unwarping.mean.values;
  const brain = distortion ? findBrain(read, mean, bold) : distorted.mask;
  const coregistration = anatomy
    ? await coregister(anatomy, distorted, unwarping, inputs, context)
    : undefined;
  const registration = template
    ? await registerRun({ grid, values: mean, mask: brain }, template, target, context)
    : undefined;
  notes.warnings.push(...(registration?.warnings ?? []));

  let maskSource: PreprocessingView['maskSource'] = settings.automask ? 'automask' : 'varying';
  let wanted = settings.automask ? brain : varying;
  if (!settings.automask && userMask) {
    maskSource = 'given';
    wanted = await readMaskOnto(userMask, target, 'node mask', alreadyReported());
    if (!registration && !coregistration)
      wanted.voxels = wanted.voxels.filter((voxel) => !nonFinite[voxel]);
  } else if (coregistration) {
    [maskSource, wanted] = ['anatomy', coregistration.brain];
  } else if (registration) {
    wanted = registeredMask(wanted, registration.transform, target);
  }
  if (maskSource === 'varying')
    note(notes, 'The automask is off and there is no --mask, so every voxel that varies was used.');

  const transforms = {
    motion: motion?.transforms,
    registration: registration?.transform,
    coregistration,
    distortion,
  };
  if (badCount > 0) wanted = withoutFlagged(wanted, { grid, values: nonFinite }, transforms);
  await releaseMemory(threads);
  const resampling = { ...during(context, 0.8, 0.95), descriptor: descriptors.slabs };
  const { resampled, mask } = await outputSeries(image, wanted, transforms, resampling);
  const problem = 'The mask has no voxels that stay in the field of view.';
  requireVoxels(mask, bold, problem, "Check the run's motion, and any --template and --mask.");
  const lost = wanted.voxels.length - mask.voxels.length;
  if (lost > 0) {
    const text = `${lost} of the mask's ${wanted.voxels.length} voxels are outside the field of view in some volume, and were left out.`;
    note(notes, text, lost > NOTABLE_LOSS * wanted.voxels.length);
  }

  const view: PreprocessingView = {
    settings,
    acquiredVolumeCount: header.volumeCount,
    nonSteadyCount,
    tzeroSeconds: raw.sliceTimes?.tzeroSeconds,
    motion: motion?.parameters,
    maskSource,
    meanImage: (coregistration?.meanImage ?? registration?.meanImage ?? mean).slice(),
    ...alignmentView(distorted, unwarping, coregistration, inputs),
    template: raw.template &&
      registration && { name: raw.template.name, image: registration.templateImage.slice() },
  };
  const quality = {
    ...coregistration?.quality,
    ...(registration && { template_similarity: registration.similarity }),
    ...(unwarping.similarity !== undefined && { fieldmap_similarity: unwarping.similarity }),
  };
  return {
    resampled,
    mask,
    view,
    despiked,
    parameters: motion?.parameters,
    registration,
    coregistration,
    quality,
  };
}
