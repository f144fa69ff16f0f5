import { describe, expect, it } from 'vitest';
import { createRandom } from '../../../src/compute/random.js';
import { FloorFinder } from '../../../src/methods/stats/floor.js';
import { parseModel } from '../../../src/methods/stats/formula.js';
import { intraclassCorrelations } from '../../../src/methods/stats/icc.js';
import { jointCorrector } from '../../../src/methods/stats/joint-correction.js';
import { midRanks, normalScores } from '../../../src/methods/stats/ranks.js';
import { designsOf } from '../../../src/methods/stats/study-designs.js';
import { mean } from '../../support/images.js';
import { analyseStudy, boxMask, mapsOf } from './fixtures.js';
import { naiveModel, naiveTest, seriesOf } from './naive.js';

const MASK = boxMask([3, 2, 1]);
const near = (values, digits = 5) => Array.from(values, (value) => expect.closeTo(value, digits));
const repeated = (values, count) => [...values].flatMap((value) => Array(count).fill(value));

function designsFor(columns, model, { within, contrasts, ...groupings } = {}) {
  const covariates = Object.entries(columns).map(([name, values]) => ({
    name,
    values: [...values],
  }));
  const grouped = Object.entries(groupings).map(([role, name]) => [
    role,
    { name, values: [...columns[name]] },
  ]);
  const rowCount = covariates[0].values.length;
  return designsOf({
    covariates,
    rowCount,
    terms: parseModel(model),
    within,
    contrasts,
    ...Object.fromEntries(grouped),
  }).designs;
}

function noise(rowCount, seed = 1) {
  const { normal } = createRandom(seed);
  return mapsOf(MASK, rowCount, () => 5 + normal());
}

describe('interactions', () => {
  it('leave the group effect at the mean age', async () => {
    const [dx, age] = ['aaaaaaabbbb', [20, 25, 31, 38, 42, 47, 55, 49, 58, 66, 71]];
    const designs = designsFor({ dx, age }, 'dx * age');
    const maps = mapsOf(
      MASK,
      11,
      (voxel, at) => (dx[at] === 'b' ? 3 + 0.5 * (age[at] - mean(age)) : 0) + age[at],
    );
    const results = await analyseStudy(maps, MASK, designs);
    expect([results.dxBVsA.effect[0], results.dxBVsAByAge.effect[0]]).toEqual(near([3, 0.5], 4));
    expect(designs[0].centres).toEqual({ dxB: 4 / 11, age: mean(age) });
  });

  it('of two factors weight the cells equally', async () => {
    const [dx, sex] = ['aaaaaaabbbbb', 'fffffmmffmmm'];
    const maps = noise(12);
    const [y] = seriesOf(maps);
    const cell = (key) => mean(y.filter((_, at) => dx[at] + sex[at] === key));
    const results = await analyseStudy(maps, MASK, designsFor({ dx, sex }, 'dx * sex'));
    const [women, men] = [cell('bf') - cell('af'), cell('bm') - cell('am')];
    expect([results.dxBVsA.effect[0], results.dxBVsABySexMVsF.effect[0]]).toEqual(
      near([(women + men) / 2, men - women], 9),
    );
  });

  it('have an F that does not depend on the first level, and that the config can ask for', async () => {
    const age = [20, 25, 31, 38, 42, 47, 55, 49, 58, 66, 71, 33];
    const contrasts = {
      slopes: [{ 'siteB:age': 1 }, { 'siteC:age': 2 }, { 'siteB:age': 1, 'siteC:age': 1 }],
    };
    const [first, second] = await Promise.all(
      ['aaabbbbccccc', 'cccaaaabbbbb'].map((site) =>
        analyseStudy(noise(12), MASK, designsFor({ site, age }, 'site * age', { contrasts })),
      ),
    );
    expect([...second.site.F, ...second.siteByAge.F]).toEqual(
      near([...first.site.F, ...first.siteByAge.F], 9),
    );
    expect([...first.slopes.p]).toEqual(near(first.siteByAge.p, 9));
  });
});

describe('within-participant designs', () => {
  it('of two conditions are the ordinary model of the differences', async () => {
    const [dx, age] = ['aaaaabbb', [20, 25, 31, 38, 42, 47, 55, 49]];
    const maps = noise(16);
    const series = seriesOf(maps);
    const columns = { dx: repeated(dx, 2), age: repeated(age, 2), session: 'ab'.repeat(8) };
    const results = await analyseStudy(
      maps,
      MASK,
      designsFor(columns, 'dx * session + age', { within: 'session' }),
    );
    const ordinary = (combine) =>
      analyseStudy(
        mapsOf(MASK, 8, (voxel, at) => combine(series[voxel][2 * at], series[voxel][2 * at + 1])),
        MASK,
        designsFor({ dx, age }, 'dx + age'),
      );
    const [changes, means] = [
      await ordinary((a, b) => b - a),
      await ordinary((a, b) => (a + b) / 2),
    ];
    for (const [name, expected] of Object.entries({
      sessionBVsA: changes.mean,
      dxBVsABySessionBVsA: changes.dxBVsA,
      ageBySessionBVsA: changes.age,
      dxBVsA: means.dxBVsA,
    })) {
      for (const map of ['effect', 't', 'p'])
        expect([...results[name][map]], name).toEqual(near(expected[map]));
    }
  });

  it('keep a changing covariate for each visit, and leave out whoever lacks a voxel', async () => {
    const { normal } = createRandom(3);
    const columns = { fd: Array.from({ length: 18 }, normal), session: 'abc'.repeat(6) };
    const maps = noise(18);
    maps.values[4] = NaN;
    const series = seriesOf(maps);
    const results = await analyseStudy(
      maps,
      MASK,
      designsFor(columns, 'fd', { within: 'session' }),
    );
    for (const [voxel, people] of [
      [0, [0, 2, 3, 4, 5]],
      [1, [0, 1, 2, 3, 4, 5]],
    ]) {
      const rows = people.flatMap((who) => [3 * who, 3 * who + 1, 3 * who + 2]);
      const full = [
        (at) => columns.fd[at],
        (at) => at % 3 === 1,
        (at) => at % 3 === 2,
        ...people.map((who) => (at) => Math.floor(at / 3) === who),
      ];
      const design = { columns: full.map((valueAt) => rows.map((at) => Number(valueAt(at)))) };
      const [y, unit] = [
        rows.map((at) => series[voxel][at]),
        (k) => full.map((_, at) => Number(at === k)),
      ];
      expect(results.fdWithin.t[voxel]).toBeCloseTo(naiveModel(design, unit(0)).fit(y).t, 5);
      expect(results.session.F[voxel]).toBeCloseTo(
        naiveTest(design, [unit(1), unit(2)]).statistic(y),
        5,
      );
    }
  });
});

describe('groupings', () => {
  const columns = {
    dx: 'aabbaabb',
    site: 'xxxxyyyy',
    coil: 'ppppqqqq',
    lone: 'aaaaaaab',
    family: 'ffgghhii',
    split: 'abcdabcd',
  };

  it('choose sign flips only where permutations would mix the variances', () => {
    const flips = (options) => designsFor(columns, 'dx', options)[0].flipsSigns;
    expect([
      flips({ varianceGroups: 'site' }),
      flips({ varianceGroups: 'site', blocks: 'site' }),
    ]).toEqual([true, false]);
  });

  it('give the blocks themselves no family-wise p', async () => {
    const results = await analyseStudy(
      noise(8),
      MASK,
      designsFor(columns, 'dx + site', { blocks: 'site' }),
      { permutationCount: 99 },
    );
    expect([results.dxBVsA.rearrangements.count, results.siteYVsX.pFwe]).toEqual([36, undefined]);
  });

  it('test a voxel that a whole variance group lacks, however the groups are named', async () => {
    const tOf = async (scanner) => {
      const maps = noise(12);
      maps.values.fill(NaN, 0, 4);
      const designs = designsFor({ dx: 'ab'.repeat(6), scanner }, 'dx', {
        varianceGroups: 'scanner',
      });
      return (await analyseStudy(maps, MASK, designs)).dxBVsA.t[0];
    };
    const t = await tOf('zzzzyyyyxxxx');
    expect([t === 0, await tOf('xxxxyyyyzzzz')]).toEqual([false, expect.closeTo(t, 12)]);
  });

  it("give a partly covered voxel Bonferroni's p only if the blocks are in the model", async () => {
    const pOf = async (model) => {
      const maps = mapsOf(
        MASK,
        8,
        (voxel, at) => 50 * (columns.dx[at] === 'b') + Math.sin(at + voxel),
      );
      maps.values[0] = NaN;
      const designs = designsFor(columns, model, { blocks: 'site' });
      return (await analyseStudy(maps, MASK, designs, { permutationCount: 99 })).dxBVsA.pFwe[0];
    };
    expect([await pOf('dx'), await pOf('dx + site')]).toEqual([1, expect.closeTo(0, 3)]);
  });

  it.each([
    ['coil', { blocks: 'site' }, /"coil: q minus p" is constant in every block/],
    ['coil', { families: 'family', blocks: 'site' }, /constant in every set of families/],
    ['dx', { families: 'split', blocks: 'site' }, /family "a" lies in several blocks/],
    ['lone', { varianceGroups: 'lone' }, /variance group "b" of "lone" has too few/],
  ])('refuse %s with %j', (model, options, message) => {
    expect(() => designsFor(columns, model, options)).toThrow(message);
  });
});

describe('the checks of assumptions', () => {
  async function breachesOf(sizes, errorOf, model, options, name) {
    const mask = boxMask([10, 10, 3]);
    const site = sizes.flatMap((size, at) => Array(size).fill('xy'[at]));
    const { normal } = createRandom(4);
    const maps = mapsOf(
      mask,
      site.length,
      (_, at) => (site[at] === 'x' ? 1.5 : 1) * errorOf(normal()),
    );
    const results = await analyseStudy(maps, mask, designsFor({ site }, model, options), {
      permutationCount: 2,
    });
    return results[name].breaches.map(({ kind }) => kind);
  }

  it('find skew between groups of one size whose variances differ', async () => {
    expect(await breachesOf([20, 20], Math.exp, 'site', {}, 'siteYVsX')).toEqual(['skew']);
    expect(await breachesOf([20, 20], (x) => x, 'site', {}, 'siteYVsX')).toEqual([]);
  });

  it('do not let blocks excuse the variances of a test that is not permuted', async () => {
    expect(await breachesOf([15, 45], (x) => x, 'site', { blocks: 'site' }, 'siteYVsX')).toEqual([
      'variances',
    ]);
  });
});

it('corrects jointly for tests that differ, and not for a test that is repeated', async () => {
  const designs = designsFor({ age: [20, 25, 31, 38, 42, 47, 55, 49, 58, 66] }, 'age');
  const testOf = async (seed) => ({
    ...(await analyseStudy(noise(10, seed), MASK, designs, { permutationCount: 500 })).age,
    isPermuted: true,
  });
  const [first, second] = [await testOf(1), await testOf(2)];
  expect(jointCorrector([first, first]).correct(first).pFwe).toEqual(first.pFwe);
  const { pFwe, pFdr } = jointCorrector([first, second]).correct(first);
  expect([...pFwe]).toEqual(
    near(
      first.pFwe.map((p) => 1 - (1 - p) ** 2),
      1,
    ),
  );
  expect(pFdr).toEqual(first.pFdr.map((p) => Math.min(1, 2 * p)));
  const apart = jointCorrector([first, { ...first, drawsKey: 'other' }]).correct(first);
  expect(apart.pFwe).toEqual(first.pFwe.map((p) => Math.min(1, 2 * p)));
});

it('gives the intraclass correlations of Shrout and Fleiss', () => {
  const ratings = [...'925861328468', 7, 1, 2, 6, 10, 5, 6, 9, 6, 2, 4, 7, 1, NaN, 9, 9].map(
    Number,
  );
  const { icc11, icc21, icc31 } = intraclassCorrelations(
    mapsOf(boxMask([1, 1, 1]), 28, (_, at) => ratings[at]),
    4,
  );
  expect([...icc11, ...icc21, ...icc31]).toEqual(near([0.165742, 0.289764, 0.714841], 6));
});

it('gives ties their mean rank', () => {
  expect([...midRanks(Float64Array.of(5, 0, 0, 9, 0, 5))]).toEqual([4.5, 2, 2, 6, 2, 4.5]);
  expect([...normalScores(Float64Array.of(7, 1, 3))]).toEqual(near([0.67449, -0.67449, 0]));
});

it('finds the voxels whose z-scores vary only with the rest of the map', () => {
  const finder = new FloorFinder(3);
  const { uniform } = createRandom(1);
  for (let map = 0; map < 20; map++) {
    const hubs = Array.from({ length: 30 }, (_, at) => (at < map ? 50 : 0) + 40 * uniform());
    finder.add(Float64Array.of(1, 1 + uniform() / 10, 60 * uniform(), ...hubs), (node) =>
      node < 3 ? node : -1,
    );
  }
  expect([...finder.result()]).toEqual([1, 1, 0]);
});
