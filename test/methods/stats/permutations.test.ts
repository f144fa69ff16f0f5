import fc from 'fast-check';
import { afterEach, expect, it, vi } from 'vitest';
import { fisherTest } from '../../../src/compute/distributions.js';
import { availableKernels } from '../../../src/compute/kernel.js';
import { createRandom } from '../../../src/compute/random.js';
import { withThreads } from '../../../src/compute/threads.js';
import { buildDesign } from '../../../src/methods/stats/design.js';
import { planDraws, writeDraw } from '../../../src/methods/stats/draws.js';
import { analyse, boxMask, covariatesOf, designWith, mapsOf } from './fixtures.js';
import { naiveFamilyWise, naiveTest, naiveTfce, seriesOf } from './naive.js';

afterEach(() => vi.unstubAllEnvs());

function drawsOf(design, flipsSigns, wanted, seed) {
  const draws = planDraws(design, flipsSigns, wanted, seed);
  return Array.from({ length: draws.count }, (_, index) => {
    const rows = new Int32Array(design.columns[0].length);
    writeDraw(draws, index, rows);
    return [...rows];
  });
}

const ordersOf = (items) =>
  items.length === 0
    ? [[]]
    : items.flatMap((item, at) => ordersOf(items.toSpliced(at, 1)).map((rest) => [item, ...rest]));

const flipsOf = (n) =>
  Array.from({ length: 2 ** n }, (_, bits) =>
    Array.from({ length: n }, (_, at) => at + n * ((bits >> at) & 1)),
  );

async function expectBruteForce(maps, mask, design, options, drawsFor) {
  const enhanced = await analyse(maps, mask, design, options);
  const screened = await analyse(maps, mask, design, { ...options, tfce: false });
  design.contrasts.forEach(({ weights, isF }, index) => {
    const draws = drawsFor(design.flipsSigns || weights[0][0] !== 0);
    const naive = (statistic) => naiveFamilyWise(maps, design, weights, draws, statistic);
    const heightOf = (value) =>
      isF ? Math.max(0, fisherTest(value, weights.length, design.degreesOfFreedom).z) : value;
    const pFwe = naive((t) => t.map(Math.abs));
    expect([...enhanced[index].pFwe]).toEqual(pFwe);
    expect([...screened[index].pFwe]).toEqual(pFwe);
    expect([...enhanced[index].pTfce]).toEqual(naive((t) => naiveTfce(t.map(heightOf), mask)));
  });
  return enhanced;
}

it('gives the p of Freedman-Lane by brute force on the same draws', async () => {
  const mask = boxMask([3, 3, 3], (voxel) => voxel !== 13);
  const covariates = covariatesOf(13, 3);
  const design = designWith(covariates, 13, { at50: { mean: 1, age: 10 } });
  const { normal } = createRandom(3);
  const maps = mapsOf(
    mask,
    13,
    (voxel, at) => normal() + ((voxel - 9) * (covariates[0].values[at] - 35)) / 99,
  );
  const results = await expectBruteForce(
    maps,
    mask,
    design,
    { permutationCount: 70, seed: 5 },
    (flips) => drawsOf(design, flips, 70, 5),
  );
  expect(results[1]).toMatchObject({
    rearrangements: { count: 70, exhaustive: false },
    warnings: [],
  });
});

it.each([true, false])('does so with variance groups (sign flips: %s)', async (flipsSigns) => {
  const mask = boxMask([3, 2, 2]);
  const covariates = covariatesOf(14, 8).slice(1);
  const varianceGroups = Int32Array.from(covariates[0].values, (_, at) => at % 3);
  const design = { ...buildDesign(covariates, 14), varianceGroups, flipsSigns };
  const { normal } = createRandom(8);
  const maps = mapsOf(mask, 14, (voxel, at) => (normal() + voxel / 8) * (1 + (at % 3)));
  const results = await expectBruteForce(
    maps,
    mask,
    design,
    { permutationCount: 40, seed: 2 },
    (flips) => drawsOf(design, flips, 40, 2),
  );
  results.forEach(({ t, F }, index) => {
    const { statistic } = naiveTest(design, design.contrasts[index].weights);
    expect([...(t ?? F)]).toEqual(seriesOf(maps).map((y) => expect.closeTo(statistic(y), 9)));
  });
});

it('enumerates each rearrangement that blocks and families allow, and draws no other', () => {
  const side = fc.integer({ min: 0, max: 2 });
  const row = fc.record({ value: side, family: side, block: fc.nat(1) });
  fc.assert(
    fc.property(
      fc.array(row, { minLength: 2, maxLength: 6 }),
      fc.boolean(),
      (rows, hasFamilies) => {
        const design = {
          columns: [Float64Array.from(rows, ({ value }) => value)],
          blocks: Int32Array.from(rows, ({ block }) => block),
          families: Int32Array.from(rows, ({ family, block }, at) =>
            hasFamilies ? family + 3 * block : at,
          ),
        };
        const { blocks, families } = design;
        const isAllowed = (order) =>
          order.every(
            (to, at) =>
              blocks[to] === blocks[at] &&
              order.every(
                (other, k) => (families[at] === families[k]) === (families[to] === families[other]),
              ),
          );
        const seen = (order) => order.map((to) => rows[to].value).join();
        const allowed = [
          ...new Set(
            ordersOf([...rows.keys()])
              .filter(isAllowed)
              .map(seen),
          ),
        ];
        const all = drawsOf(design, false, 1000, 0).map(seen);
        expect(all[0]).toBe(seen([...rows.keys()]));
        expect(all.toSorted()).toEqual(allowed.toSorted());
        if (all.length > 2)
          expect(drawsOf(design, false, all.length - 1, 0).every(isAllowed)).toBe(true);
      },
    ),
    { seed: 3, numRuns: 150 },
  );
});

it.each([
  ['two equal groups', [{ name: 'sex', values: [...'MFFMFM'] }], 20],
  ['a repeated age', [{ name: 'age', values: [30, 20, 30, 55, 41] }], 60],
  [
    'a nuisance',
    [
      { name: 'sex', values: [...'MFFMF'] },
      { name: 'dose', values: [1, 1, 1, 2, 4] },
    ],
    60,
  ],
])(
  'enumerates the distinct draws for %s, and counts their ties',
  async (_, covariates, distinct) => {
    const n = covariates[0].values.length;
    const mask = boxMask([3, 2, 1]);
    const design = buildDesign(covariates, n);
    const { normal } = createRandom(4);
    const maps = mapsOf(mask, n, (voxel, at) => 1 + normal() + voxel * design.columns[1][at]);
    const [mean, term] = await expectBruteForce(
      maps,
      mask,
      design,
      { permutationCount: 64 },
      (flips) => (flips ? flipsOf(n) : ordersOf([...Array(n).keys()])),
    );
    expect(mean.rearrangements).toMatchObject({ count: 2 ** n, exhaustive: true });
    expect(term.rearrangements).toMatchObject({ count: distinct, exhaustive: true });
    expect(mean.warnings.join().includes('below 0.0625')).toBe(n === 5);
    expect(term.warnings.join().includes('below 0.1,')).toBe(distinct === 20);
  },
);

it('draws orders and signs evenly', () => {
  const design = buildDesign(covariatesOf(40, 1).slice(0, 1), 40);
  const shareOf = (draws, test) => draws.filter(test).length / draws.length;
  const [orders, flips] = [false, true].map((flipsSigns) => drawsOf(design, flipsSigns, 4000, 1));
  expect(orders.every((rows) => new Set(rows).size === 40)).toBe(true);
  for (let at = 0; at < 40; at++) {
    expect(Math.abs(shareOf(orders, (rows) => rows[at] === at) - 1 / 40)).toBeLessThan(0.01);
    expect(Math.abs(shareOf(flips, (rows) => rows[at] >= 40) - 0.5)).toBeLessThan(0.032);
  }
  expect(drawsOf(design, false, 5, 2)).not.toEqual(orders.slice(0, 5));
});

it('finds the maximum among voxels that differ by less than the screen resolves', async () => {
  const mask = boxMask([10, 10, 6]);
  const { normal } = createRandom(5);
  const common = Array.from({ length: 7 }, normal);
  const maps = mapsOf(mask, 7, (_, at) => common[at] + 1e-5 * normal());
  for (const covariates of [[], covariatesOf(7, 5).slice(0, 2)]) {
    const design = buildDesign(covariates, 7);
    const [{ pFwe }] = await analyse(maps, mask, design, { permutationCount: 128, tfce: false });
    const { weights } = design.contrasts[0];
    const naive = naiveFamilyWise(maps, design, weights, flipsOf(7), (t) => t.map(Math.abs));
    expect([...pFwe]).toEqual(naive);
  }
});

it('carries on over several rounds of draws', async () => {
  const mask = boxMask([3, 1, 1]);
  const { normal } = createRandom(6);
  const maps = mapsOf(mask, 14, () => normal() + 0.3);
  const design = buildDesign([], 14);
  const [{ pFwe }] = await analyse(maps, mask, design, { permutationCount: 1e5, tfce: false });
  expect([...pFwe]).toEqual(
    naiveFamilyWise(maps, design, [[1]], flipsOf(14), (t) => t.map(Math.abs)),
  );
});

it('gives the same bytes on any kernel and thread count', async () => {
  const mask = boxMask([13, 12, 11]);
  const { normal } = createRandom(7);
  const maps = mapsOf(mask, 31, (voxel) => normal() + voxel / 2000);
  const design = buildDesign(covariatesOf(31, 7).slice(0, 1), 31);
  const [site] = covariatesOf(31, 7).slice(2);
  const pooled = buildDesign([site], 31);
  pooled.contrasts = pooled.contrasts.slice(-2);
  const welch = { ...pooled, varianceGroups: pooled.factors[0].groups, flipsSigns: true };
  const bytesOf = async (threads) => {
    const results = [
      ...(await analyse(maps, mask, design, { permutationCount: 200, threads })),
      ...(await analyse(maps, mask, design, { permutationCount: 3000, threads, tfce: false })),
      ...(await analyse(maps, mask, pooled, { permutationCount: 100, threads })),
      ...(await analyse(maps, mask, welch, { permutationCount: 100, threads })),
    ];
    const all = results.flatMap(Object.values).filter((value) => value instanceof Float64Array);
    expect(all).toHaveLength(52);
    return Buffer.concat(all.map(({ buffer }) => new Uint8Array(buffer)));
  };
  const expected = await withThreads(1, bytesOf);
  for (const [index, { name }] of availableKernels().entries()) {
    vi.stubEnv('BOLDHUB_KERNEL', name);
    expect((await withThreads(2 + (index % 2), bytesOf)).equals(expected)).toBe(true);
  }
});
