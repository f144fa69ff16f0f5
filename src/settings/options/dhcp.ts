import { DHCP_DEFAULTS, REGRESSOR_SETS } from '../../methods/denoise/voxelwise/dhcp.js';
import { optionGroup } from './declaration.js';

export const DHCP_OPTIONS = optionGroup('The dhcp strategy', {
  regrSet: {
    type: { kind: 'names', choices: REGRESSOR_SETS },
    default: DHCP_DEFAULTS.regrSet,
    help: 'The regressors: volume censoring (vc), the density map (dm), the folding maps (fm), ICA time courses (ica), frequencies outside the band (bp) and principal components of the motion maps (mp_pca).',
  },
  mpPcaOptions: {
    placeholder: 'CODE',
    type: { kind: 'text' },
    default: DHCP_DEFAULTS.mpPcaOptions,
    help: 'The numbers of motion terms and of slice-to-slice terms, then the percentage of their variance (36_24_p99) or the number of components (36_24_n6) to keep.',
  },
  icaOptions: {
    type: { kind: 'number', integer: true, minimum: 1 },
    default: DHCP_DEFAULTS.icaOptions,
    help: 'The number of ICA time courses. Unless select.templates.icaTimecourses supplies them, they are computed from the eroded white matter and CSF.',
  },
  bpOptions: {
    placeholder: 'CODE',
    type: { kind: 'text' },
    default: DHCP_DEFAULTS.bpOptions,
    help: 'The high-pass (h) and low-pass (l) edges, as the digits after "0.": l1_h01 keeps 0.01 to 0.1 Hz.',
  },
});
