import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { createRandom } from '../../../src/compute/random.js';
import { createSeriesMatrix } from '../../../src/compute/series-matrix.js';
import { withThreads } from '../../../src/compute/threads.js';
import { meanVolume, medianVolume } from '../../../src/methods/preprocess/averages.js';
import { despikeSeries, despikeVolumes } from '../../../src/methods/preprocess/despike.js';
import { createFourierShift } from '../../../src/methods/preprocess/fourier-shift.js';
import { createRunningMedian } from '../../../src/methods/preprocess/running-median.js';
import { sliceTimesOf } from '../../../src/methods/preprocess/slice-times.js';
import { correctSliceTiming } from '../../../src/methods/preprocess/slice-timing.js';
import { countNonSteadyVolumes } from '../../../src/methods/preprocess/steady-state.js';
import { createLanes, readLane, toLanes } from '../../../src/signal/lanes.js';
import { largestDifference, mean } from '../../support/images.js';
import { imageOf, indicesOf, median, seriesAt, solo } from './fixtures.js';

function noise(shape, volumeCount) {
  const random = createRandom(1);
  return imageOf(shape, volumeCount, () => 100 + random.normal());
}

const timesOf = (shape, setting, metadata = {}, tzero = undefined, headerSliceAxis = undefined) =>
  sliceTimesOf(
    { file: 'bold.nii', metadata, shape, repetitionTimeSeconds: 2, headerSliceAxis },
    setting,
    tzero,
  );

describe('despiking', () => {
  test('running medians and deviations equal those from sorting, ties included', () => {
    const runningMedian = createRunningMedian();
    fc.assert(
      fc.property(fc.array(fc.integer({ min: -9, max: 9 }), { minLength: 9 }), (series) => {
        const [medians, deviations] = [0, 1].map(() => new Float64Array(series.length));
        runningMedian(Float64Array.from(series), medians, deviations);
        const windows = series.map((_, t) =>
          series.slice(Math.max(0, Math.min(t - 4, series.length - 9))).slice(0, 9),
        );
        expect([...medians]).toEqual(windows.map(median));
        expect([...deviations]).toEqual(
          windows.map((window, t) => median(window.map((value) => Math.abs(value - medians[t])))),
        );
      }),
      { seed: 1 },
    );
  });

  test('planted spikes go, at the ends too, and every other sample stays', async () => {
    const clean = (voxel, t) => 500 + 0.05 * t + Math.sin(2.1 * t + voxel);
    const spike = (voxel, t) => (t === voxel ? 300 * (-1) ** voxel : 0);
    const image = imageOf([10, 10, 2], 100, (voxel, t) => clean(voxel, t) + spike(voxel, t));
    expect(await despikeVolumes(image, solo)).toEqual({ spikeShare: 100 / 20_000 });
    for (let voxel = 0; voxel < 200; voxel++) {
      const errors = seriesAt(image, voxel).map((value, t) =>
        Math.abs(value - Math.fround(clean(voxel, t))),
      );
      expect(Math.max(...errors)).toBeLessThan(6);
      expect(errors.filter((error) => error > 0)).toHaveLength(voxel < 100 ? 1 : 0);
    }
  });

  test('both layouts give the same values', async () => {
    const image = noise([7, 5, 3], 31);
    const flatten = () => Array.from({ length: 105 }, (_, voxel) => seriesAt(image, voxel)).flat();
    const series = createSeriesMatrix(105, 31);
    series.values.set(flatten());
    const result = await despikeSeries(series, solo);
    expect(result.spikeShare).toBeGreaterThan(0);
    expect(await despikeVolumes(image, solo)).toEqual(result);
    expect([...series.values]).toEqual(flatten());
  });

  test('short runs and unshared memory are refused', async () => {
    await expect(despikeVolumes(noise([2, 2, 2], 14), solo)).rejects.toThrow(/15 volumes.*has 14/);
    const image = noise([2, 2, 2], 15);
    await expect(despikeVolumes({ ...image, values: image.values.slice() }, solo)).rejects.toThrow(
      /shared/,
    );
  });
});

describe('slice timing', () => {
  test.each([
    [21, 30],
    [155, 160],
    [300, 320],
  ])('the shift of %i samples is a phase shift of their DFT of length %i', (length, size) => {
    const series = Float64Array.from(seriesAt(noise([1, 1, 1], length), 0));
    const shiftLanes = createFourierShift(length);
    const target = createLanes(1, length);
    for (const shift of [0.3, 0.3, -0.8]) {
      const expected = new Float64Array(length);
      for (let k = 0; k < size; k++) {
        const step = (2 * Math.PI * (k - size / 2)) / size;
        const [re, im] = [Math.cos, Math.sin].map((wave) =>
          series.reduce((sum, value, t) => sum + value * wave(step * t), 0),
        );
        for (let t = 0; t < length; t++)
          expected[t] +=
            (re * Math.cos(step * (t + shift)) + im * Math.sin(step * (t + shift))) / size;
      }
      shiftLanes(toLanes([series], length), shift, target);
      expect(largestDifference(readLane(target, 0), expected)).toBeLessThan(1e-9);
    }
  });

  test.each(['i', 'j', 'k', 'i-', 'j-', 'k-'])(
    'a sinusoid is recovered along %s',
    async (direction) => {
      const shape = [9, 10, 11];
      const axis = 'ijk'.indexOf(direction[0]);
      const count = shape[axis];
      const listed = Array.from(
        { length: count },
        (_, slice) => (((slice * 7) % count) * 2) / count,
      );
      const signal = (voxel, seconds) => 100 + Math.sin(0.37 * seconds + voxel);
      const image = imageOf(shape, 90, (voxel, t) => {
        const slice = indicesOf(shape, voxel)[axis];
        return signal(voxel, 2 * t + listed[direction.length > 1 ? count - 1 - slice : slice]);
      });
      const times = timesOf(
        shape,
        'auto',
        { SliceTiming: listed, SliceEncodingDirection: direction },
        0.5,
      );
      await correctSliceTiming(image, times, 2, solo);
      const errors = Array.from({ length: 990 }, (_, voxel) =>
        Math.max(
          ...seriesAt(image, voxel)
            .map((value, t) => Math.abs(value - signal(voxel, 2 * t + 0.5)))
            .slice(15, -15),
        ),
      );
      // Uncorrected, the error is 0.4 or more.
      expect(Math.max(...errors)).toBeLessThan(0.03);
    },
  );

  test.each([
    ['alt+z', [0, 2, 4, 1, 3], [0, 2, 1, 3]],
    ['alt+z2', [1, 3, 0, 2, 4], [1, 3, 0, 2]],
    ['alt-z', [4, 2, 0, 3, 1], [3, 1, 2, 0]],
    ['alt-z2', [3, 1, 4, 2, 0], [2, 0, 3, 1]],
    ['seq+z', [0, 1, 2, 3, 4], [0, 1, 2, 3]],
    ['seq-z', [4, 3, 2, 1, 0], [3, 2, 1, 0]],
  ])('%s acquires in the order %j', (pattern, ...orders) => {
    for (const order of orders) {
      const { timesSeconds, tzeroSeconds } = timesOf([2, 2, order.length], pattern);
      expect(order.map((slice) => timesSeconds[slice])).toEqual(
        order.map((_, turn) => (2 * turn) / order.length),
      );
      expect(tzeroSeconds).toBeCloseTo(1 - 1 / order.length, 12);
    }
  });

  test('the axis comes from the sidecar, the header or a recorded fallback', () => {
    const shape = [2, 2, 2];
    const SliceTiming = [0, 1];
    expect(timesOf(shape, 'off', { SliceTiming })).toBeUndefined();
    expect(timesOf(shape, 'auto')).toBeUndefined();
    expect(timesOf(shape, 'on', { SliceTiming })).toMatchObject({
      axis: 2,
      notes: { fallbacks: [expect.stringMatching(/third axis/)] },
    });
    expect(timesOf(shape, 'on', { SliceTiming }, 0, 1)).toMatchObject({
      axis: 1,
      tzeroSeconds: 0,
      notes: { fallbacks: [], warnings: [] },
    });
    expect(timesOf(shape, 'on', { SliceTiming, SliceEncodingDirection: 'i-' }, 0, 1)).toMatchObject(
      {
        axis: 0,
        timesSeconds: [1, 0],
        notes: { warnings: [expect.stringMatching(/header/)] },
      },
    );
    expect(SliceTiming).toEqual([0, 1]);
  });

  test.each([
    ['seq+z', { SliceTiming: [0, 1] }, /in place of/],
    ['seq+z', { SliceEncodingDirection: 'k-' }, /does not reverse/],
    ['auto', { SliceTiming: [0, 0.001] }, /spans only 0.001 s/],
    ['auto', { SliceTiming: [0, 1], SliceTimingCorrected: true }, /second time/],
  ])('%s with %j warns', (setting, metadata, warning) => {
    expect(timesOf([2, 2, 2], setting, metadata).notes.warnings).toEqual([
      expect.stringMatching(warning),
    ]);
  });

  test.each([
    [{}, undefined, /no sidecar gives SliceTiming/],
    [{ SliceTiming: 'ascending' }, undefined, /must be a list/],
    [{ SliceTiming: [0, '1'] }, undefined, /holds "1"/],
    [{ SliceTiming: [0, -1] }, undefined, /holds -1/],
    [{ SliceTiming: [0, 0.5, 1] }, undefined, /3 times.*2 slices along k.*along j/],
    [{ SliceTiming: [0, 2] }, undefined, /below the repetition time of 2 s. Correct/],
    [{ SliceTiming: [0, 1000] }, undefined, /milliseconds/],
    [{ SliceTiming: [0, 1], SliceEncodingDirection: 'z' }, undefined, /is "z"/],
    [{ SliceTiming: [0, 1] }, 2, /tzero is 2 s/],
    [{ SliceTiming: [0, 1] }, -0.1, /tzero is -0.1 s/],
  ])('%j with tzero %s is refused', (metadata, tzero, message) => {
    expect(() => timesOf([4, 3, 2], 'on', metadata, tzero)).toThrow(
      new RegExp(`^bold.nii: .*${message.source}`),
    );
  });
});

describe.each([
  ['despiking', despikeVolumes],
  [
    'slice timing',
    (image, options) => correctSliceTiming(image, timesOf(image.grid.shape, 'alt+z'), 2, options),
  ],
])('%s', (_, step) => {
  test('leaves flat and non-finite voxels alone, and they do not affect the others', async () => {
    const [image, plain] = [0, 1].map(() => noise([5, 5, 4], 40));
    for (let t = 0; t < 40; t++) image.values[100 * t] = 0.1;
    image.values.set([NaN, Infinity, -Infinity], 701);
    const before = [0, 1, 2, 3].map((voxel) => seriesAt(image, voxel));
    await step(image, solo);
    await step(plain, solo);
    for (let voxel = 0; voxel < 100; voxel++)
      expect(seriesAt(image, voxel)).toEqual(before[voxel] ?? seriesAt(plain, voxel));
  });

  test('gives the same bytes on any number of threads', async () => {
    const [one, three] = [0, 1].map(() => noise([41, 41, 12], 40));
    const results = await withThreads(3, async (threads) => {
      await step(noise([41, 41, 12], 40), { threads });
      return [await step(one, solo), await step(three, { threads })];
    });
    expect(results[1]).toEqual(results[0]);
    expect(Buffer.compare(Buffer.from(one.values.buffer), Buffer.from(three.values.buffer))).toBe(
      0,
    );
  });
});

describe('volumes that are not in the steady state', () => {
  const run = (gains, volumeCount = 60) =>
    imageOf(
      [10, 10, 10],
      volumeCount,
      (voxel, t) => (voxel + 1) * (gains[t] ?? 1 + 0.002 * Math.sin(t)),
    );

  test.each([
    [[], 0],
    [[1.3], 1],
    [[1.5, 1.2, 1.05], 3],
    [[0.7, 1.2], 2],
    [[1.3, 1, 1.3], 1],
    [[1, 1.3], 0],
  ])('gains of %j give %i', (gains, count) => {
    expect(countNonSteadyVolumes(run(gains))).toBe(count);
  });

  test('wild and non-finite voxels do not count', () => {
    const image = run([1.3]);
    image.values.set([1e9, NaN, Infinity, -1e9], 1000);
    expect(countNonSteadyVolumes(image)).toBe(1);
  });

  test('flat and very short runs have none', () => {
    expect(
      [imageOf([1, 1, 1], 1, () => 5), imageOf([2, 2, 2], 50, () => 5), run([1.3], 2)].map(
        countNonSteadyVolumes,
      ),
    ).toEqual([0, 0, 0]);
  });
});

test.each([0, 3, 11])('the mean and median from volume %i equal the naive ones', async (first) => {
  const image = noise([7, 5, 3], 12);
  image.values[11 * 105] = NaN;
  const naive = (average) =>
    Float32Array.from({ length: 105 }, (_, voxel) =>
      voxel === 0 ? NaN : average(seriesAt(image, voxel).slice(first)),
    );
  expect([...meanVolume(image, first)]).toEqual([...naive(mean)]);
  expect([...(await medianVolume(image, first, solo.threads))]).toEqual([...naive(median)]);
  expect(() => meanVolume(image, 12)).toThrow(/no volume 12/);
});
