// Runs like the Human Connectome Project's: float32 on the 2 mm MNI grid, 0.72 s apart.
import { linkSync } from 'node:fs';
import { join } from 'node:path';
import { createRandom } from '../dist/compute/random.js';
import { writeJson } from '../dist/formats/json.js';
import { spaceOfGrid } from '../dist/formats/nifti/space.js';
import { writeVolume, writeVolumes } from '../dist/formats/nifti/writer.js';
import { writeTable } from '../dist/formats/table-writer.js';
import { maskVolume, maskWhere } from '../dist/geometry/mask.js';

export const HCP = { voxelCount: 230_000, volumeCount: 1200 };
export const SECONDS = 0.72;
const [PARCELS, NETWORKS] = [400, 17];
// prettier-ignore
const CONFOUNDS = ['trans_x', 'trans_y', 'trans_z', 'rot_x', 'rot_y', 'rot_z', 'white_matter', 'csf', 'global_signal'];

/** The grid shrinks with the brain, which is an ellipsoid. */
function brainOf(voxelCount) {
  const scale = Math.cbrt(voxelCount / HCP.voxelCount);
  const shape = [91, 109, 91].map((length) => Math.round(scale * length));
  const affine = [
    [-2, 0, 0, 90],
    [0, 2, 0, -126],
    [0, 0, 2, -72],
  ];
  const radii = [36, 46, 33.17].map((radius) => scale * radius);
  const placeOf = (voxel) =>
    [1, shape[0], shape[0] * shape[1]].map(
      (stride, axis) => (Math.floor(voxel / stride) % shape[axis]) - (shape[axis] - 1) / 2,
    );
  const mask = maskWhere(
    { shape, affine },
    (voxel) => Math.hypot(...placeOf(voxel).map((x, axis) => x / radii[axis])) <= 1,
  );
  return { mask, places: Array.from(mask.voxels, placeOf) };
}

/** Each voxel follows its parcel, the more the nearer its centre, and each parcel one of the networks. */
export function* volumesOf({ mask, places }, volumeCount, random) {
  const centres = Array.from({ length: PARCELS }, () => places[random.integer(places.length)]);
  const parcels = new Int32Array(places.length);
  const strengths = new Float32Array(places.length).fill(-1);
  places.forEach(([x, y, z], node) => {
    centres.forEach(([a, b, c], parcel) => {
      const strength = 1 / (1 + ((x - a) ** 2 + (y - b) ** 2 + (z - c) ** 2) / 12);
      if (strength > strengths[node]) [strengths[node], parcels[node]] = [strength, parcel];
    });
  });
  const wander = (value) => 0.9 * value + 0.44 * random.normal();
  let [networks, own] = [NETWORKS, PARCELS].map((length) =>
    Float64Array.from({ length }, random.normal),
  );
  const volume = new Float32Array(mask.grid.shape.reduce((a, b) => a * b));
  for (let t = 0; t < volumeCount; t++) {
    [networks, own] = [networks.map(wander), own.map(wander)];
    const signals = own.map((value, parcel) => 50 * (value + networks[parcel % NETWORKS]));
    for (let node = 0; node < parcels.length; node++) {
      const noise = 245 * (random.uniform() - random.uniform());
      volume[mask.voxels[node]] = 10_000 + strengths[node] * signals[parcels[node]] + noise;
    }
    yield volume;
  }
}

export async function writeConfounds(file, volumeCount, random) {
  let row = CONFOUNDS.map(() => 0);
  const step = (value, column) =>
    0.98 * value + (CONFOUNDS[column].startsWith('rot') ? 2e-4 : 0.01) * random.normal();
  await writeTable(
    file,
    CONFOUNDS,
    Array.from({ length: volumeCount }, () => (row = row.map(step))),
  );
}

/** Writes one participant in fMRIPrep's layout. Further runs are links to the first. */
export async function largeStudy(folder, { voxelCount, volumeCount, runCount = 1 }) {
  const random = createRandom(1);
  const brain = brainOf(voxelCount);
  const space = spaceOfGrid(brain.mask.grid, 4);
  const filesOf = (run) =>
    [
      ...['preproc_bold.nii.gz', 'preproc_bold.json', 'brain_mask.nii.gz'].map(
        (ending) => `space-MNI152NLin6Asym_desc-${ending}`,
      ),
      'desc-confounds_timeseries.tsv',
    ].map((ending) => join(folder, `sub-01/func/sub-01_task-rest_run-${run}_${ending}`));
  const [bold, sidecar, mask, confounds] = filesOf(1);
  await writeJson(join(folder, 'dataset_description.json'), {
    Name: 'Simulated',
    BIDSVersion: '1.10.0',
    DatasetType: 'derivative',
  });
  await writeVolumes(bold, space, volumesOf(brain, volumeCount, random), {
    volumeCount,
    repetitionTimeSeconds: SECONDS,
  });
  await writeJson(sidecar, { RepetitionTime: SECONDS });
  await writeVolume(mask, space, maskVolume(brain.mask));
  await writeConfounds(confounds, volumeCount, random);
  for (let run = 2; run <= runCount; run++)
    filesOf(run).forEach((file, index) => linkSync(filesOf(1)[index], file));
  return brain.mask;
}
