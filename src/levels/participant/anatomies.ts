// A participant's anatomy is one more analysis, whose "run" is the T1w image.
import { anatomyNameOf } from '../../bids/anatomy-name.js';
import type { RunFiles } from '../../dataset/find-runs.js';
import type { OpenedRun } from '../../dataset/open-run.js';
import { emptyNotes } from '../../errors/notes.js';
import { t1wImagesOf } from '../../features/anatomy/feature.js';
import { readNiftiHeader } from '../../formats/nifti/header.js';
import type { Job } from '../../pipeline/feature.js';
import { outputSpaceOf } from '../../settings/output-space.js';

/** With an output space, puts each participant's anatomy before their runs. */
export async function withAnatomies(
  labels: string[],
  runs: RunFiles[],
  job: Job,
): Promise<RunFiles[]> {
  const space = outputSpaceOf(job.settings)?.name;
  if (space === undefined) return runs;
  const images = await t1wImagesOf(job);
  return labels.flatMap((sub): RunFiles[] => [
    {
      name: anatomyNameOf(sub),
      entities: { sub, space },
      bold: images.placeOf(sub),
      raw: true,
      isAnatomy: true,
      find: () => Promise.resolve([]),
    },
    ...runs.filter(({ entities }) => entities.sub === sub),
  ]);
}

export async function openAnatomy(run: RunFiles, job: Job): Promise<OpenedRun> {
  const { file } = (await t1wImagesOf(job)).choose(run.entities.sub);
  return {
    ...run,
    header: await readNiftiHeader(file),
    repetitionTimeSeconds: 0,
    metadata: {},
    notes: emptyNotes(),
  };
}
