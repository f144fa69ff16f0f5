import { SLICE_PATTERNS } from '../../methods/preprocess/settings.js';
import { optionGroup } from './declaration.js';

const volume = { kind: 'number', integer: true, minimum: 0 } as const;

const step = (help: string) =>
  ({ flag: false, type: { kind: 'switch' }, default: true, help }) as const;

/** The options that preprocessed input takes too. */
export const TRUNCATION_KEYS = ['preprocessing.startTr', 'preprocessing.stopTr'];

/** But for those of truncation, only raw input takes these options. */
export const PREPROCESSING_OPTIONS = optionGroup('Preprocessing raw input', {
  'preprocessing.startTr': {
    type: volume,
    default: 0,
    help: 'The first volume to keep, counted from 0. It also cuts preprocessed input, and its tables.',
  },
  'preprocessing.stopTr': {
    type: volume,
    defaultHelp: 'the last',
    help: 'The last volume to keep, counted from 0. It also cuts preprocessed input, and its tables.',
  },
  'preprocessing.detectNonSteadyState': step(
    'Flag the leading volumes that are not in a steady state, so that --dummy-scans auto drops them.',
  ),
  'preprocessing.voxelScale': {
    flag: false,
    type: { kind: 'number', above: 0 },
    default: 1,
    help: 'Multiply the voxel sizes by this; 10 is usual for rodents. Every length in mm is then a scaled one.',
  },
  'preprocessing.sliceTiming': {
    type: { kind: 'choice', choices: ['auto', 'on', 'off', ...SLICE_PATTERNS] },
    default: 'auto',
    help: "Correct slice timing if the sidecar gives SliceTiming (auto), demand that it does (on), or use one of AFNI's patterns in its place.",
  },
  'preprocessing.tzeroSeconds': {
    flag: false,
    type: { kind: 'number', minimum: 0 },
    defaultHelp: "the mean of the slices' times",
    help: 'The time within a volume that every slice is shifted to.',
  },
  'preprocessing.realign': step('Estimate and correct head motion.'),
  'preprocessing.realignTo': {
    placeholder: 'N|mean|median',
    type: { ...volume, words: ['mean', 'median'] },
    default: 'mean',
    help: 'The reference of the realignment. A number is a volume, counted from 0 after truncation.',
  },
  'preprocessing.twoPass': step(
    'Estimate motion again, against the mean or median of the realigned volumes.',
  ),
  'preprocessing.motionBeforeSliceTiming': step(
    'Estimate motion on the volumes as acquired, before despiking and slice timing, which mix neighbouring volumes.',
  ),
  'preprocessing.automask': step(
    'Find the brain in the mean image. Without it, the mask is --mask, or else every voxel that varies.',
  ),
  'preprocessing.scaleGrandMean': step(
    'Scale each run so that its mean over the mask and time is 10,000.',
  ),
  outputSpaces: {
    placeholder: 'NAME',
    type: { kind: 'names', choices: ['MNI152NLin2009cAsym'], open: true },
    defaultHelp: 'none',
    help: "Warp each run to a template of TemplateFlow, through the participant's T1w image. NAME:res-2 gives voxels of 2 mm. A second name is refused for now.",
  },
  anatOnly: {
    type: { kind: 'switch' },
    default: false,
    help: 'Process only the T1w images. It needs --output-spaces.',
  },
  ignore: {
    type: { kind: 'names', choices: ['fieldmaps'] },
    defaultHelp: 'nothing',
    help: 'Leave these parts of the dataset unused. Without field maps, no distortion is corrected.',
  },
  template: {
    type: { kind: 'path' },
    defaultHelp: 'each run stays in its own space',
    help: 'An EPI or T1 image to register each run to, by an affine transform. Group maps need this or --output-spaces.',
  },
  'preprocessing.templateResolutionMm': {
    flag: '--template-resolution',
    placeholder: 'MM',
    type: { kind: 'number', above: 0 },
    default: 3,
    help: 'The voxel size of the outputs with --template or --output-spaces.',
  },
});
