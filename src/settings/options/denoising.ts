import { STRATEGY_NAMES } from '../../methods/denoise/strategies.js';
import { CENSOR_FILLS, FILTERS } from '../../methods/denoise/strategy.js';
import { optionGroup } from './declaration.js';

export const PRESET_NAMES = [...STRATEGY_NAMES, 'dhcp'] as const;

const tissueLabel = (title: string, label: number) =>
  ({
    flag: false,
    type: { kind: 'number', integer: true, minimum: 1 },
    default: label,
    help: `The number of ${title} in a dseg image.`,
  }) as const;

export const DENOISING_OPTIONS = optionGroup('Denoising', {
  strategy: {
    type: { kind: 'names', choices: PRESET_NAMES, open: true },
    default: ['36P'],
    defaultHelp:
      'all that the config and the pipeline file define, or else 36P (24P_tcompcor for raw input)',
    help: 'The confounds to regress out: a preset, or a strategy of the config or the pipeline file. With several strategies, each gets its own dataset in <output_dir>/<strategy>/.',
  },
  strategies: {
    flag: false,
    type: { kind: 'strategies' },
    default: {},
    help: 'Strategies of your own; see docs/strategies.md.',
  },
  pipelineFile: {
    type: { kind: 'path' },
    help: 'A C-PAC pipeline file, which gives the strategies, the measures, their thresholds and the smoothing. Flags and the config beat it; see docs/migrating.md.',
  },
  despike: {
    type: { kind: 'switch' },
    default: false,
    help: "First squash the spikes in each voxel's series, as AFNI's 3dDespike does. For raw and for preprocessed input.",
  },
  highPass: {
    placeholder: 'HZ',
    type: { kind: 'number', minimum: 0 },
    default: 0.01,
    help: 'The lower edge of the band that is kept; 0 turns it off.',
  },
  lowPass: {
    placeholder: 'HZ',
    type: { kind: 'number', minimum: 0 },
    default: 0.1,
    help: 'The upper edge of the band that is kept; 0 turns it off.',
  },
  filter: {
    type: { kind: 'choice', choices: FILTERS },
    default: 'butterworth',
    help: "How the band is kept: by XCP-D's filter (butterworth), by C-PAC's FFT (ideal), or by fitting sines and cosines (regress) or discrete cosines (cosine).",
  },
  filterOrder: {
    type: { kind: 'number', integer: true, minimum: 1, maximum: 8 },
    default: 2,
    help: 'The order of the Butterworth filter.',
  },
  fdThreshold: {
    placeholder: 'MM',
    type: { kind: 'number', minimum: 0 },
    default: 0,
    help: 'Censor the volumes whose framewise displacement is above this; 0 turns censoring off.',
  },
  censorFill: {
    type: { kind: 'choice', choices: CENSOR_FILLS },
    default: 'auto',
    help: "How censored volumes are filled before filtering: by XCP-D's cubic spline, by straight lines, or (auto) by the spline but for gaps of more than 3 volumes, where it overshoots.",
  },
  headRadius: {
    placeholder: 'MM',
    type: { kind: 'number', above: 0 },
    default: 50,
    help: 'The radius in mm that turns rotations into framewise displacement.',
  },
  dummyScans: {
    placeholder: 'N|auto',
    type: { kind: 'number', integer: true, minimum: 0, words: ['auto'] },
    default: 'auto',
    help: 'The number of volumes to drop from the start; auto drops those that the confounds table flags as not steady.',
  },
  saveRemoved: {
    type: { kind: 'switch' },
    default: false,
    help: 'Also write what denoising took out, so that denoised + removed = input.',
  },
  motionFormat: {
    type: { kind: 'choice', choices: ['fmriprep', 'fsl', 'spm', 'afni', 'hcp'] },
    defaultHelp: "from the file's name or header",
    help: 'The program that wrote the motion files, which decides their order and units.',
  },
  ventricleMask: {
    type: { kind: 'path' },
    help: "Limit CSF to this mask, in the runs' space, where a regressor is computed from the image.",
  },
  tissueThreshold: {
    flag: false,
    type: { kind: 'number', above: 0, maximum: 1 },
    default: 0.5,
    help: 'The probability from which a voxel of a probseg image belongs to its tissue.',
  },
  'tissueLabels.GM': tissueLabel('grey matter', 1),
  'tissueLabels.WM': tissueLabel('white matter', 2),
  'tissueLabels.CSF': tissueLabel('cerebrospinal fluid', 3),
});
