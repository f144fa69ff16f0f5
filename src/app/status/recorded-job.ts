import { datasetDirOf } from '../analysis.js';
import { resolveSettings, type Settings, type SettingsInput } from '../config/settings.js';
import type { AppListener } from '../events.js';
import type { RunOutcome } from '../outcomes.js';
import { recordPlan, recordSettings } from '../outputs/run-records.js';
import { runParticipant } from '../participant.js';
import { SUBMISSION_VARIABLE } from '../slurm/submissions.js';
import { settingsDigests } from './settings-digest.js';

/** Gives, for a run, where its record is kept and the digest that it should have. */
export async function recordsOf(bidsDir: string, outputDir: string, settings: Settings) {
  const digestOf = await settingsDigests(settings);
  const job = { settings, outputDir, datasetRoot: bidsDir };
  return ({ name, strategy }: RunOutcome) =>
    [datasetDirOf(strategy, job), name, digestOf(strategy)] as const;
}

/** The participant level, with a record of the runs that it sets out to do, and of their settings. */
export async function runRecorded(
  bidsDir: string,
  outputDir: string,
  input: SettingsInput,
  listener: AppListener,
): Promise<{ runs: RunOutcome[] }> {
  const settings = await resolveSettings(input);
  if (settings.dryRun) return runParticipant(bidsDir, outputDir, input, listener);
  // Nothing is written until the job as a whole has passed its checks.
  const { runs } = await runParticipant(bidsDir, outputDir, { ...input, dryRun: true });
  const recordOf = await recordsOf(bidsDir, outputDir, settings);
  for (const run of runs) await recordPlan(...recordOf(run), process.env[SUBMISSION_VARIABLE]);

  const byLabel = new Map(
    runs.map((run) => [
      settings.strategy.length > 1 ? `${run.name} (${run.strategy})` : run.name,
      run,
    ]),
  );
  const errors: unknown[] = [];
  const writes: Promise<unknown>[] = [];
  const result = await runParticipant(bidsDir, outputDir, input, (event) => {
    const done = event.type === 'run-done' && byLabel.get(event.run);
    if (done) writes.push(recordSettings(...recordOf(done)).catch((error) => errors.push(error)));
    listener(event);
  });
  await Promise.all(writes);
  if (errors.length > 0) throw errors[0];
  return result;
}
