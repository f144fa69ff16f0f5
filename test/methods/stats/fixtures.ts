import { createRandom } from '../../../src/compute/random.js';
import { createSeriesMatrix } from '../../../src/compute/series-matrix.js';
import { Threads } from '../../../src/compute/threads.js';
import { maskWhere } from '../../../src/geometry/mask.js';
import { volumeGeometry } from '../../../src/geometry/volume.js';
import { analyseContrasts } from '../../../src/methods/stats/analyse.js';

const affine = [
  [-2, 0, 0, 10],
  [0, 3, 0, -20],
  [0, 0, 4, 5],
];

export const boxMask = (shape, isInside = () => true) => maskWhere({ shape, affine }, isInside);

export function mapsOf(mask, participantCount, valueAt) {
  const maps = createSeriesMatrix(mask.voxels.length, participantCount);
  for (let at = 0; at < maps.values.length; at++) {
    maps.values[at] = valueAt(Math.floor(at / participantCount), at % participantCount);
  }
  return maps;
}

/** Age, a motion that goes with it, and three sites. */
export function covariatesOf(participantCount, seed) {
  const { normal } = createRandom(seed, 99);
  const ages = Array.from({ length: participantCount }, () => 40 + 10 * normal());
  return [
    { name: 'age', values: ages },
    { name: 'mean_fd', values: ages.map((age) => age / 200 + 0.05 * normal()) },
    { name: 'site', values: ages.map((_, at) => 'cab'[at % 3]) },
  ];
}

export const analyse = (maps, mask, design, options = {}) =>
  analyseContrasts(maps, volumeGeometry(mask), design, {
    permutationCount: 0,
    seed: 0,
    threads: new Threads(1),
    ...options,
  });
