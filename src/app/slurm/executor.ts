import { BoldhubError } from '../../errors/boldhub-error.js';
import { resolveWithGivenKeys, type SettingsInput } from '../config/settings.js';
import { SLURM_OPTIONS } from '../config/slurm-options.js';

/** Whether to submit the job. Slurm's options alone must not start it on a login node. */
export async function usesSlurm(input: SettingsInput): Promise<boolean> {
  const { settings, givenKeys } = await resolveWithGivenKeys(input);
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
