import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { listOf } from '../../io/natural-order.js';
import type { Analysis } from '../../pipeline/analysis.js';
import type { Job } from '../../pipeline/feature.js';
import { readRunState } from '../../pipeline/outputs/run-records.js';
import { counted } from '../../report/wording.js';
import { settingsDigests } from '../../settings/digest.js';
import { changedSettings } from './changed-settings.js';

const MOST_RUNS = 3;
const MOST_CHANGES = 8;

/** What an analysis would replace that was made with other settings, if anything. */
async function replacedBy(
  analysis: Analysis,
  digestOf: (strategy: string, runName: string) => Promise<string>,
) {
  const { run, strategy, outputs, outputSet } = analysis;
  const { datasetDir, recordName } = outputSet;
  // A damaged record is reported when the run is recorded.
  const earlier = await readRunState(datasetDir, recordName).catch(() => undefined);
  const digest = earlier?.settings;
  if (digest !== undefined && digest === (await digestOf(strategy.name, run.name)))
    return undefined;
  const files = Object.entries(earlier?.files ?? {}).filter(([, path]) =>
    existsSync(join(datasetDir, path)),
  );
  const changes = await changedSettings(analysis, earlier);
  // After a failed job, or without logs/, there is no digest, and only the sidecars can tell.
  if (changes.length === 0 && (digest === undefined || files.length === 0)) return undefined;
  const dropped = files.filter(([key]) => !outputs.has(key)).map(([, path]) => path);
  return { name: run.name, changes, dropped };
}

/** One warning for all the finished outputs that the job would replace with those of other settings. */
export async function overwriteWarnings(job: Job, analyses: Analysis[]): Promise<string[]> {
  // The digests read whole files, so a first job does without them.
  let digests: ReturnType<typeof settingsDigests> | undefined;
  const digestOf = async (strategy: string, runName: string) =>
    (await (digests ??= settingsDigests(job.settings)))(strategy, runName);
  const replaced = [];
  for (const analysis of analyses) {
    const found = await replacedBy(analysis, digestOf);
    if (found) replaced.push(found);
  }
  if (replaced.length === 0) return [];

  const names = new Set(replaced.map(({ name }) => name));
  const changes = [...new Set(replaced.flatMap((each) => each.changes))];
  const more = changes.length > MOST_CHANGES ? `; and ${changes.length - MOST_CHANGES} more` : '';
  const dropped = replaced.flatMap((each) => each.dropped);
  const sentences = [
    `This job replaces the outputs of ${counted(names.size, 'run')} in ${job.outputDir} (${listOf(names, MOST_RUNS)}), which were made with other settings` +
      (changes.length > 0
        ? `: ${changes.slice(0, MOST_CHANGES).join('; ')}${more}.`
        : ', or by an earlier release (see docs/upgrading.md).'),
    dropped.length > 0 &&
      `It removes ${counted(dropped.length, 'file')} that it does not make again, such as ${dropped[0]}.`,
    'To keep both, give this job another output folder.',
    changes.some((text) => text.startsWith('Strategy ')) &&
      'Several names after --strategy give each strategy a folder of its own.',
  ];
  return [sentences.filter(Boolean).join(' ')];
}
