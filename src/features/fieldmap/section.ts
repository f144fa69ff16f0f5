import type { SectionWriter } from '../../pipeline/feature.js';
import { significant } from '../../report/wording.js';
import { ESTIMATE_FIELD } from './steps.js';

export const section: SectionWriter = (run) => {
  const { source, encoding } = run.of(ESTIMATE_FIELD);
  const method =
    source.kind === 'opposite phase encodings'
      ? 'as the smooth field that made the two images agree'
      : 'unwrapped where needed, extended beyond the head and smoothed';
  return {
    figures: [],
    preparation: `The B0 field was estimated from ${source.kind}, ${method}. It was aligned rigidly to the run, whose distortion was corrected for a total readout time of ${significant(1000 * encoding.readoutSeconds)} ms, with intensities modulated by the Jacobian.`,
  };
};
