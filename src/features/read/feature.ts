import { bidsUri } from '../../bids/dataset-path.js';
import { brainMaskOf, nodesWithin } from '../../dataset/masks.js';
import { meshFilesOf } from '../../dataset/meshes.js';
import type { OpenedRun } from '../../dataset/open-run.js';
import { readKeptTable, truncationOf } from '../../dataset/truncation.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { alreadyReported, emptyNotes, type Notes } from '../../errors/notes.js';
import type { Truncation } from '../../formats/truncation.js';
import { Confounds } from '../../methods/denoise/confounds.js';
import { countDummyVolumes } from '../../methods/denoise/dummy-volumes.js';
import { LEAST_DESPIKE_VOLUMES } from '../../methods/preprocess/despike.js';
import { once } from '../../pipeline/feature.js';
import type { AnalysisRequest, Feature, FinishedRun, Job, Plan } from '../../pipeline/feature.js';
import type { StepResults } from '../../pipeline/step-results.js';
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
  const nodes =
    userMask && (run.mask ?? run.header.grid.surface)
      ? await nodesWithin(brain, userMask, run.name, notes)
      : brain;
  return { brainVoxelCount: brain.voxels.length, nodeCount: nodes.voxels.length };
}

/** Truncation is the run's own result, since a run that was cut mixes with one that was acquired so. */
function readingFields(results: StepResults) {
  const { despike, truncation: cut } = results.of(EXTRACT);
  const kept = cut && { FirstVolume: cut.first, LastVolume: cut.first + cut.keptCount - 1 };
  return { ...despikingFields(despike), ...(kept && { PreprocessingResults: kept }) };
}

/** The sidecars' Meshes: the run's mesh files, which the group level reads if it finds no template's mesh. */
const meshFields = ({ meshes }: OpenedRun, { datasetRoot }: Job) =>
  meshes && {
    Meshes: {
      Source: meshes.source,
      Files: meshFilesOf(meshes).map((file) => bidsUri(file, datasetRoot, 'preprocessed')),
    },
  };

const checkRun = once(async (run: OpenedRun, { mask, despike, preprocessing }: Settings) => {
  const notes = emptyNotes();
  const truncation = truncationOf(run, preprocessing, notes);
  const volumeCount = truncation?.keptCount ?? run.header.volumeCount;
  if (despike) checkDespiking(run.bold, volumeCount);
  const counts = await countVoxels(run, mask, notes);
  return { notes, truncation, facts: { ...counts, volumeCount, keptVolumeCount: volumeCount } };
});

/** How many volumes denoising will drop. Its own check reports the table's notes. */
async function dummyCountOf({ run, strategy }: AnalysisRequest, truncation?: Truncation) {
  if (strategy.dummyScans !== 'auto') return strategy.dummyScans;
  if (!run.confounds) return 0;
  const table = await readKeptTable(run.confounds, run.bold, truncation);
  const image = { boldFile: run.bold, volumeCount: table.rows.length };
  const notes = alreadyReported();
  return countDummyVolumes('auto', new Confounds(table, image, notes), notes);
}

async function planReading(request: AnalysisRequest): Promise<Plan> {
  const { run, job } = request;
  const { mask: userMask, despike } = job.settings;
  const { notes, truncation, facts } = await checkRun(run, job.settings);
  const masks = run.mask ? { runMask: run.mask } : { userMask };
  const meshes = run.meshes ? meshFilesOf(run.meshes) : [];
  const surface = run.header.grid.surface && { right: run.header.rightFile, meshes };
  const dummyCount = await dummyCountOf(request, truncation);
  const sidecar = (finished: FinishedRun) => ({
    Description: "The input's mean over time, inside the brain mask.",
    ...finished.imageFields,
    Sources: [run.bold, surface?.right ?? []].flat().map(finished.uriOf),
    ...readingFields(finished),
  });
  return {
    tasks: [task(EXTRACT, { bold: run.bold, surface, ...masks, despike, truncation, dummyCount })],
    products: [{ product: MEAN_IMAGE, sidecar }],
    facts,
    notes,
    inputs: [run.bold, surface?.right, surface ? undefined : (run.mask ?? userMask)],
    provenance: (results) => ({ ...readingFields(results), ...meshFields(run, job) }),
    section: { module: new URL('./section.js', import.meta.url) },
  };
}

/** Reads the series of a run that another program has preprocessed. */
export const read: Feature = {
  plan: (request) => (request.run.raw ? undefined : planReading(request)),
};
