import { optionGroup } from './declaration.js';

export const GROUP_OPTIONS = optionGroup('Group level', {
  model: {
    placeholder: 'TERMS',
    type: { kind: 'text' },
    defaultHelp: 'the mean only',
    help: "Columns of participants.tsv and of the QC tables, such as 'age + sex + mean_fd'. 'dx * age' adds the interaction.",
  },
  within: {
    placeholder: 'FACTOR',
    type: { kind: 'text' },
    help: "Compare conditions within participants: session, task, another entity, or a column of the sessions' table. Each term is also tested for its interaction with it.",
  },
  varianceGroups: {
    placeholder: 'COLUMN',
    type: { kind: 'text' },
    help: "Let the variance differ between this column's groups (Welch's test).",
  },
  blocks: {
    placeholder: 'COLUMN',
    type: { kind: 'text' },
    help: "Permute only within this column's groups, such as sites.",
  },
  families: {
    placeholder: 'COLUMN',
    type: { kind: 'text' },
    help: 'Keep relatives, who share a value in this column, together in the permutations.',
  },
  harmonise: {
    placeholder: 'COLUMN',
    type: { kind: 'text' },
    help: "Remove the differences between this column's sites with ComBat, before the tests.",
  },
  icc: {
    type: { kind: 'switch' },
    default: false,
    help: 'Also map the reliability (intraclass correlation) over the conditions of --within.',
  },
  groupMaps: {
    placeholder: 'KIND',
    type: { kind: 'choice', choices: ['z', 'rank', 'raw'] },
    defaultHelp: 'z, or rank with --variance-groups',
    help: 'What is tested: z-scores (z), normal scores of the ranks within each map (rank), which are less skewed, or the values as they are (raw).',
  },
  modelName: {
    placeholder: 'NAME',
    type: { kind: 'text' },
    help: 'Write to group/NAME/ and group-NAME.html, so that other models stay.',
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
  missingCodes: {
    flag: false,
    type: { kind: 'labels', prefix: '', anyNumber: true },
    default: [],
    help: "Values that mean missing in the participants' and sessions' tables, such as -9999.",
  },
  contrasts: {
    flag: false,
    type: { kind: 'weights' },
    default: {},
    help: "Further contrasts of the design's columns. A list of weights is an F test.",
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
  minDof: {
    placeholder: 'N',
    type: { kind: 'number', minimum: 0 },
    help: 'Leave out the runs that have fewer degrees of freedom than this after denoising.',
  },
  groupMask: {
    type: { kind: 'path' },
    help: "Test and correct only within this mask, which is resampled to the maps' grid.",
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
  jointCorrection: {
    flag: false,
    type: { kind: 'switch' },
    default: false,
    help: 'Make one correction over all contrasts and measures, in place of one for each map.',
  },
  randomSeed: {
    type: { kind: 'number', integer: true, minimum: 0, maximum: 2 ** 32 - 1 },
    default: 0,
    help: 'Seeds the permutations, and at the participant level any ICA.',
  },
});
