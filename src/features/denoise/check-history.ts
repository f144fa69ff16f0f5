import { parseBidsName } from '../../bids/entities.js';
import { isRegressed } from '../../dataset/denoised-images.js';
import type { RunFiles } from '../../dataset/find-runs.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Notes } from '../../errors/notes.js';
import type { Strategy } from '../../methods/denoise/strategy.js';

/** C-PAC's provenance is nested lists of `resource:step`. */
const CLEANING_STEP = /:(nuisance_regression|ICA_AROMA)/;

function signOfDenoising({ bold, entities }: RunFiles, metadata: Record<string, unknown>) {
  if (isRegressed(entities)) return `its name has reg-${entities.reg}`;
  const step = CLEANING_STEP.exec(JSON.stringify(metadata.CpacProvenance ?? []));
  if (step) return `its sidecar's CpacProvenance lists ${step[1]}`;
  const { desc } = parseBidsName(bold).entities;
  return ['cleaned', 'denoised'].includes(desc) ? `its name has desc-${desc}` : undefined;
}

/** A second regression can put back what the first one removed (Lindquist et al. 2019). */
export function checkNotDenoised(
  run: RunFiles,
  metadata: Record<string, unknown>,
  { name, regressors, aroma }: Strategy,
  notes: Notes,
): void {
  const sign = signOfDenoising(run, metadata);
  if (sign === undefined) return;
  const found = `The image is denoised already: ${sign}.`;
  if (regressors.length > 0 || aroma?.method) {
    throw new BoldhubError(
      'invalid-data',
      `${found} The strategy ${name} would denoise it again.`,
      { file: run.bold, remedy: 'Use --strategy none, or give images that are not denoised.' },
    );
  }
  notes.warnings.push(`${found} Any filter or censoring that is set here comes on top of that.`);
}
