import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { createRandom } from '../../src/compute/random.js';
import { spaceOfGrid } from '../../src/formats/nifti/space.js';
import { writeVolume, writeVolumes } from '../../src/formats/nifti/writer.js';
import { temporaryFolder, writeFiles } from './folders.js';

export const RAW_VOLUMES = 80;
export const REPETITION_SECONDS = 2;
export const BRIGHT_VOLUMES = 2;
const SIZE_MM = 6;

const centredGrid = (shape, sizeMm) => ({
  shape,
  affine: [0, 1, 2].map((row) => [
    ...[0, 1, 2].map((column) => (row === column ? sizeMm : 0)),
    (-sizeMm * (shape[row] - 1)) / 2,
  ]),
});

export const RAW_GRID = centredGrid([24, 26, 20], SIZE_MM);

/** Interleaved, from the first slice. */
export const SLICE_TIMES = Array.from(
  { length: 20 },
  (_, slice) => (Math.floor(slice / 2) + 10 * (slice % 2)) / 10,
);

/** The place in mm of each voxel, and its slice. */
export function placesOf({ shape: [nx, ny, nz], affine }) {
  return Array.from({ length: nx * ny * nz }, (_, voxel) => {
    const [i, j, k] = [voxel % nx, Math.floor(voxel / nx) % ny, Math.floor(voxel / (nx * ny))];
    return [...affine.map((row) => row[0] * i + row[1] * j + row[2] * k + row[3]), k];
  });
}

const blob = (x, y, z) => Math.exp(-(x * x + y * y + z * z) / 288);

/** 1 on the head's surface. */
export const radiusAt = ([x, y, z]) => Math.hypot(x / 46, y / 56, z / 38);

/** A smooth head with no symmetry. */
export function headAt([x, y, z]) {
  const inside = 1 / (1 + Math.exp(12 * (radiusAt([x, y, z]) - 1)));
  const features =
    500 * blob(x - 20, y - 20, z) -
    400 * blob(x + 18, y + 22, z - 10) +
    400 * blob(x, y + 10, z + 18) -
    300 * blob(x + 20, y - 25, z + 5);
  return inside * (1000 + features);
}

/** Shifts along x, y and z in mm, and a turn about z in radians. */
export const poseAt = (t) => [
  1.5 * Math.sin(t / 7),
  t > 40 ? 1 : 0,
  0.8 * Math.cos(t / 3),
  0.03 * Math.sin(t / 11),
];

/** The relative change of the whole head's signal. */
export const waveAt = (seconds) => 0.01 * Math.sin(2 * Math.PI * 0.06 * seconds);

function* volumesOf({ seed, moves, offsetMm, spikeAt }) {
  const random = createRandom(seed);
  const places = placesOf(RAW_GRID);
  for (let t = 0; t < RAW_VOLUMES; t++) {
    const [dx, dy, dz, angle] = moves ? poseAt(t) : [0, 0, 0, 0];
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    const gain = (t < BRIGHT_VOLUMES ? 1.4 - 0.2 * t : 1) * (t === spikeAt ? 1.2 : 1);
    yield Float32Array.from(places, ([x, y, z, slice]) => {
      const [u, v, w] = [x - dx - offsetMm[0], y - dy - offsetMm[1], z - dz - offsetMm[2]];
      const wave = waveAt(t * REPETITION_SECONDS + SLICE_TIMES[slice]);
      const head = headAt([cos * u + sin * v, cos * v - sin * u, w]);
      return gain * (1 + wave) * head + 10 + random.normal();
    });
  }
}

export const rawFile = (dataset, ending, label = '01') =>
  join(dataset, `sub-${label}/func/sub-${label}_task-rest_${ending}`);

/** A valid raw dataset, with a participant for each offset of the head from the grid's centre. */
export async function rawStudy({
  offsetsMm = [[0, 0, 0]],
  moves = true,
  spikeAt = -1,
  metadata = { SliceTiming: SLICE_TIMES },
} = {}) {
  const folder = temporaryFolder();
  writeFiles(folder, {
    'dataset_description.json': JSON.stringify({ Name: 'Simulated', BIDSVersion: '1.10.0' }),
    README: 'A simulated head with known motion and slice timing.\n',
    'task-rest_bold.json': JSON.stringify({
      TaskName: 'rest',
      RepetitionTime: REPETITION_SECONDS,
      ...metadata,
    }),
  });
  for (const [seed, offsetMm] of offsetsMm.entries()) {
    const label = `0${seed + 1}`;
    mkdirSync(join(folder, `sub-${label}/func`), { recursive: true });
    await writeVolumes(
      rawFile(folder, 'bold.nii.gz', label),
      spaceOfGrid(RAW_GRID, 1),
      volumesOf({ seed, moves, offsetMm, spikeAt }),
      { volumeCount: RAW_VOLUMES, repetitionTimeSeconds: REPETITION_SECONDS },
    );
  }
  return folder;
}

/** The same head at the origin, in finer voxels, with the sform code of MNI space. */
export async function rawTemplate() {
  const file = join(temporaryFolder(), 'tpl-Phantom_boldref.nii.gz');
  const grid = centredGrid([36, 40, 30], 4);
  await writeVolume(file, spaceOfGrid(grid, 4), Float32Array.from(placesOf(grid), headAt));
  return file;
}
