import { datasetDirOf } from '../analysis.js';
import type { Settings } from '../config/settings.js';
import type { RunOutcome } from '../outcomes.js';
import { settingsDigests } from './settings-digest.js';

/** Gives, for a run, where its record is kept and the digest that it should have. */
export async function recordsOf(bidsDir: string, outputDir: string, settings: Settings) {
  const digestOf = await settingsDigests(settings);
  const job = { settings, outputDir, datasetRoot: bidsDir };
  return ({ name, strategy }: RunOutcome) =>
    [datasetDirOf(strategy, job), name, digestOf(strategy)] as const;
}
