import type { RunFiles } from '../../dataset/find-runs.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { checkDenoising, imageNeeds, type DenoisingInput } from '../../methods/denoise/plan.js';
import { tissuesOf } from '../../methods/denoise/signals/tissues.js';
import type { Strategy } from '../../methods/denoise/strategy.js';
import type { Settings } from '../../settings/settings.js';
import { expectedConfounds } from '../preprocess/confounds-table.js';

const TISSUE_KEYS = ['wmProbseg', 'csfProbseg', 'gmProbseg', 'dseg'];

/** Refuses a strategy that needs what preprocessing does not make, unless the user supplies it. */
export function checkRawStrategy(
  run: RunFiles,
  { name, regressors }: Strategy,
  settings: Settings,
) {
  const names = (keys: string[]) =>
    keys.some((key) => Object.hasOwn(settings.select.templates, key));
  const tissues = new Set(
    regressors.flatMap((group) =>
      group.kind === 'tissue' || group.kind === 'aCompCor' ? tissuesOf(group) : [],
    ),
  );
  if (settings.ventricleMask) tissues.delete('CSF');
  if (tissues.size === 0 || names(TISSUE_KEYS)) return;
  throw new BoldhubError(
    'missing-input',
    `The strategy ${name} needs tissue maps (${[...tissues].join(' and ')}), and raw input has none.`,
    {
      file: run.bold,
      remedy:
        "Leave out --strategy, choose 24P, gsr_only or none, add --output-spaces, or give the output of fMRIPrep. Files of your own, in the outputs' space, can be named in select.templates.",
    },
  );
}

/** Checks the model against the columns that preprocessing will give. What is censored is not known yet. */
export function checkBeforePreprocessing(
  known: DenoisingInput,
  strategy: Strategy,
  { preprocessing, dryRun }: Settings,
  hasTissues: boolean,
) {
  const confounds = expectedConfounds(known, { hasMotion: preprocessing.realign, hasTissues });
  const input = { ...known, confounds };
  const censor = strategy.censor && { ...strategy.censor, thresholds: [] };
  const { keptVolumeCount, warnings } = checkDenoising(input, { ...strategy, censor });
  return {
    needs: imageNeeds(input, strategy),
    // These warnings rest on estimated counts. In a real job the denoise step gives the true ones.
    checked: { keptVolumeCount, warnings: dryRun ? warnings : [] },
  };
}
