import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { createRandom } from '../../src/compute/random.js';
import { spaceOfGrid } from '../../src/formats/nifti/space.js';
import { writeVolume, writeVolumes } from '../../src/formats/nifti/writer.js';
import { range } from '../support/fetal.js';
import { temporaryFolder, writeFiles } from '../support/folders.js';
import { centred, deviation } from '../support/images.js';

export const [VOLUMES, DUMMIES] = [123, 3];
export const STEM = 'sub-01/func/sub-01_task-rest_space-T1w';
const [SIDE, SIZE_MM, SECONDS] = [26, 4, 2];
const space = spaceOfGrid({
  shape: [SIDE, SIDE, SIDE],
  affine: range(3, (row) => range(4, (column) => (row === column ? SIZE_MM : 0))),
});
const places = range(SIDE ** 3, (voxel) =>
  [1, SIDE, SIDE ** 2].map((step) => SIZE_MM * ((Math.floor(voxel / step) % SIDE) - 12.5)),
);
const radii = places.map((place) => Math.hypot(...place));
const random = createRandom(8);

const standard = (values) => centred(values).map((value) => value / deviation(values));
function slow() {
  const waves = range(12, () => [0.012 + 0.05 * random.uniform(), 7 * random.uniform()]);
  const at = (t) =>
    waves.map(([hertz, phase]) => Math.sin(2 * Math.PI * hertz * SECONDS * t + phase));
  return standard(range(VOLUMES, (t) => at(t).reduce((a, b) => a + b)));
}
const blob = (centre) =>
  places.map((place) =>
    Math.exp(-(place.reduce((sum, x, axis) => sum + (x - centre[axis]) ** 2, 0) / 98)),
  );
const rim = (axis) =>
  places.map((place, voxel) => (radii[voxel] > 43 && place[axis] > 0.75 * radii[voxel] ? 1 : 0));

const motion = range(6, slow);
export const NETWORKS = [
  [26, 0, 0],
  [-26, 0, 0],
  [0, -26, 0],
].map((centre) => ({ map: blob(centre), course: slow() }));
/** Two of motion at the brain's edge, and a fast one in the ventricle. */
export const ARTEFACTS = [
  { map: rim(1), course: motion[1] },
  { map: rim(2), course: motion[2] },
  { map: blob([0, 0, 0]), course: standard(range(VOLUMES, () => random.normal())) },
];

const sources = [...NETWORKS, ...ARTEFACTS];
const volumes = range(VOLUMES, (t) =>
  Float32Array.from(radii, (radius, voxel) => {
    if (radius > 48) return 0;
    const planted = sources.reduce((sum, { map, course }) => sum + 20 * map[voxel] * course[t], 0);
    return (t < DUMMIES ? 1300 : 1000) + planted + 5 * random.normal();
  }),
);

const columns = [
  ...['trans_x', 'trans_y', 'trans_z', 'rot_x', 'rot_y', 'rot_z'].map((name, index) => [
    name,
    ...motion[index].map((value) => value * (index < 3 ? 0.1 : 0.001)),
  ]),
  ...['csf', 'white_matter', 'global_signal'].map((name, index) => [
    name,
    ...ARTEFACTS[index].course,
  ]),
  ...range(DUMMIES, (k) => [
    `non_steady_state_outlier0${k}`,
    ...range(VOLUMES, (t) => Number(t === k)),
  ]),
];

/** A preprocessed run of a round brain, with the planted sources. */
export async function aromaStudy() {
  const folder = temporaryFolder();
  writeFiles(folder, {
    'dataset_description.json': JSON.stringify({ Name: 'x', DatasetType: 'derivative' }),
    [`${STEM}_desc-preproc_bold.json`]: JSON.stringify({ RepetitionTime: SECONDS }),
    [`${STEM}_desc-confounds_timeseries.tsv`]: range(
      VOLUMES + 1,
      (row) => `${columns.map((column) => column[row]).join('\t')}\n`,
    ).join(''),
  });
  mkdirSync(join(folder, 'sub-01/anat'));
  const shell = (name, from, to) =>
    writeVolume(
      join(folder, name),
      space,
      Uint8Array.from(radii, (radius) => Number(radius > from && radius <= to)),
    );
  await shell(`${STEM}_desc-brain_mask.nii.gz`, 0, 48);
  await shell('sub-01/anat/sub-01_label-CSF_probseg.nii.gz', 0, 10);
  await shell('sub-01/anat/sub-01_label-WM_probseg.nii.gz', 10, 20);
  await writeVolumes(join(folder, `${STEM}_desc-preproc_bold.nii`), space, volumes, {
    volumeCount: VOLUMES,
    repetitionTimeSeconds: SECONDS,
  });
  return folder;
}
