import { optionGroup } from './declaration.js';

export const GROUP_OPTIONS = optionGroup('Group level', {
  model: {
    placeholder: 'TERMS',
    type: { kind: 'text' },
    defaultHelp: 'the mean only',
    help: "Columns of participants.tsv and of the QC tables, such as 'age + sex + mean_fd'.",
  },
  participantsFile: {
    type: { kind: 'path' },
    defaultHelp: 'participants.tsv in the input folder',
    help: "The table that holds participant_id and the model's columns.",
  },
  categorical: {
    flag: false,
    type: { kind: 'labels', prefix: '' },
    default: [],
    help: 'Columns whose numbers are codes for categories, such as a site.',
  },
  contrasts: {
    flag: false,
    type: { kind: 'weights' },
    default: {},
    help: "Further contrasts of the design's columns.",
  },
  maxMeanFd: {
    placeholder: 'MM',
    type: { kind: 'number', above: 0 },
    help: 'Leave out the runs whose mean framewise displacement is above this.',
  },
  minTime: {
    placeholder: 'SECONDS',
    type: { kind: 'number', minimum: 0 },
    default: 0,
    help: 'Leave out the runs that have less time than this after censoring.',
  },
  groupMaskCoverage: {
    flag: false,
    type: { kind: 'number', above: 0, maximum: 1 },
    default: 1,
    help: 'The share of the participants who must cover a voxel for it to be analysed.',
  },
  permutations: {
    type: { kind: 'number', integer: true, minimum: 0, maximum: 1_000_000 },
    default: 5000,
    help: 'The number of permutations for family-wise p values; 0 skips them.',
  },
  tfce: {
    flag: false,
    type: { kind: 'switch' },
    default: true,
    defaultHelp: 'on',
    help: 'Also test by threshold-free cluster enhancement, which takes most of the time.',
  },
  randomSeed: {
    type: { kind: 'number', integer: true, minimum: 0, maximum: 2 ** 32 - 1 },
    default: 0,
    help: 'Seeds the permutations, and at the participant level any ICA.',
  },
});
