import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { availableKernels } from '../../../src/compute/kernel.js';
import { momentsOf, varyingRows } from '../../../src/compute/moments.js';
import { createSeriesMatrix } from '../../../src/compute/series-matrix.js';
import { Threads } from '../../../src/compute/threads.js';
import { chooseMeasures } from '../../../src/methods/centrality/settings.js';
import { parseThreshold } from '../../../src/methods/centrality/threshold.js';
import { zScore } from '../../../src/methods/centrality/z-score.js';
import * as naive from '../../support/naive-centrality.js';
import { mapsOf, networkSeries, scatteredMask, tiedSeries } from './fixtures.js';

const anySeries = (mostNodes) =>
  fc.oneof(
    fc
      .tuple(
        fc.integer({ min: 2, max: mostNodes }),
        fc.integer({ min: 3, max: 61 }),
        fc.nat(),
        fc.constantFrom(0, 0.3, 0.95),
      )
      .map((args) => networkSeries(...args)),
    fc.tuple(fc.integer({ min: 2, max: mostNodes }), fc.nat()).map((args) => tiedSeries(...args)),
  );
const anyR = fc.constantFrom('r=0', 'r=0.25', 'r=0.5', 'r=0.6', 'r=0.999');
const anyThreshold = fc.oneof(
  anyR,
  fc.constantFrom(0.001, 0.02, 0.1, 0.37, 0.8, 1).map((share) => `sparsity=${share}`),
);

/** The largest excess of |actual − expected| over its allowance; at most 0 when all are within. */
const excess = (actual, expected, allowance) =>
  Math.max(...expected.map((value, i) => Math.abs(actual[i] - value) - allowance(i)));

async function checkDegree(series, threshold, options) {
  const edges = naive.edgesOf(naive.correlationMatrix(series), parseThreshold(threshold));
  const counts = naive.rowSums(naive.adjacency(series.seriesCount, edges, false));
  const sums = naive.rowSums(naive.adjacency(series.seriesCount, edges, true));
  const { dcb, dcw } = await mapsOf(series, ['dcb', 'dcw'], threshold, options);
  expect(Array.from(dcb.values)).toEqual(counts);
  expect(dcb.edgeCount).toBe(edges.length);
  expect(excess(dcw.values, sums, (i) => 1e-4 * counts[i])).toBeLessThanOrEqual(0);
}

describe.each(availableKernels())('the $name kernel', (kernel) => {
  it('gives the degrees of the definition', () =>
    fc.assert(
      fc.asyncProperty(
        anySeries(160),
        anyThreshold,
        fc.constantFrom(0, 2 ** 27),
        (series, threshold, spareBytes) => checkDegree(series, threshold, { kernel, spareBytes }),
      ),
      { seed: 1, numRuns: 60 },
    ));

  it('is exact across block borders, and for long series', async () => {
    await checkDegree(networkSeries(811, 9, 1, 0.1), 'r=0.25', { kernel });
    await checkDegree(networkSeries(101, 2801, 2, 0.1), 'sparsity=0.2', { kernel });
  });

  it('screens no edge out when a few volumes hold most of the variance', () =>
    fc.assert(
      fc.asyncProperty(
        fc.integer({ min: 120, max: 400 }),
        fc.constantFrom(1, 4, 7, 1000),
        fc.integer({ min: 1, max: 130 }),
        anyR,
        (volumeCount, period, length, threshold) => {
          const series = networkSeries(70, volumeCount, length, 0.2);
          series.values.forEach((value, at) => {
            const t = at % volumeCount;
            if (t % period === 0 && t < length) series.values[at] = 1000 + 30 * (value - 1000);
          });
          return checkDegree(series, threshold, { kernel });
        },
      ),
      { seed: 5, numRuns: 15 },
    ));

  it('gives the lFCD of the definition', () =>
    fc.assert(
      fc.asyncProperty(
        anySeries(130),
        anyR,
        fc.constantFrom(6, 18, 26),
        async (series, threshold, lfcdNeighbors) => {
          const mask = scatteredMask(series.seriesCount, 3);
          const r = naive.correlationMatrix(series);
          const clusters = naive.localClusters(
            r,
            mask,
            parseThreshold(threshold).value,
            lfcdNeighbors,
          );
          const maps = await mapsOf(series, ['lfcdb', 'lfcdw'], threshold, {
            kernel,
            mask,
            lfcdNeighbors,
          });
          expect(Array.from(maps.lfcdb.values)).toEqual(clusters.map(({ size }) => size));
          const sums = clusters.map(({ sum }) => sum);
          expect(
            excess(maps.lfcdw.values, sums, (i) => 1e-4 * (clusters[i].size - 1)),
          ).toBeLessThanOrEqual(0);
        },
      ),
      { seed: 2, numRuns: 25 },
    ));
});

describe('weights', () => {
  it('stay within 1e-4 for square waves, whose rounding errors all point one way', async () => {
    for (let volumeCount = 900; volumeCount < 920; volumeCount += 2) {
      const series = createSeriesMatrix(3, volumeCount);
      series.values.forEach((_, at) => (series.values[at] = at % 2));
      await checkDegree(series, 'r=0.5');
    }
  });
});

describe('eigenvector centrality', () => {
  it('is the leading eigenvector of the thresholded graph', () =>
    fc.assert(
      fc.asyncProperty(anySeries(70), anyThreshold, async (series, threshold) => {
        const edges = naive.edgesOf(naive.correlationMatrix(series), parseThreshold(threshold));
        const [binary, weighted] = [false, true].map((useWeights) =>
          naive.leadingVector(naive.adjacency(series.seriesCount, edges, useWeights)),
        );
        // Only a clear lead makes the eigenvector unique and stable.
        fc.pre(binary.gap > 0.05 && weighted.gap > 0.05);
        const { ecb, ecw } = await mapsOf(series, ['ecb', 'ecw'], threshold);
        expect(excess(ecb.values, binary.vector, () => 1e-8)).toBeLessThanOrEqual(0);
        expect(excess(ecw.values, weighted.vector, () => 1e-4)).toBeLessThanOrEqual(0);
      }),
      { seed: 3, numRuns: 40 },
    ));

  it('converges through restarts on a long chain, whose eigenvector is a sine', async () => {
    const size = 200;
    const series = createSeriesMatrix(size, 3);
    for (let at = 0; at < 3 * size; at++) {
      series.values[at] = Math.cos(0.02 * Math.floor(at / 3) + (2 * Math.PI * (at % 3)) / 3);
    }
    const { ecb } = await mapsOf(series, ['ecb'], `r=${Math.cos(0.03)}`);
    const sine = Array.from(
      { length: size },
      (_, i) => Math.sqrt(2 / (size + 1)) * Math.sin((Math.PI * (i + 1)) / (size + 1)),
    );
    expect(excess(ecb.values, sine, () => 1e-7)).toBeLessThanOrEqual(0);
    expect(ecb.warnings).toEqual([]);
  });

  it('warns when it sits on a few nodes', async () => {
    const { ecw } = await mapsOf(networkSeries(300, 40, 5), ['ecw'], 'sparsity=0.001');
    expect(ecw.warnings.join()).toMatch(/small part of the nodes/);
  });
});

describe('without a threshold', () => {
  it('degree sums r, and the eigenvector is that of (1 + R) / 2', () =>
    fc.assert(
      fc.asyncProperty(anySeries(70), async (series) => {
        const r = naive.correlationMatrix(series);
        const expected = naive.leadingVector(r.map((row) => row.map((value) => (1 + value) / 2)));
        fc.pre(expected.gap > 0.01);
        const { dcw, ecw } = await mapsOf(series, ['dcw', 'ecw'], 'none');
        const sums = naive.rowSums(r).map((sum) => sum - 1);
        expect(excess(dcw.values, sums, () => 1e-10)).toBeLessThanOrEqual(0);
        expect(excess(ecw.values, expected.vector, () => 1e-8)).toBeLessThanOrEqual(0);
      }),
      { seed: 4, numRuns: 25 },
    ));

  it('binary measures leave the default list, and are refused if asked for', () => {
    const [none, r] = [parseThreshold('none'), parseThreshold('r=0.6')];
    const thresholds = { degreeThreshold: none, eigenvectorThreshold: r, lfcdThreshold: r };
    expect(chooseMeasures(undefined, thresholds)).toEqual(['dcw', 'ecw', 'lfcdb', 'lfcdw']);
    expect(() => chooseMeasures(['dcb'], thresholds)).toThrow(/dcb counts edges/);
    expect(() => chooseMeasures(['lfcdw'], { ...thresholds, lfcdThreshold: none })).toThrow(
      /r=, p= or pEff=/,
    );
  });
});

describe('thresholds', () => {
  // From SciPy: t / sqrt(df + t²) at the upper quantile of Student's t.
  it.each([
    [40, 1, 0.47407],
    [200, 1, 0.217258],
    [150, 2, 0.266037],
    [1200, 2, 0.094874],
  ])('p=0.001 at %i volumes, %i-tailed, is r = %f', async (volumeCount, pTails, r) => {
    const { dcb } = await mapsOf(networkSeries(5, volumeCount, 1), ['dcb'], 'p=0.001', { pTails });
    expect(dcb.cutoffR).toBeCloseTo(r, 6);
  });

  it.each(['0.25', 'r=1', 'r=-0.1', 'p=0', 'p=0.9', 'sparsity=5', 'r=0,25'])(
    'refuses %s',
    (text) => {
      expect(() => parseThreshold(text)).toThrow(text);
    },
  );

  it.each(['r=0.9999', 'sparsity=1e-9'])(
    'gives zeros and a warning when %s leaves no edge',
    async (threshold) => {
      const maps = await mapsOf(networkSeries(30, 50, 1), ['dcb', 'dcw', 'ecb', 'ecw'], threshold);
      expect(Object.keys(maps)).toHaveLength(4);
      for (const map of Object.values(maps)) {
        expect(Array.from(map.values)).toEqual(Array(30).fill(0));
        expect(map.warnings.join()).toMatch(/no edges/);
      }
    },
  );

  it('says when sparsity asks for more edges than there are positive pairs', async () => {
    const { dcb } = await mapsOf(networkSeries(30, 50, 1), ['dcb'], 'sparsity=1');
    expect(dcb.warnings.join()).toMatch(/asks for 435 edges, but only \d+ pairs/);
  });
});

describe('nodes and z-scores', () => {
  it('flat and non-finite series are no nodes', async () => {
    const series = createSeriesMatrix(5, 3);
    series.values.set([1, 2, 4, 7, 7, 7, 1, NaN, 2, Infinity, 1, 2, 0, 0, 1e-30]);
    expect(Array.from(varyingRows(await momentsOf(series, new Threads(1))))).toEqual([0, 4]);
    await expect(mapsOf(series, ['dcb'], 'r=0.5')).rejects.toThrow(/Series 1 is flat/);
  });

  it('uses n − 1, and has no z-score for a constant map', () => {
    expect(Array.from(zScore([1, 2, 3]))).toEqual([-1, 0, 1]);
    expect(zScore([0, 0, 0])).toBeUndefined();
    expect(zScore([0.1, 0.1, 0.1 + 1e-16])).toBeUndefined();
  });
});
