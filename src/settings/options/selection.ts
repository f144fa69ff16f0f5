import { optionGroup } from './declaration.js';

export const SELECTION_OPTIONS = optionGroup('Choosing runs', {
  participantLabel: {
    type: { kind: 'labels', prefix: 'sub-' },
    default: [],
    defaultHelp: 'all',
    help: 'The participants to analyse, with or without "sub-".',
  },
  sessionLabel: {
    type: { kind: 'labels', prefix: 'ses-' },
    default: [],
    defaultHelp: 'all',
    help: 'The sessions to analyse, with or without "ses-".',
  },
  taskId: {
    type: { kind: 'labels', prefix: 'task-' },
    default: [],
    defaultHelp: 'all',
    help: 'The tasks to analyse.',
  },
  space: {
    type: { kind: 'labels', prefix: 'space-' },
    default: [],
    defaultHelp:
      'volumes if there are any, or else surfaces; of those, the standard spaces if there are any',
    help: 'The spaces to analyse; "native" for images that name none, and fsLR or the like for surfaces.',
  },
  bidsFilterFile: {
    type: { kind: 'path' },
    help: 'A JSON file of entity filters, as fMRIPrep takes it.',
  },
  inputType: {
    type: { kind: 'choice', choices: ['auto', 'raw', 'preprocessed'] },
    default: 'auto',
    help: 'Whether the images are raw, and so are preprocessed first; auto tells from the dataset. See docs/raw.md.',
  },
  skipBidsValidator: {
    type: { kind: 'switch' },
    default: false,
    help: 'Do not check raw input with bids-validator. Preprocessed input is never given to it.',
  },
  'select.templates': {
    flag: false,
    type: { kind: 'text-map' },
    default: {},
    defaultHelp: "fMRIPrep's layout",
    help: 'Path templates (`bold`, `mask`, `confounds` and [more](inputs.md)) with fields such as `{subject}`, for data in another layout.',
  },
  repetitionTime: {
    flag: false,
    type: { kind: 'number', above: 0 },
    help: 'The repetition time in seconds, for data that has no sidecar.',
  },
});
