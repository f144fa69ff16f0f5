import { join } from 'node:path';
import { findRuns, type FoundRuns } from '../../dataset/find-runs.js';
import { inputKindOf } from '../../dataset/input-kind.js';
import { isFolder } from '../../io/local-folder.js';
import type { AppListener } from '../../pipeline/events.js';
import { outputSpaceOf } from '../../settings/output-space.js';
import type { Resolution, Settings } from '../../settings/settings.js';

const selectionOf = (settings: Settings) => ({ ...settings, templates: settings.select.templates, outputSpace: outputSpaceOf(settings)?.name });

async function announceRaw(bidsDir: string, { outputSpaces }: Settings, listener: AppListener): Promise<void> {
  listener({
    type: 'info',
    message:
      `The input is raw, so it is preprocessed first.${outputSpaces ? '' : ' For a group study, give --output-spaces, or the output of fMRIPrep.'}`,
  });
  const derivatives = join(bidsDir, 'derivatives', 'fmriprep');
  if (!(await isFolder(derivatives))) return;
  listener({
    type: 'warning',
    message: `The dataset holds derivatives/fmriprep, which is not used. To analyse that instead of the raw images, give ${derivatives} as the input folder.`,
  });
}

async function validate(bidsDir: string, settings: Settings, { runs }: FoundRuns) {
  // A layout of the user's own is not BIDS.
  if (settings.skipBidsValidator || Object.hasOwn(settings.select.templates, 'bold')) return [];
  const { validateBids } = await import('../../bids/validator.js');
  const participantLabels = [...new Set(runs.map(({ entities }) => entities.sub))];
  return (await validateBids(bidsDir, { participantLabels })).warnings;
}

/** Tells raw input from preprocessed, takes the settings for that kind, and finds the runs. */
export async function openInput(bidsDir: string, given: Resolution, listener: AppListener) {
  const kind = await inputKindOf(bidsDir, selectionOf(given.settings));
  const resolution = await given.forInput(kind);
  if (kind === 'raw') await announceRaw(bidsDir, resolution.settings, listener);
  const found = await findRuns(bidsDir, selectionOf(resolution.settings));
  if (kind === 'raw') found.warnings.push(...(await validate(bidsDir, resolution.settings, found)));
  return { resolution, ...found };
}
