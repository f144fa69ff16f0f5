import type { SectionWriter } from '../../pipeline/feature.js';
import { EXTRACT } from './steps.js';

export const DESPIKING_SENTENCE =
  'Spikes in each voxel’s series were compressed by the method of AFNI’s 3dDespike -NEW.';

export const section: SectionWriter = (run) =>
  run.of(EXTRACT).despike ? { preparation: DESPIKING_SENTENCE } : {};
