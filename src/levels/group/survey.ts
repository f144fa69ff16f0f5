import { groupGeometry } from '../../dataset/geometry-files.js';
import { MEAN_IMAGE } from '../../features/read/products.js';
import { writeTable } from '../../formats/table-writer.js';
import { productFiles } from '../../pipeline/product.js';
import type { RunContext } from '../../workflow/interface.js';
import { testParcels } from './parcel-tests.js';
import { averageImages } from './participant-maps.js';
import { qcFcTable } from './products.js';
import { computeQcFc } from './qc-fc.js';
import type { SurveyTask } from './steps.js';

/** Averages the mean images, computes QC-FC, and tests the parcels. */
export async function run({ task }: { task: SurveyTask }, { directory }: RunContext) {
  const { space, atlas, participants } = task;
  const { products, fileOf } = productFiles(directory);
  const images = participants.map(({ meanImages }) => meanImages);
  if (space && images.flat().length > 0) {
    const everywhere = groupGeometry(space);
    await everywhere.writeMap(fileOf(MEAN_IMAGE), await averageImages(images, everywhere));
  }

  const qcFc = atlas && (await computeQcFc(atlas.label, participants));
  if (qcFc) {
    const { parcels, between, summary } = qcFc;
    const rows = parcels.map((name, a) => [
      name,
      ...parcels.map((_, b) => (a === b ? null : between(a, b))),
    ]);
    await writeTable(fileOf(qcFcTable(summary.atlas)), ['node', ...parcels], rows);
  }
  const parcels = task.parcels ? await testParcels(task.parcels, directory, fileOf) : [];
  return { products, qcFc: qcFc?.summary, parcels };
}
