import { BoldhubError } from '../errors/boldhub-error.js';
import { SLURM_OPTIONS } from '../settings/options/slurm.js';
import type { Resolution } from '../settings/settings.js';

/** Whether to submit the job. Slurm's options without the executor are refused, lest it run on a login node. */
export function usesSlurm({ settings, givenKeys }: Resolution): boolean {
  const { executor, thenGroup } = settings;
  if (executor === 'slurm') return true;
  const unused = SLURM_OPTIONS.find(({ key }) =>
    key === 'thenGroup' ? thenGroup : givenKeys.has(key) && !givenKeys.has('executor'),
  );
  if (!unused) return false;
  throw new BoldhubError('usage', `${unused.flag} needs --executor slurm.`, {
    remedy: `To run here, give ${unused.key === 'thenGroup' ? '--no-then-group' : '--executor local'}.`,
  });
}
