import type { ConfigValue } from '../config-value.js';
import { nameFault } from '../strategies/check.js';
import { forks, type Translation } from './translation.js';

/** Turns ICA-AROMA on in every strategy. With `[On, Off]`, each gets a twin that has it. */
export function translateAroma(root: ConfigValue, translation: Translation): void {
  const section = root.at('nuisance_corrections').at('1-ICA-AROMA').only(['run', 'denoising_type']);
  const branches = forks(section.at('run'));
  if (!branches.includes(true)) return;
  const aroma = section.at('denoising_type').choice(['nonaggr', 'aggr']);
  const { strategies, chosen, notices } = translation;
  const isForked = branches.length > 1;
  if (isForked && chosen.has('aroma')) {
    notices.push("The aroma setting beats the pipeline file's 1-ICA-AROMA, so that does not fork.");
    return;
  }
  for (const [name, strategy] of Object.entries(strategies)) {
    const own = isForked ? `${name}_aroma` : name;
    const fault = isForked && (own in strategies ? 'another entry has this name' : nameFault(own));
    if (fault)
      throw section.at('run').error(`the fork of ${name} cannot be called ${own}: ${fault}.`);
    strategies[own] = { ...strategy, aroma };
  }
  notices.push(
    `C-PAC does not smooth before ICA-AROMA, but boldhub's decomposition does unless --aroma-fwhm is 0.`,
  );
}
