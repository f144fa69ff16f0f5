import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { availableKernels } from '../dist/compute/kernel.js';
import { createRandom } from '../dist/compute/random.js';
import { createSeriesMatrix } from '../dist/compute/series-matrix.js';
import { withThreads } from '../dist/compute/threads.js';
import { maskWhere } from '../dist/geometry/mask.js';
import { volumeGeometry } from '../dist/geometry/volume.js';
import { analyseContrast } from '../dist/methods/stats/analyse.js';
import { buildDesign } from '../dist/methods/stats/design.js';
import { printTable, python, race, secondsOf, THREADS, withScratch } from './measure.js';

const SHAPE = [61, 73, 61];
const STRIDES = [1, SHAPE[0], SHAPE[0] * SHAPE[1]];
const GRID_VOXELS = STRIDES[2] * SHAPE[2];

/** The voxels nearest to the middle of a 3 mm grid. */
function roundMask(voxelCount) {
  const distances = new Float64Array(GRID_VOXELS).map((_, voxel) =>
    Math.hypot(...SHAPE.map((n, axis) => (Math.floor(voxel / STRIDES[axis]) % n) / n - 0.5)),
  );
  const nearest = Array.from(distances.keys()).sort((a, b) => distances[a] - distances[b]);
  const inside = new Set(nearest.slice(0, voxelCount));
  const affine = [0, 1, 2].map((row) => [0, 1, 2, 3].map((column) => (row === column ? 3 : 0)));
  return maskWhere({ shape: SHAPE, affine }, (voxel) => inside.has(voxel));
}

/** Smooth noise, with a mean and an effect of age in the first twentieth of the voxels. */
export function groupStudy(voxelCount, participantCount) {
  const { normal, integer } = createRandom(1);
  const mask = roundMask(voxelCount);
  const draw = (value) => Array.from({ length: participantCount }, value);
  const covariates = [
    { name: 'age', values: draw(normal) },
    { name: 'sex', values: draw(() => 'FM'[integer(2)]) },
    { name: 'mean_fd', values: draw(normal) },
  ];
  const maps = createSeriesMatrix(voxelCount, participantCount);
  const noise = new Float32Array(GRID_VOXELS);
  covariates[0].values.forEach((age, participant) => {
    for (let at = 0; at < noise.length; at++) noise[at] = normal();
    for (const step of [...STRIDES, ...STRIDES]) {
      for (let at = 0; at + step < noise.length; at++) noise[at] += noise[at + step];
    }
    mask.voxels.forEach((voxel, row) => {
      const effect = row < voxelCount / 20 ? 8 * (1 + age) : 0;
      maps.values[row * participantCount + participant] = noise[voxel] + effect;
    });
  });
  return { mask, maps, covariates };
}

async function compare(scratch, { mask, maps }, fullDesign, column, permutationCount) {
  const { seriesCount, volumeCount } = maps;
  const design = { ...fullDesign, contrasts: [fullDesign.contrasts[column]] };
  const [mapsFile, designFile] = [join(scratch, 'maps.f32'), join(scratch, 'design.f64')];
  writeFileSync(mapsFile, maps.values);
  writeFileSync(designFile, Float64Array.from(design.columns.flatMap((values) => [...values])));
  const numpy = (count, sides) =>
    python('permutations.py', mapsFile, designFile, volumeCount, column, count, ...sides);
  // NumPy gets the blocks at which it is fastest on a part of the permutations.
  const [{ sides, blas }] = [64, 256, 1024]
    .flatMap((draws) => [256, 1024, 4096].map((voxels) => [draws, voxels]))
    .map((each) => ({ sides: each, ...numpy(Math.min(permutationCount, 2049), each) }))
    .sort((a, b) => a.seconds - b.seconds);

  const survivors = {};
  const ours = (name, kernel, tfce) => () =>
    secondsOf(async () => {
      process.env.BOLDHUB_KERNEL = kernel;
      const { pFwe } = await withThreads(THREADS, (threads) =>
        analyseContrast(maps, design, design.contrasts[0], {
          permutationCount,
          seed: 0,
          threads,
          lattice: tfce ? volumeGeometry(mask).neighbours(6) : undefined,
        }),
      );
      delete process.env.BOLDHUB_KERNEL;
      survivors[name] = pFwe.filter((p) => p <= 0.05).length;
    });
  const contestants = {
    NumPy() {
      const result = numpy(permutationCount, sides);
      survivors.NumPy = result.survivors;
      return result.seconds;
    },
  };
  const kernels = availableKernels().map(({ name }) => name);
  for (const kernel of kernels) contestants[kernel] = ours(kernel, kernel, false);
  const withTfce = `${kernels[0]} with TFCE`;
  contestants[withTfce] = ours(withTfce, kernels[0], true);
  const seconds = await race(contestants);
  printTable(
    `Maximum statistic of ${design.names[column]} in ${design.names.join(' + ')}, ` +
      `${volumeCount} × ${seriesCount} × ${permutationCount}; ` +
      `NumPy on ${blas}, blocks of ${sides.join(' × ')}`,
    ['Way', 'Seconds', '× NumPy', 'Voxels at pFwe ≤ 0.05'],
    Object.entries(seconds).map(([name, time]) => [
      name,
      time,
      seconds.NumPy / time,
      survivors[name],
    ]),
  );
}

export default (participantCount = 100, voxelCount = 60_000, permutationCount = 5000) =>
  withScratch(async (scratch) => {
    const study = groupStudy(voxelCount, participantCount);
    const designOf = (covariates) => buildDesign(covariates, participantCount);
    await compare(scratch, study, designOf([]), 0, permutationCount);
    await compare(scratch, study, designOf(study.covariates), 1, permutationCount);
  });
