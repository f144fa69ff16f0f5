// A small study of grayordinates in fMRIPrep's layout.
import { join } from 'node:path';
import { createRandom } from '../../src/compute/random.js';
import { writeCifti } from '../../src/formats/cifti/writer.js';
import { writeGifti, writeMesh } from '../../src/formats/gifti/writer.js';
import { gridOfSurface } from '../../src/geometry/grid.js';
import { placesOf } from '../../src/geometry/places.js';
import { HEMISPHERES, placedModels, rowCountOf } from '../../src/geometry/surface.js';
import { temporaryFolder, writeFiles } from './folders.js';
import { syntheticSurface } from './meshes.js';

export const FRAMES = 80;
/** These rows are constant and NaN. */
export const [CONSTANT_ROW, NAN_ROW] = [3, 7];
/** The hub lies at the front of the left hemisphere, and grows with age. */
export const isInHub = ([x, y]) => x < -10 && y > 17;

export function surfaceOf(format) {
  const surface = syntheticSurface();
  if (format === 'cifti') return surface;
  const models = surface.models
    .slice(0, 2)
    .map((model) => ({ ...model, indices: Int32Array.from(Array(model.vertexCount).keys()) }));
  return { format, models, meshes: surface.meshes };
}

export const writeScalars = (file, surface, values) =>
  writeCifti(
    file,
    { columns: { kind: 'scalars', names: ['map'] }, rows: { kind: 'models', ...surface } },
    [Float32Array.from(values)],
  );

export async function writeMeshes({ meshes }, fileOf) {
  for (const [side, structure] of Object.entries(HEMISPHERES))
    await writeMesh(fileOf(side), meshes[structure], structure);
}

function seriesOf(surface, strength, seed) {
  const random = createRandom(seed);
  const placeOf = placesOf(gridOfSurface(surface));
  const signal = Array.from({ length: FRAMES }, random.normal);
  const rows = Array.from({ length: rowCountOf(surface) }, (_, row) => {
    const weight = isInHub(placeOf(row)) ? strength : 0;
    return Float32Array.from(signal, (value) => 1000 + 10 * (weight * value + random.normal()));
  });
  rows[CONSTANT_ROW].fill(500);
  rows[NAN_ROW].fill(NaN);
  return rows;
}

async function writeRun(stem, surface, rows) {
  if (surface.format === 'cifti') {
    const columns = { kind: 'series', count: FRAMES, start: 0, stepSeconds: 2 };
    return writeCifti(
      `${stem}_space-fsLR_bold.dtseries.nii`,
      { columns, rows: { kind: 'models', ...surface } },
      rows,
    );
  }
  for (const [at, { structure, first, indices }] of placedModels(surface).entries()) {
    const frames = Array.from({ length: FRAMES }, (_, t) =>
      Float32Array.from(indices, (vertex) => rows[first + vertex][t]),
    );
    await writeGifti(
      `${stem}_hemi-${'LR'[at]}_space-fsLR_bold.func.gii`,
      { structure, mapCount: FRAMES },
      frames,
    );
  }
}

/** `series` are the rows of the first participant's first run. */
export async function surfaceStudy({
  format = 'cifti',
  participantCount = 1,
  hasMeshes = true,
  runs = [''],
} = {}) {
  const [input, surface] = [temporaryFolder(), surfaceOf(format)];
  const labels = Array.from({ length: participantCount }, (_, at) =>
    String(at + 1).padStart(2, '0'),
  );
  writeFiles(input, {
    'dataset_description.json': JSON.stringify({ Name: 'Surfaces', DatasetType: 'derivative' }),
    'task-rest_bold.json': JSON.stringify({ RepetitionTime: 2 }),
    'participants.tsv': [
      'participant_id\tage',
      ...labels.map((label, at) => `sub-${label}\t${20 + at}`),
      '',
    ].join('\n'),
  });
  const all = [];
  for (const [at, label] of labels.entries()) {
    const sub = `sub-${label}`;
    if (hasMeshes)
      await writeMeshes(surface, (side) =>
        join(input, sub, `anat/${sub}_hemi-${side}_space-fsLR_midthickness.surf.gii`),
      );
    for (const run of runs) {
      all.push(seriesOf(surface, participantCount > 1 ? 0.1 * at : 2, all.length + 1));
      await writeRun(join(input, sub, `func/${sub}_task-rest${run}`), surface, all.at(-1));
    }
  }
  return { input, surface, series: all[0] };
}
