import { join } from 'node:path';
import { findRuns, type FoundRuns } from '../../dataset/find-runs.js';
import { findT1wImages } from '../../dataset/find-t1w.js';
import { inputKindOf } from '../../dataset/input-kind.js';
import { checkTemplates } from '../../dataset/templates.js';
import { isFolder } from '../../io/local-folder.js';
import { openFolder } from '../../io/select-files.js';
import type { AppListener } from '../../pipeline/events.js';
import { outputSpaceOf } from '../../settings/output-space.js';
import type { Resolution, Settings } from '../../settings/settings.js';

const selectionOf = (settings: Settings) => ({
  ...settings,
  templates: settings.select.templates,
  outputSpace: outputSpaceOf(settings)?.name,
});

async function announceRaw(
  bidsDir: string,
  { outputSpaces }: Settings,
  listener: AppListener,
): Promise<void> {
  listener({
    type: 'info',
    message: `The input is raw, so it is preprocessed first.${outputSpaces ? '' : ' For a group study, give --output-spaces, or the output of fMRIPrep.'}`,
  });
  const derivatives = join(bidsDir, 'derivatives', 'fmriprep');
  if (!(await isFolder(derivatives))) return;
  listener({
    type: 'warning',
    message: `The dataset holds derivatives/fmriprep, which is not used. To analyse that instead of the raw images, give ${derivatives} as the input folder.`,
  });
}

async function validate(bidsDir: string, settings: Settings, participantLabels: string[]) {
  // A layout of the user's own is not BIDS.
  if (settings.skipBidsValidator || Object.hasOwn(settings.select.templates, 'bold')) return [];
  const { validateBids } = await import('../../bids/validator.js');
  return (await validateBids(bidsDir, { participantLabels })).warnings;
}

type Found = FoundRuns & { labels: string[] };

async function findWithRuns(bidsDir: string, settings: Settings): Promise<Found> {
  const found = await findRuns(bidsDir, selectionOf(settings));
  return { ...found, labels: [...new Set(found.runs.map(({ entities }) => entities.sub))] };
}

async function findParticipants(bidsDir: string, settings: Settings): Promise<Found> {
  const { participantLabel, templates, strategies } = selectionOf(settings);
  checkTemplates(templates, strategies);
  const labels = await (
    await findT1wImages({ bidsDir, participantLabel, templates })
  ).participants();
  return {
    labels,
    runs: [],
    datasetRoot: (await openFolder(bidsDir)).path,
    kind: 'raw',
    warnings: [],
  };
}

/** Tells raw input from preprocessed, takes the settings for that kind, and finds the runs. */
export async function openInput(bidsDir: string, given: Resolution, listener: AppListener) {
  const kind = await inputKindOf(bidsDir, selectionOf(given.settings));
  const resolution = await given.forInput(kind);
  if (kind === 'raw') await announceRaw(bidsDir, resolution.settings, listener);
  const { settings } = resolution;
  const found = await (settings.anatOnly
    ? findParticipants(bidsDir, settings)
    : findWithRuns(bidsDir, settings));
  if (kind === 'raw') found.warnings.push(...(await validate(bidsDir, settings, found.labels)));
  return { resolution, ...found };
}
