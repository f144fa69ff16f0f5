import type { SectionWriter } from '../../pipeline/feature.js';
import { ANATOMY } from './steps.js';

export const anatomySentences = (spaceName: string) =>
  `The T1w image was registered to the ${spaceName} template by an affine transform and then a diffeomorphic warp that maximised local correlation. ` +
  'Its bias field and the probabilities of grey matter, white matter and CSF were estimated together, from its intensities and the template’s warped priors. ' +
  'Its brain mask was derived from the template’s.';

/** A run's part has no figures, since the participant's page shows them once. */
export const section: SectionWriter = (run) => ({
  preparation: anatomySentences(run.of(ANATOMY).spaceName),
});
