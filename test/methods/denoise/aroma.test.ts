import { describe, expect, test } from 'vitest';
import { createRandom } from '../../../src/compute/random.js';
import { withThreads } from '../../../src/compute/threads.js';
import { maskWhere } from '../../../src/geometry/mask.js';
import { componentFeatures } from '../../../src/methods/denoise/aroma/features.js';
import { aromaMasks } from '../../../src/methods/denoise/aroma/masks.js';
import { motionCorrelations } from '../../../src/methods/denoise/aroma/motion-correlation.js';
import { removeComponents } from '../../../src/methods/denoise/aroma/remove.js';
import { classify } from '../../../src/methods/denoise/aroma/rule.js';
import { highFrequencyContent, powerSpectra } from '../../../src/methods/denoise/aroma/spectrum.js';
import { naiveResidual } from '../../signal/naive.js';
import { centred, largestDifference, mean } from '../../support/images.js';

const random = createRandom(3);
const noise = (length) => Float64Array.from({ length }, random.normal);
const sum = (values) => values.reduce((total, value) => total + value, 0);

const SIDE = 41;
const grid = {
  shape: [SIDE, SIDE, SIDE],
  affine: [
    [2, 0, 0, 0],
    [0, 2, 0, 0],
    [0, 0, 2, 0],
  ],
};
/** The largest distance along an axis from the middle voxel. */
const ring = (voxel) =>
  Math.max(...[1, SIDE, SIDE ** 2].map((step) => Math.abs((Math.floor(voxel / step) % SIDE) - 20)));
const rings = (from, to) => maskWhere(grid, (voxel) => ring(voxel) >= from && ring(voxel) <= to);
const image = (valueOf) => Float64Array.from({ length: SIDE ** 3 }, (_, at) => valueOf(ring(at)));
const brain = rings(0, 19);
const flat = image(() => 100);

describe('masks', () => {
  const make = (sources, within = brain) => {
    const notes = { warnings: [], fallbacks: [] };
    return { ...aromaMasks(within, { meanImage: flat, ...sources }, notes), ...notes };
  };

  test('deep CSF is kept, CSF at the surface is not, and both have a rim of edge', () => {
    const values = image((at) => (at <= 3 || at >= 18 ? Math.fround(0.95) : 0.94));
    const masks = make({ csfProbability: { grid, values } });
    expect(masks.csf.voxels.join()).toBe(rings(0, 3).voxels.join());
    expect(new Set(masks.edge.voxels.map(ring))).toEqual(new Set([4, 5, 18, 19]));
    expect(masks.out.voxels.join()).toBe(rings(20, 20).voxels.join());
    expect(masks.csfShare).toBe(7 ** 3 / 39 ** 3);
    expect(masks.edgeShare).toBe((39 ** 3 - 35 ** 3 + 11 ** 3 - 7 ** 3) / 39 ** 3);
    expect(masks.fallbacks).toEqual([]);
    expect(masks.warnings).toEqual([expect.stringMatching(/CSF mask is 0.58 %.*may keep/)]);
  });

  test('without a map, bright ventricles stand in, and that is recorded', () => {
    const meanImage = image((at) => (at <= 3 || at >= 18 ? 150 : 100) + random.normal());
    const { csf, fallbacks } = make({ meanImage });
    expect(rings(0, 3).voxels.every((voxel) => csf.voxels.includes(voxel))).toBe(true);
    expect(csf.voxels.length).toBeLessThan(1.1 * 7 ** 3);
    expect(fallbacks.join()).toMatch(/no CSF probability map.*bright/);
  });

  test('no ventricles and a brain that is mostly edge are warned of', () => {
    const { csf, warnings } = make({}, rings(0, 5));
    expect(csf.voxels).toHaveLength(0);
    expect(warnings.join()).toMatch(/could not reject.*edge mask is 74 %/);
  });

  test('percentages and misplaced masks are refused', () => {
    expect(() => make({ csfProbability: { grid, values: flat } })).toThrow(/reaches 100/);
    expect(() => make({ given: { csf: rings(20, 20) } })).toThrow(/no voxel in the brain/);
    expect(() => make({ given: { out: brain } })).toThrow(/covers the whole brain/);
  });

  test('the fractions weigh |z| in given masks', () => {
    const masks = make({ given: { csf: rings(0, 0), edge: rings(0, 1), out: rings(19, 20) } });
    const zOf = { 0: -26, 1: 2, 2: 1 };
    const values = new Float32Array(2 * brain.voxels.length);
    brain.voxels.forEach((voxel, row) => (values[2 * row] = zOf[ring(voxel)] ?? 0));
    values[0] = 10;
    const [first, empty] = componentFeatures({
      mixing: [noise(20), noise(20)],
      thresholdedMaps: { values, seriesCount: brain.voxels.length, volumeCount: 2 },
      motion: Array.from({ length: 6 }, () => noise(20)),
      ...{ brain, masks, repetitionTimeSeconds: 2, seed: 0 },
    });
    expect(first).toMatchObject({ csfFraction: 26 / 186, edgeFraction: 62 / 160 });
    expect(empty).toMatchObject({ csfFraction: 0, edgeFraction: 0 });
  });
});

describe('temporal features', () => {
  test.each([100, 99])('a spectrum of %i volumes is halved after two of four waves', (length) => {
    const wave = Float64Array.from({ length }, (_, t) =>
      sum([0.095, 0.1, 0.105, 0.11].map((hertz) => Math.sin(2 * Math.PI * hertz * 2 * t))),
    );
    expect(highFrequencyContent(powerSpectra([wave])[0], 2)).toBeCloseTo(0.09 / 0.24, 12);
  });

  test('a repetition time in milliseconds is refused', () => {
    expect(() => highFrequencyContent(noise(9), 2000)).toThrow(/2000 s/);
  });

  test('the motion correlation is the mean over draws, with flat series passed over', () => {
    const [course, moving] = [noise(10), noise(10)];
    const spike = new Float64Array(10).fill(1, 4, 5);
    const motion = [moving, spike, ...Array(4).fill(new Float64Array(10))];
    const model = [moving, spike]
      .flatMap((x) => [x, x.map((value, t) => (t ? value - x[t - 1] : 0))])
      .flatMap((x) => [[...x], [0, ...x.slice(0, -1)], [...x.slice(1), 0]]);
    const r = (...pair) => {
      const [a, b] = pair.map((x) => centred(x));
      const product = (x, y) => sum(x.map((value, t) => value * y[t]));
      return Math.abs(product(a, b)) / Math.sqrt(product(a, a) * product(b, b)) || 0;
    };
    const without = (out) =>
      [1, 2].flatMap((power) => {
        const drawn = (x) => [...x].filter((_, t) => t !== out).map((value) => value ** power);
        return model.map((x) => r(drawn(course), drawn(x)));
      });
    const expected = mean([...course.keys()].map((out) => Math.max(...without(out))));
    const courses = [course, spike, new Float64Array(10).fill(0.1)];
    const ours = motionCorrelations(courses, motion, 1);
    expect(largestDifference(ours, [expected, 1, 0])).toBeLessThan(0.01);
    expect(motionCorrelations(courses, motion, 1)).toEqual(ours);
    expect(motionCorrelations(courses, motion, 2)[0]).not.toBe(ours[0]);
  });
});

test.each([
  [[0.5, 0.35, 0.6, 0.1], []],
  [[0.5, 0.35, 0.61, 0.1], ['hyperplane']],
  [
    [0, 0.36, 0, 0.11],
    ['CSF', 'HFC'],
  ],
])('the rule on %j gives %j', (values, rationale) => {
  const [maxRpCorrelation, highFrequencyContent, edgeFraction, csfFraction] = values;
  expect(classify({ maxRpCorrelation, highFrequencyContent, edgeFraction, csfFraction })).toEqual({
    isNoise: rationale.length > 0,
    rationale,
  });
});

describe('removal', () => {
  const [volumeCount, dummyCount, seriesCount] = [42, 2, 131];
  const shared = noise(40);
  const courses = [0, 1, 2, 3].map(() => noise(40).map((value, t) => value + shared[t] + 3));
  const mixing = courses.map((course) => Float64Array.of(0, 0, ...course));
  const one = Array(40).fill(1);
  const input = Float32Array.from(noise(seriesCount * volumeCount), (value) => value + 10);
  const rowOf = (values, row) => [...values.subarray(row * volumeCount, (row + 1) * volumeCount)];
  async function remove(removal, values = input.slice()) {
    const all = { mixing, noise: [1, 3], method: 'nonaggr', dummyCount, ...removal };
    const series = { values, seriesCount, volumeCount };
    await withThreads(1, (threads) => removeComponents(series, all, threads));
    return values;
  }
  const regressedOut = (columns, y) => naiveResidual([one, ...columns], y).map((v) => v + mean(y));
  const coefficient = (index, y) => {
    const own = naiveResidual([one, ...courses.toSpliced(index, 1)], courses[index]);
    return sum(own.map((value, t) => value * y[t])) / sum(own.map((value) => value ** 2));
  };

  test.each(
    Object.entries({
      aggr: (y) => regressedOut([courses[1], courses[3]], y),
      orthaggr: (y) =>
        regressedOut(
          [1, 3].map((index) => naiveResidual([one, courses[0], courses[2]], courses[index])),
          y,
        ),
      nonaggr: (y) =>
        y.map((v, t) => v - sum([1, 3].map((k) => coefficient(k, y) * centred(courses[k])[t]))),
    }),
  )('%s matches least squares, and leaves the dummy volumes', async (method, naive) => {
    const values = await remove({ method });
    for (const row of [0, 127, 130]) {
      const y = rowOf(input, row);
      const expected = [...y.slice(0, dummyCount), ...naive(y.slice(dummyCount))];
      expect(largestDifference(rowOf(values, row), expected)).toBeLessThan(1e-6);
    }
  });

  test('constant and broken series stay, and do not touch their neighbours', async () => {
    const odd = input.slice().fill(7, 0, volumeCount).fill(NaN, 50, 51);
    const values = await remove({}, odd.slice());
    expect(values.subarray(0, 84)).toEqual(odd.subarray(0, 84));
    expect(values.subarray(84)).toEqual((await remove({})).subarray(84));
  });

  test('no noise changes nothing', async () => {
    expect(await remove({ noise: [] })).toEqual(input);
  });

  test('a noise component that is also a signal component is refused', async () => {
    await expect(remove({ mixing: [...mixing, mixing[1]] })).rejects.toThrow(/not independent/);
  });
});
