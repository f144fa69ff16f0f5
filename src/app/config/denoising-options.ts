import { STRATEGY_NAMES } from '../../denoise/strategies.js';
import type { OptionDeclaration } from './declaration.js';

const group = 'Denoising';

export const DENOISING_OPTIONS = [
  {
    key: 'strategy',
    flag: '--strategy',
    placeholder: 'NAME',
    type: { kind: 'names', choices: STRATEGY_NAMES },
    default: ['36P'],
    group,
    help: 'The confounds to regress out. With several strategies, each gets its own dataset in <output_dir>/<strategy>/.',
  },
  {
    key: 'highPass',
    flag: '--high-pass',
    placeholder: 'HZ',
    type: { kind: 'number', minimum: 0 },
    default: 0.01,
    group,
    help: 'The lower edge of the band that is kept; 0 turns it off.',
  },
  {
    key: 'lowPass',
    flag: '--low-pass',
    placeholder: 'HZ',
    type: { kind: 'number', minimum: 0 },
    default: 0.1,
    group,
    help: 'The upper edge of the band that is kept; 0 turns it off.',
  },
  {
    key: 'filterOrder',
    flag: '--filter-order',
    placeholder: 'N',
    type: { kind: 'number', integer: true, minimum: 1, maximum: 8 },
    default: 2,
    group,
    help: 'The order of the Butterworth filter.',
  },
  {
    key: 'fdThreshold',
    flag: '--fd-threshold',
    placeholder: 'MM',
    type: { kind: 'number', minimum: 0 },
    default: 0,
    group,
    help: 'Censor the volumes whose framewise displacement is above this; 0 turns censoring off.',
  },
  {
    key: 'headRadius',
    flag: '--head-radius',
    placeholder: 'MM',
    type: { kind: 'number', above: 0 },
    default: 50,
    group,
    help: 'The radius in mm that turns rotations into framewise displacement.',
  },
  {
    key: 'dummyScans',
    flag: '--dummy-scans',
    placeholder: 'N|auto',
    type: { kind: 'number', integer: true, minimum: 0, words: ['auto'] },
    default: 'auto',
    group,
    help: 'The number of volumes to drop from the start; auto drops those that the confounds table flags as not steady.',
  },
  {
    key: 'saveRemoved',
    flag: '--save-removed',
    type: { kind: 'switch' },
    default: false,
    group,
    help: 'Also write what denoising took out, so that denoised + removed = input.',
  },
] as const satisfies readonly OptionDeclaration[];
