import { join } from 'node:path';
import { writeVolume } from '../../formats/nifti/writer.js';
import { writeTable } from '../../formats/table-writer.js';
import type { RunContext } from '../../workflow/interface.js';
import type { SurveyTask } from './interfaces.js';
import { averageImages } from './participant-maps.js';
import { computeQcFc } from './qc-fc.js';

export async function survey({ task }: { task: SurveyTask }, { directory }: RunContext) {
  const { space, atlas, participants } = task;
  const files: string[] = [];
  const newFile = (name: string) => files[files.push(join(directory, name)) - 1];
  const images = participants.map(({ meanImages }) => meanImages);
  if (space && images.flat().length > 0)
    await writeVolume(newFile('mean.nii.gz'), space, await averageImages(images, space.grid));

  const qcFc = atlas && (await computeQcFc(atlas.label, participants));
  if (qcFc) {
    const { parcels, between, summary } = qcFc;
    const rows = parcels.map((name, a) => [
      name,
      ...parcels.map((_, b) => (a === b ? null : between(a, b))),
    ]);
    await writeTable(newFile(`atlas-${summary.atlas}_qcfc.tsv`), ['node', ...parcels], rows);
  }
  return { files, qcFc: qcFc?.summary };
}
