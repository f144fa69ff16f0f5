import { createRandom } from '../../../src/compute/random.js';
import { createSeriesMatrix } from '../../../src/compute/series-matrix.js';
import { Threads } from '../../../src/compute/threads.js';
import { maskWhere } from '../../../src/geometry/mask.js';
import { latticeOf } from '../../../src/geometry/lattice.js';
import { analyseContrast } from '../../../src/methods/stats/analyse.js';
import { addContrasts } from '../../../src/methods/stats/configured-contrasts.js';
import { buildDesign } from '../../../src/methods/stats/design.js';
import { testStudy } from '../../../src/methods/stats/study.js';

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

/** A design with the user's own contrasts. */
export function designWith(covariates, rowCount, contrasts, options) {
  const design = buildDesign(covariates, rowCount, options);
  addContrasts([design], contrasts);
  return design;
}

const optionsFor = (mask, { tfce = true, ...options }) => ({
  permutationCount: 0,
  seed: 0,
  threads: new Threads(1),
  lattice: tfce ? latticeOf(mask, 6) : undefined,
  ...options,
});

export async function analyse(maps, mask, design, options = {}) {
  const results = [];
  for (const contrast of design.contrasts)
    results.push(await analyseContrast(maps, design, contrast, optionsFor(mask, options)));
  return results;
}

/** The results of a study's designs, by contrast. */
export async function analyseStudy(maps, mask, designs, options = {}) {
  const results = {};
  for await (const result of testStudy(maps, designs, optionsFor(mask, options)))
    results[result.name] = result;
  return results;
}
