// Simulated fetal runs with planted voxelwise artefacts, and the model written out the slow way.
import { join } from 'node:path';
import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { createRandom } from '../../src/compute/random.js';
import { spaceOfGrid } from '../../src/formats/nifti/space.js';
import { writeVolumes } from '../../src/formats/nifti/writer.js';
import { centred } from './images.js';

export const REPETITION_TIME_SECONDS = 2.2;

export const range = (length, make = (index) => index) =>
  Array.from({ length }, (_, index) => make(index));

export const dot = (a, b) => a.reduce((sum, value, t) => sum + value * b[t], 0);

/** No regressors, filter or censoring. */
export const PLAIN_STRATEGY = {
  name: 'plain',
  regressors: [],
  highPassHz: 0,
  lowPassHz: 0,
  filter: 'butterworth',
  filterOrder: 2,
  filtering: 'together',
  detrend: false,
  headRadiusMm: 50,
  dummyScans: 0,
  detrendForCentrality: false,
};

export const imageGroup = (files, options = {}) => ({
  group: {
    kind: 'image',
    files: files.map((path) => ({ path })),
    convolve: false,
    expansions: [],
    ...options,
  },
  files,
});

export const contextIn = (directory, limits = {}) => ({
  directory,
  workDir: directory,
  threadCount: 1,
  memoryBytes: 2 ** 30,
  onProgress() {},
  ...limits,
});

export const gridOf = (shape) => ({
  shape,
  affine: range(3, (row) => range(4, (column) => (row === column ? 2.2 : 0))),
});

/** Writes one series for each voxel of the grid, as float32. */
export async function writeImage(file, grid, series) {
  const volumes = series[0].map((_, t) => Float32Array.from(series, (voxel) => voxel[t]));
  await writeVolumes(file, spaceOfGrid(grid), volumes, {
    volumeCount: volumes.length,
    repetitionTimeSeconds: REPETITION_TIME_SECONDS,
  });
  return file;
}

export const writeImages = (folder, name, grid, images) =>
  Promise.all(
    images.map((series, index) =>
      writeImage(join(folder, name.replace('*', String(index))), grid, series),
    ),
  );

/**
 * Images are lists of series, one for each voxel. Each voxel sees the head's motion at its own
 * slice's time, and takes its own mixture of every kind of artefact.
 */
export function simulateFetalRun(voxelCount, volumeCount, seed = 0) {
  const { normal, uniform } = createRandom(seed);
  const wander = (memory) => {
    let value = 0;
    return range(volumeCount, () => (value = memory * value + normal()));
  };
  const image = (make) => range(voxelCount, (voxel) => make(voxel).map(Math.fround));
  const head = range(6, () => wander(0.9));
  const motionMaps = head.map((path, axis) =>
    image(() => {
      const lag = uniform();
      const unit = axis < 3 ? 0.5 : 0.01;
      return path.map((x, t) => unit * ((1 - lag) * x + lag * (path[t + 1] ?? x) + 0.2 * normal()));
    }),
  );
  const sliceMotionMaps = motionMaps.map((map) =>
    image((voxel) => map[voxel].map((x, t, all) => (x - all[t && t - 1]) * (1 + 0.3 * normal()))),
  );
  const densityMap = image(() => wander(0.5).map((x) => 1 + 0.02 * x));
  const foldingMaps = range(2, () => image(() => wander(0.3).map((x) => 900 + 10 * x)));
  const icaTimecourses = range(6, () => wander(0.7));
  const spikes = [0.2, 0.21, 0.7].map((share) => Math.round(share * volumeCount));
  const clean = image(() => centred(range(volumeCount, () => 5 * normal())));
  const bold = image((voxel) => {
    const artefacts = [
      ...[densityMap, ...foldingMaps, motionMaps[0], motionMaps[4], sliceMotionMaps[2]].map(
        (map) => map[voxel],
      ),
      motionMaps[1][voxel].map((x) => x * x),
      icaTimecourses[0],
      icaTimecourses[5],
      range(volumeCount, (t) => Math.cos((2 * Math.PI * (t + 0.5)) / volumeCount)),
      ...spikes.map((spike) => range(volumeCount, (t) => Number(t === spike))),
    ].map((column) => centred(column));
    const weights = artefacts.map(
      (column) => (3 + 3 * uniform()) * Math.sqrt(volumeCount / dot(column, column)),
    );
    return clean[voxel].map((x, t) =>
      artefacts.reduce((sum, column, k) => sum + weights[k] * column[t], 1000 + x),
    );
  });
  return {
    bold,
    clean,
    motionMaps,
    sliceMotionMaps,
    densityMap,
    foldingMaps,
    icaTimecourses,
    spikes,
  };
}

const unit = (column) => {
  const length = Math.hypot(...column);
  return column.map((value) => value / length);
};

function decompose(columns) {
  const { diagonal, leftSingularVectors } = new SingularValueDecomposition(
    new Matrix(columns.map(unit)).transpose(),
    { computeRightSingularVectors: false },
  );
  return { values: diagonal, vectors: leftSingularVectors.transpose().to2DArray() };
}

/** The least-squares residual on all the columns at once. */
export function naiveResidual(series, columns) {
  const { values, vectors } = decompose(columns.filter((column) => column.some(Boolean)));
  return vectors
    .filter((_, k) => values[k] > 1e-10)
    .reduce((rest, vector) => {
      const weight = dot(vector, rest);
      return rest.map((value, t) => value - weight * vector[t]);
    }, series);
}

/** @param maps A voxel's six motion series, then its six slice series, less a family that gives none. */
export function naiveComponents(maps, { motionCount, sliceMotionCount, keep }, dummyCount = 0) {
  const counts = [motionCount, sliceMotionCount].filter(Boolean);
  const columns = maps.flatMap((x, index) => {
    const first = x.map((_, t) => (t < 1 ? 0 : x[t] - x[t - 1]));
    const second = x.map((_, t) => (t < 2 ? 0 : x[t] - 2 * x[t - 1] + x[t - 2]));
    return [x, first, second]
      .flatMap((term) => [term, term.map((value) => value * value)])
      .slice(0, counts[Math.floor(index / 6)] / 6)
      .map((term) => term.slice(dummyCount))
      .filter((term) => new Set(term).size > 1)
      .map((term) => centred(term));
  });
  if (columns.length === 0) return [];
  const { values, vectors } = decompose(columns);
  const shareBefore = (k) => dot(values.slice(0, k), values) / columns.length;
  return vectors.filter(
    (_, k) =>
      values[k] > 1e-5 && (keep.count ? k < keep.count : shareBefore(k) < keep.percent / 100),
  );
}
