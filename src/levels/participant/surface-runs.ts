// Fits a job to a run of grayordinates: its meshes, and the measures that it can have.
import { relative } from 'node:path';
import { isStandardSpace } from '../../bids/spaces.js';
import { findMeshes, meshRemedy } from '../../dataset/find-meshes.js';
import { chooseMeshes, vertexCountOf } from '../../dataset/meshes.js';
import type { OpenedRun } from '../../dataset/open-run.js';
import { templateflowHomeOf } from '../../dataset/templateflow/home.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { HEMISPHERES, type Surface } from '../../geometry/surface.js';
import { measureRow } from '../../methods/measures.js';
import type { Job } from '../../pipeline/feature.js';
import { listed } from '../../report/wording.js';
import { seedSources } from '../../settings/seeds.js';
import type { Settings } from '../../settings/settings.js';

const hasLimits = ({ minDistance, maxDistance }: Settings) =>
  (minDistance ?? maxDistance) !== undefined;
const hasSphere = ({ seed }: Settings) => seedSources(seed).some((each) => 'centreMm' in each);

/** Only the cortex can have a mesh, so a run with other vertices counts as having none. */
const isCortical = ({ models }: Surface) =>
  models.every(
    ({ structure, vertexCount }) =>
      !vertexCount || Object.values<string>(HEMISPHERES).includes(structure),
  );

/** Runs with the same measures share a job, so that its checks are done once. */
const variants = new WeakMap<Job, Map<boolean, Job>>();

function variantOf(job: Job, lacksMesh: boolean): Job {
  const known = variants.get(job) ?? new Map<boolean, Job>();
  const { settings } = job;
  const measures = settings.measures.filter(
    (each) => each !== 'vmhc' && !(lacksMesh && measureRow(each).needsNeighbours),
  );
  const variant = known.get(lacksMesh) ?? {
    ...job,
    settings: { ...settings, measures, fwhm: lacksMesh ? 0 : settings.fwhm },
  };
  variants.set(job, known.set(lacksMesh, variant));
  return variant;
}

/** Gives the run its meshes, and leaves out what it cannot have, with a note. A volume's job stays as it is. */
export async function fitToSurface(
  job: Job,
  run: OpenedRun,
): Promise<{ job: Job; run: OpenedRun }> {
  const { entities, bold, header, notes } = run;
  const { surface } = header.grid;
  if (!surface) return { job, run };
  const { settings, bidsDir, datasetRoot } = job;
  const vertexCount = vertexCountOf(surface, 'L') ?? vertexCountOf(surface, 'R');
  const search = {
    bidsDir,
    datasetRoot,
    entities,
    bold,
    templates: settings.select.templates,
    templateflowHome: templateflowHomeOf(settings),
  };
  const candidates =
    vertexCount && isCortical(surface) ? await findMeshes({ ...search, vertexCount }) : [];
  // fMRIPrep's meshes have the T1w image's coordinates. Published ones, and the subcortex's, are a template's.
  const needsTemplate =
    isStandardSpace(entities.space) &&
    (hasSphere(settings) || (hasLimits(settings) && !!surface.volume));
  const usable = candidates.filter(
    ({ source, L }) =>
      !needsTemplate || source !== 'participant' || /MNI/.test(relative(datasetRoot, L)),
  );
  const meshes = await chooseMeshes(header.space, usable, notes);
  const lacksMesh = !meshes && surface.models.some((model) => model.vertexCount);
  const remedy = meshRemedy(entities.space);
  const lack =
    usable.length < candidates.length
      ? "The participant's mesh is not in a template's coordinates"
      : 'The participant has no mesh of this space';
  if (lacksMesh && (hasSphere(settings) || hasLimits(settings))) {
    const need = hasSphere(settings) ? 'A spherical seed' : 'A limit on distance';
    throw new BoldhubError(
      'missing-input',
      `${need} needs the places of the vertices. ${lack}, and no other was found.`,
      { file: bold, remedy },
    );
  }
  if (meshes && meshes.source !== 'participant')
    notes.fallbacks.push(
      `${lack}, so that of ${meshes.source === 'config' ? 'the config' : 'TemplateFlow'} was used.`,
    );

  const fitted = variantOf(job, lacksMesh);
  const dropped = settings.measures.filter(
    (each) => each !== 'vmhc' && !fitted.settings.measures.includes(each),
  );
  const smoothing = settings.fwhm > 0 && settings.measures.length > 0 ? ['smoothing'] : [];
  const messages = [
    settings.measures.includes('vmhc') &&
      'VMHC needs a volume, so it is left out of runs on a surface.',
    lacksMesh &&
      settings.measures.length > 0 &&
      `No mesh was found, so these are left out: ${listed([...dropped, ...smoothing, "the report's pictures of the cortex"])}. ${remedy}`,
  ].filter((message) => message !== false);
  if (fitted.settings.measures.length === 0 && settings.measures.length > 0)
    throw new BoldhubError(
      'missing-input',
      `None of the measures can be mapped. ${messages.join(' ')}`,
      { file: bold },
    );
  notes.warnings.push(...messages);
  notes.fallbacks.push(...messages);
  return { job: fitted, run: { ...run, meshes } };
}
