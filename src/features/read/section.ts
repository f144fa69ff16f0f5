import type { SectionWriter } from '../../pipeline/feature.js';
import { EXTRACT } from './steps.js';

export const DESPIKING_SENTENCE =
  'Spikes in each voxel’s series were compressed by the method of AFNI’s 3dDespike -NEW.';

export const section: SectionWriter = (run) => {
  const { despike, truncation: cut } = run.of(EXTRACT);
  const sentences = [
    cut &&
      `Of the input’s ${cut.acquiredCount} volumes, volumes ${cut.first} to ${cut.first + cut.keptCount - 1} (counted from 0) were kept.`,
    despike && DESPIKING_SENTENCE,
  ].filter(Boolean);
  return sentences.length > 0 ? { preparation: sentences.join(' ') } : {};
};
