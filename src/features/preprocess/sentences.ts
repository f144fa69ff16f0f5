import { voxelSizesMm } from '../../geometry/grid.js';
import type { Mask } from '../../geometry/mask.js';
import type { PreprocessingSettings } from '../../methods/preprocess/settings.js';
import { limitsSentence } from '../../report/raw-limits.js';
import { counted, significant } from '../../report/wording.js';
import { DESPIKING_SENTENCE } from '../read/section.js';
import type { PreprocessingView } from './steps.js';

const MASKS = {
  automask: 'The brain was found in the mean image by the method of AFNI’s 3dAutomask.',
  anatomy: 'The brain mask was that of the T1w image, within the run’s field of view.',
  given: 'The brain mask was supplied.',
  varying: 'No brain mask was made: every voxel that varied over time was kept.',
};

const describeReference = ({ realignTo }: PreprocessingSettings) =>
  typeof realignTo === 'number' ? `volume ${realignTo} (counted from 0)` : `the ${realignTo} image`;

function truncation({ settings, acquiredVolumeCount }: PreprocessingView) {
  const last = Math.min(settings.stopTr ?? Infinity, acquiredVolumeCount - 1);
  return (
    last - settings.startTr + 1 < acquiredVolumeCount &&
    `Of the ${counted(acquiredVolumeCount, 'volume')} acquired, volumes ${settings.startTr} to ${last} (counted from 0) were kept.`
  );
}

function sliceTiming({ settings, tzeroSeconds }: PreprocessingView) {
  if (tzeroSeconds === undefined) return 'Slice timing was not corrected.';
  const isRecorded = settings.sliceTiming === 'auto' || settings.sliceTiming === 'on';
  const times = isRecorded ? 'their recorded times' : `the order ${settings.sliceTiming}`;
  return `Slices were shifted from ${times} to ${significant(tzeroSeconds, 4)} s into each volume, by Fourier interpolation.`;
}

function realignment({ settings, motion }: PreprocessingView) {
  if (!motion) return 'Head motion was not corrected.';
  const average = settings.realignTo === 'median' ? 'median' : 'mean';
  return `Volumes were realigned rigidly to ${describeReference(settings)}${settings.twoPass ? `, and then again to the ${average} of the realigned volumes` : ''}.`;
}

function motionOrder({ settings, motion, tzeroSeconds }: PreprocessingView) {
  const steps = [
    settings.despike && 'despiking',
    tzeroSeconds !== undefined && 'slice timing correction',
  ]
    .filter(Boolean)
    .join(' and ');
  if (!motion || !steps) return false;
  return settings.motionBeforeSliceTiming
    ? `The motion was estimated before ${steps}, and applied to the corrected volumes.`
    : `The motion was estimated after ${steps}.`;
}

/** What was done to the images before denoising. */
export function preprocessingSentences(preprocessing: PreprocessingView, brain: Mask): string {
  const { settings, nonSteadyCount, template, motion, unwarping, coregistration } = preprocessing;
  const sizes = voxelSizesMm(brain.grid).map((size) => significant(size));
  return [
    truncation(preprocessing),
    nonSteadyCount > 0 &&
      `Signal had not reached a steady state in ${counted(nonSteadyCount, 'leading volume')}.`,
    settings.voxelScale !== 1 && `Voxel sizes were multiplied by ${settings.voxelScale}.`,
    settings.despike && DESPIKING_SENTENCE,
    sliceTiming(preprocessing),
    realignment(preprocessing),
    motionOrder(preprocessing),
    MASKS[preprocessing.maskSource],
    template &&
      `The mean image was registered to the template ${template.name} by a 12-parameter affine transform that maximised normalised mutual information.`,
    coregistration &&
      `The ${coregistration.usesSbref ? 'single-band reference' : 'mean image'} was${unwarping ? ' corrected for distortion and' : ''} registered rigidly to the T1w image.`,
    (motion ?? template ?? unwarping ?? coregistration) &&
      `Each volume was resampled once, by cubic B-spline${(template ?? coregistration) ? `, to ${sizes.join(' × ')} mm voxels` : ''}.`,
    settings.scaleGrandMean && 'The run was scaled to a grand mean of 10,000 within the mask.',
    limitsSentence({ isUnwarped: !!unwarping, isWarped: !!coregistration }),
  ]
    .filter(Boolean)
    .join(' ');
}
