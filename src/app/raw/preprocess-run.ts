import type { ProgressListener, Threads } from '../../compute/threads.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { emptyNotes, type Notes } from '../../errors/notes.js';
import { readNiftiHeader } from '../../formats/nifti/header.js';
import { voxelCount } from '../../image/grid.js';
import { maskWhere, type Mask } from '../../image/mask.js';
import { automask } from '../../preprocess/automask.js';
import { meanVolume } from '../../preprocess/averages.js';
import { despikeVolumes } from '../../preprocess/despike.js';
import { resampledMean } from '../../preprocess/registration/resample-volumes.js';
import { correctSliceTiming } from '../../preprocess/slice-timing.js';
import { countNonSteadyVolumes } from '../../preprocess/steady-state.js';
import type { PreprocessingReportData } from '../../report/run-data.js';
import { sum } from '../../signal/averages.js';
import { readMaskOnto } from '../check/masks.js';
import type { InputsOf, PREPROCESS } from '../steps/interfaces.js';
import { outputSeries, registeredMask, registerRun } from './output-space.js';
import { readRawImage, type RawImage } from './read-run.js';
import { realign } from './realign.js';

type Inputs = InputsOf<typeof PREPROCESS>;

interface Context {
  threads: Threads;
  notes: Notes;
  onProgress: ProgressListener;
}

/** A loss of more of the mask than this is worth a warning. */
const NOTABLE_LOSS = 0.02;

/** The context of a part of the work, which takes from one share of its time to another. */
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

/** The steps that work on the image in place, and then its motion. */
async function correct({ image }: RawImage, { run }: Inputs, context: Context) {
  const { settings, sliceTimes } = run.raw;
  const nonSteadyCount = settings.detectNonSteadyState ? countNonSteadyVolumes(image) : 0;
  const despiked = settings.despike
    ? await despikeVolumes(image, during(context, 0.15, 0.25))
    : undefined;
  if (sliceTimes) {
    const options = during(context, 0.25, 0.35);
    // The bright first volumes would ring through the rest. fMRIPrep leaves them out too.
    const steady = {
      grid: image.grid,
      volumeCount: image.volumeCount - nonSteadyCount,
      values: image.values.subarray(nonSteadyCount * voxelCount(image.grid)),
    };
    await correctSliceTiming(steady, sliceTimes, run.repetitionTimeSeconds, options);
  }
  if (!settings.realign) return { nonSteadyCount, despiked };

  const { warnings } = context.notes;
  if (typeof settings.realignTo === 'number' && settings.realignTo < nonSteadyCount) {
    warnings.push(
      `The reference of the realignment, volume ${settings.realignTo}, is not in a steady state. See --realign-to.`,
    );
  }
  const motion = await realign(image, settings, nonSteadyCount, during(context, 0.35, 0.75));
  warnings.push(...motion.warnings);
  return { nonSteadyCount, despiked, motion };
}

function findBrain({ image, nonFinite }: RawImage, mean: Float32Array, bold: string): Mask {
  const levels = mean.map((value, voxel) => (nonFinite[voxel] ? NaN : Math.abs(value)));
  const mask = automask(image.grid, levels);
  const remedy = 'Check the image, or turn preprocessing.automask off and give --mask.';
  requireVoxels(mask, bold, 'No brain was found in the mean image.', remedy);
  return mask;
}

/** Everything from the raw file to the in-mask series in the outputs' space, before scaling. */
export async function preprocessRun(inputs: Inputs, context: Context) {
  const { bold, nodeMask, template, run } = inputs;
  const { threads, notes } = context;
  const { settings, grid } = run.raw;
  const target = run.space.grid;
  const header = await readNiftiHeader(bold);
  const reading = during(context, 0, 0.15).onProgress;
  const read = await readRawImage(header, run.raw, run.volumeCount, reading);
  const { image, varies, nonFinite } = read;
  const varying = maskWhere(grid, (voxel) => varies[voxel] > nonFinite[voxel]);
  requireVoxels(varying, bold, 'The image does not vary over time.', 'Give a BOLD series.');
  const badCount = sum(nonFinite);
  if (badCount > 0)
    note(notes, `${badCount} voxels hold NaN or infinity, which was read as 0. They are left out.`);

  const { nonSteadyCount, despiked, motion } = await correct(read, inputs, context);
  const mean = motion
    ? await resampledMean(image, motion.transforms, grid, nonSteadyCount, threads)
    : meanVolume(image, nonSteadyCount);
  // Registration needs the brain even if the outputs have another mask.
  const brain = settings.automask || template ? findBrain(read, mean, bold) : varying;
  const registration = template
    ? await registerRun({ grid, values: mean, mask: brain }, template, target, context)
    : undefined;

  let maskSource: PreprocessingReportData['maskSource'] = settings.automask
    ? 'automask'
    : 'varying';
  let wanted = settings.automask ? brain : varying;
  if (!settings.automask && nodeMask) {
    maskSource = 'given';
    // The check of the run has reported this mask's notes.
    wanted = await readMaskOnto(nodeMask, target, 'node mask', emptyNotes());
    if (!registration) wanted.voxels = wanted.voxels.filter((voxel) => !nonFinite[voxel]);
  } else if (registration) {
    wanted = registeredMask(wanted, registration.transform, target);
  }
  if (maskSource === 'varying')
    note(notes, 'The automask is off and there is no --mask, so every voxel that varies was used.');

  const transforms = { motion: motion?.transforms, registration: registration?.transform };
  const { series, mask } = await outputSeries(
    image,
    wanted,
    transforms,
    during(context, 0.8, 0.95),
  );
  const problem = 'The mask has no voxels that stay in the field of view.';
  requireVoxels(mask, bold, problem, "Check the run's motion, and any --template and --mask.");
  const lost = wanted.voxels.length - mask.voxels.length;
  if (lost > 0) {
    const text = `${lost} of the mask's ${wanted.voxels.length} voxels are outside the field of view in some volume, and were left out.`;
    note(notes, text, lost > NOTABLE_LOSS * wanted.voxels.length);
  }

  const views: PreprocessingReportData = {
    settings,
    acquiredVolumeCount: header.volumeCount,
    nonSteadyCount,
    tzeroSeconds: run.raw.sliceTimes?.tzeroSeconds,
    motion: motion?.parameters,
    maskSource,
    meanImage: (registration?.meanImage ?? mean).slice(),
    template: run.raw.template &&
      registration && { name: run.raw.template.name, image: registration.templateImage.slice() },
  };
  return { series, mask, views, despiked, parameters: motion?.parameters, registration };
}
