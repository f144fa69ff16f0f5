import fc from 'fast-check';
import { expect, it } from 'vitest';
import { createRandom } from '../../../src/compute/random.js';
import { latticeOf } from '../../../src/geometry/lattice.js';
import { volumeGeometry } from '../../../src/geometry/volume.js';
import { findClusters } from '../../../src/methods/stats/clusters.js';
import { buildDesign } from '../../../src/methods/stats/design.js';
import { adjustFdr } from '../../../src/methods/stats/fdr.js';
import { Enhancer } from '../../../src/methods/stats/tfce.js';
import { analyse, boxMask, covariatesOf, designWith, mapsOf } from './fixtures.js';
import { naiveFdr, naiveModel, naiveTest, naiveTfce, seriesOf } from './naive.js';

const near = (values, digits) => values.map((value) => expect.closeTo(value, digits));

it('fits effects and t as the normal equations do', async () => {
  const mask = boxMask([7, 7, 6]);
  const { normal } = createRandom(1);
  const maps = mapsOf(mask, 17, (voxel) => voxel + normal());
  const custom = { bVsC: { siteB: 1, siteC: -1 }, at50: { mean: 1, age: 10 } };
  const design = designWith(covariatesOf(17, 1), 17, custom);
  const results = await analyse(maps, mask, design);
  expect(results).toHaveLength(9);
  results.forEach(({ effect, t, F, pFwe, rearrangements }, index) => {
    const { weights } = design.contrasts[index];
    if (F)
      return expect([...F]).toEqual(
        near(seriesOf(maps).map(naiveTest(design, weights).statistic), 8),
      );
    const fits = seriesOf(maps).map(naiveModel(design, weights[0]).fit);
    expect([...effect]).toEqual(
      near(
        fits.map((fit) => fit.effect),
        9,
      ),
    );
    expect([...t]).toEqual(
      near(
        fits.map((fit) => fit.t),
        8,
      ),
    );
    expect([pFwe, rearrangements]).toEqual([undefined, undefined]);
  });
});

it.each([true, false])('does not test voxels without variance (TFCE: %s)', async (tfce) => {
  const mask = boxMask([4, 1, 1]);
  const [age] = covariatesOf(9, 2);
  const { normal } = createRandom(2);
  const maps = mapsOf(mask, 9, (voxel, at) => [0, 0.3, age.values[at] / 7, normal()][voxel]);
  const options = { permutationCount: 100, tfce };
  for (const result of await analyse(maps, mask, buildDesign([age], 9), options)) {
    for (const map of [result.t, result.z]) expect([...map.slice(0, 3)]).toEqual([0, 0, 0]);
    for (const map of [result.p, result.pFdr, result.pFwe, ...(tfce ? [result.pTfce] : [])]) {
      expect([...map.slice(0, 3)]).toEqual([1, 1, 1]);
      expect(map[3]).toBeGreaterThan(0);
    }
    expect(result.warnings).toEqual([expect.stringContaining('3 of 4 voxels')]);
  }
});

it.each([NaN, Infinity])('refuses a map with %d', async (odd) => {
  const mask = boxMask([3, 1, 1]);
  const maps = mapsOf(mask, 5, (voxel, at) => (voxel === 1 && at === 3 ? odd : at));
  await expect(analyse(maps, mask, buildDesign([], 5))).rejects.toThrow('Map 4 of 5');
});

it('adjusts p as Benjamini and Hochberg define it, ties included', () => {
  const p = fc.integer({ min: 0, max: 30 }).map((n) => (n / 30) ** 3);
  fc.assert(
    fc.property(fc.array(p, { maxLength: 40 }), (values) => {
      expect([...adjustFdr(Float64Array.from(values))]).toEqual(near(naiveFdr(values), 14));
    }),
    { seed: 1 },
  );
});

it('enhances as thresholding at every height does', () => {
  const side = fc.integer({ min: 1, max: 6 });
  fc.assert(
    fc.property(fc.tuple(side, side, side), fc.nat(), fc.boolean(), (shape, seed, tied) => {
      const { normal, uniform } = createRandom(seed);
      const mask = boxMask(shape, () => uniform() < 0.85);
      const enhancer = new Enhancer(latticeOf(mask, 6));
      for (const shift of [0, 1]) {
        const t = Float32Array.from(
          mask.voxels,
          () => (tied ? Math.round(normal()) : normal()) + shift,
        );
        const expected = naiveTfce([...t], mask);
        expect([...enhancer.enhance(t)]).toEqual(near(expected, 10));
        expect(enhancer.maximum(t)).toBeCloseTo(Math.max(0, ...expected), 10);
      }
    }),
    { seed: 2, numRuns: 40 },
  );
});

it('lists clusters of one sign, joined by faces, under the best correction', () => {
  const mask = boxMask([4, 2, 2], (voxel) => voxel < 12);
  // prettier-ignore
  const t = Float64Array.of(
    4, 5, -6, 3,
    3, 0, 0, 0,
    0, 7, 0, 0,
  );
  const survive = (least) => t.map((value) => (Math.abs(value) >= least ? 0.05 : 0.051));
  const result = { t, z: t.map((x) => x / 2), effect: t.map((x) => x * 2), pFdr: survive(3) };
  const { clusters, labels } = findClusters(result, volumeGeometry(mask));
  expect(labels.join('')).toBe('112310000100');
  expect(
    clusters.map(({ voxelCount, peakStatistic, sign }) => [voxelCount, peakStatistic, sign]),
  ).toEqual([
    [4, 7, 1],
    [1, -6, -1],
    [1, 3, 1],
  ]);
  expect(clusters[0]).toMatchObject({
    correction: 'fdr',
    volumeMm3: 96,
    peakMm: [8, -20, 9],
    peakZ: 3.5,
    peakEffect: 14,
    peakPFdr: 0.05,
  });
  const pFwe = survive(7);
  expect(findClusters({ ...result, pFwe }, volumeGeometry(mask)).clusters).toMatchObject([
    { correction: 'fwe', voxelCount: 1 },
  ]);
  expect(
    findClusters({ ...result, pFwe, pTfce: survive(9) }, volumeGeometry(mask)).clusters,
  ).toEqual([]);
});
