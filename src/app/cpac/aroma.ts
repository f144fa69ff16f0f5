import type { Place } from '../config/place.js';
import { forks } from './translation.js';

export function refuseAroma(root: Place): void {
  const run = root
    .at('nuisance_corrections')
    .at('1-ICA-AROMA')
    .only(['run', 'denoising_type'])
    .at('run');
  if (!forks(run).includes(true)) return;
  throw run.error(
    'boldhub does not run ICA-AROMA.',
    'Set it to Off. --strategy aroma uses the components of an earlier ICA-AROMA.',
  );
}
