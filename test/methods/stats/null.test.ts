import { expect, it } from 'vitest';
import { createRandom } from '../../../src/compute/random.js';
import { buildDesign } from '../../../src/methods/stats/design.js';
import { analyse, boxMask, covariatesOf, mapsOf } from './fixtures.js';

const [STUDIES, PARTICIPANTS] = [1000, 20];
/** The 99 % interval of a binomial share. */
const MARGIN = 2.576 * Math.sqrt((0.05 * 0.95) / STUDIES);

it.each([
  ['the mean alone', 0, 0],
  ['the mean, beside a covariate with an effect', 1, 0],
  ['motion, beside a correlated covariate with an effect', 2, 2],
])('errs in one study of twenty with no effect of %s', async (_, termCount, tested) => {
  const mask = boxMask([4, 3, 3]);
  const errors = { pFwe: 0, pTfce: 0 };
  for (let seed = 0; seed < STUDIES; seed++) {
    const design = buildDesign(covariatesOf(PARTICIPANTS, seed).slice(0, termCount), PARTICIPANTS);
    design.contrasts = [design.contrasts[tested]];
    const { normal } = createRandom(seed, 1000);
    const noise = Array.from({ length: (mask.voxels.length + 1) * PARTICIPANTS }, normal);
    const maps = mapsOf(mask, PARTICIPANTS, (voxel, at) => {
      const smooth = noise[voxel * PARTICIPANTS + at] + noise[(voxel + 1) * PARTICIPANTS + at];
      return smooth + (design.columns[1]?.[at] ?? 0) + (tested > 0 ? 3 : 0);
    });
    const [result] = await analyse(maps, mask, design, { permutationCount: 40, seed });
    for (const name of ['pFwe', 'pTfce']) errors[name] += Math.min(...result[name]) <= 0.05;
  }
  for (const count of Object.values(errors)) {
    expect(Math.abs(count / STUDIES - 0.05), JSON.stringify(errors)).toBeLessThan(MARGIN);
  }
});
