import { brainMaskOf, nodesWithin } from '../../dataset/masks.js';
import type { OpenedRun } from '../../dataset/open-run.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { emptyNotes, type Notes } from '../../errors/notes.js';
import { LEAST_DESPIKE_VOLUMES } from '../../methods/preprocess/despike.js';
import { once, type Feature, type FinishedRun, type Plan } from '../../pipeline/feature.js';
import { task } from '../../pipeline/step.js';
import type { Settings } from '../../settings/settings.js';
import { MEAN_IMAGE } from './products.js';
import { EXTRACT } from './steps.js';

export function checkDespiking(file: string, volumeCount: number): void {
  if (volumeCount >= LEAST_DESPIKE_VOLUMES) return;
  const problem = `Despiking needs ${LEAST_DESPIKE_VOLUMES} volumes; found ${volumeCount}.`;
  throw new BoldhubError('invalid-data', problem, { file, remedy: 'Leave out --despike.' });
}

const despikingFields = (despike: boolean) =>
  despike ? { Preprocessing: { Input: 'preprocessed', Despike: true } } : {};

/** The plan keeps only the counts, since a job holds the plans of all its runs. */
async function countVoxels(run: OpenedRun, userMask: string | undefined, notes: Notes) {
  const brain = await brainMaskOf(run.header, { runMask: run.mask, userMask }, notes);
  const nodes = userMask && run.mask ? await nodesWithin(brain, userMask, run.name, notes) : brain;
  return { brainVoxelCount: brain.voxels.length, nodeCount: nodes.voxels.length };
}

const planReading = once(
  async (run: OpenedRun, { mask: userMask, despike }: Settings): Promise<Plan> => {
    const notes = emptyNotes();
    if (despike) checkDespiking(run.bold, run.header.volumeCount);
    const masks = run.mask ? { runMask: run.mask } : { userMask };
    const sidecar = ({ imageFields, uriOf }: FinishedRun) => ({
      Description: "The input's mean over time, inside the brain mask.",
      ...imageFields,
      Sources: [uriOf(run.bold)],
      ...despikingFields(despike),
    });
    return {
      tasks: [task(EXTRACT, { bold: run.bold, ...masks, despike })],
      products: [{ product: MEAN_IMAGE, sidecar }],
      facts: await countVoxels(run, userMask, notes),
      notes,
      inputs: [run.bold, run.mask ?? userMask],
      provenance: (results) => despikingFields(results.of(EXTRACT).despike),
      section: { module: new URL('./section.js', import.meta.url) },
    };
  },
);

/** Reads the series of a run that another program has preprocessed. */
export const read: Feature = {
  plan: ({ run, job }) => (run.raw ? undefined : planReading(run, job.settings)),
};
