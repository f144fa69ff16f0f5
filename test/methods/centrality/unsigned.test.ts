import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { availableKernels, currentKernel } from '../../../src/compute/kernel.js';
import { createRandom } from '../../../src/compute/random.js';
import { createSeriesMatrix } from '../../../src/compute/series-matrix.js';
import { withThreads } from '../../../src/compute/threads.js';
import { withSeriesFile, writeSeriesFile } from '../../../src/formats/series-file.js';
import { adjacencyMatrix } from '../../../src/methods/centrality/adjacency.js';
import { findCoordinates, widthFor } from '../../../src/methods/centrality/coordinates.js';
import { centralityMemory } from '../../../src/methods/centrality/memory.js';
import { prepareNodes } from '../../../src/methods/centrality/nodes.js';
import { formatThreshold, parseThreshold } from '../../../src/methods/centrality/threshold.js';
import { temporaryFolder } from '../../support/folders.js';
import * as naive from '../../support/naive-centrality.js';
import { mapsOf, networkSeries, scatteredMask, tiedSeries } from './fixtures.js';

const BOTH = ['dcw', 'ecw'];

/** Network series under a Gaussian low-pass, whose spectrum tails off as a filter's does. */
function smoothSeries(seriesCount, volumeCount, seed) {
  const series = networkSeries(seriesCount, volumeCount, seed);
  const lags = Array.from({ length: 17 }, (_, lag) => lag - 8);
  const taps = lags.map((lag) => Math.exp(-(lag ** 2) / 5));
  for (let start = 0; start < series.values.length; start += volumeCount) {
    const row = series.values.slice(start, start + volumeCount).map((value) => value - 1000);
    const at = (t) => row[(t + volumeCount) % volumeCount];
    const smooth = row.map((_, t) => lags.reduce((sum, lag, k) => sum + taps[k] * at(t + lag), 0));
    series.values.set(smooth, start);
  }
  return series;
}

/** One node is nothing but the fastest wave, which the others lack. */
function withOddNode(series) {
  for (let t = 0; t < series.volumeCount; t++) series.values[t] = t % 2;
  return series;
}

function withoutGlobalSignal(series) {
  const { values, seriesCount, volumeCount } = series;
  for (let t = 0; t < volumeCount; t++) {
    let mean = 0;
    for (let n = 0; n < seriesCount; n++) mean += values[n * volumeCount + t] / seriesCount;
    for (let n = 0; n < seriesCount; n++) values[n * volumeCount + t] -= mean;
  }
  return series;
}

function whiteNoise(seriesCount, volumeCount, seed) {
  const series = createSeriesMatrix(seriesCount, volumeCount);
  series.values.set(Float32Array.from(series.values, createRandom(seed).normal));
  return series;
}

/** The largest error, as a share of the mean. */
const errorOf = (found, expected) =>
  Math.max(...expected.map((value, node) => Math.abs(found[node] - value))) /
  (expected.reduce((sum, value) => sum + value) / expected.length);

const bytesOf = (maps) =>
  Object.values(maps).map(({ values }) => Buffer.from(values.slice().buffer).toString('base64'));

describe.each(['abs', 'squared'])('%s', (rule) => {
  const file = join(temporaryFolder(), 'nodes.series');

  it.each([
    ['two nodes', () => networkSeries(2, 3, 1)],
    ['fewer nodes than volumes', () => networkSeries(45, 130, 2)],
    ['networks', () => networkSeries(601, 41, 3, 0.05)],
    ['three volumes', () => networkSeries(129, 3, 4)],
    ['tied series', () => tiedSeries(256, 5)],
    ['white noise', () => whiteNoise(300, 64, 6)],
    ['filtered series', () => withoutGlobalSignal(smoothSeries(410, 100, 7))],
    ['a node unlike all others', () => withOddNode(smoothSeries(410, 100, 8))],
  ])('agrees with dense float64 on %s', async (_, make) => {
    const series = make();
    const weights = naive.unsignedWeights(naive.correlationMatrix(series), rule);
    const { dcw, ecw } = await mapsOf(series, BOTH, rule, { lfcd: 'r=0.6' });
    expect(errorOf(dcw.values, naive.rowSums(weights))).toBeLessThan(1e-5);
    expect(errorOf(ecw.values, naive.powerVector(weights))).toBeLessThan(1e-5);
  });

  it('has the same bytes on every kernel, thread count and memory limit, and on disk', async () => {
    const series = smoothSeries(2100, 40, 9);
    const expected = bytesOf(await mapsOf(series, BOTH, rule));
    await writeSeriesFile(file, series);
    for (const [index, kernel] of availableKernels().entries()) {
      const options = { kernel, threadCount: 2 + (index % 2), spareBytes: 1e5 * index };
      const found = await withSeriesFile(file, (stored) =>
        mapsOf(index % 2 ? series : stored, BOTH, rule, { ...options, heldCount: 1 }),
      );
      expect(bytesOf(found)).toEqual(expected);
    }
  });

  it('has the same bytes when two maps are computed at once', async () => {
    const inputs = [smoothSeries(900, 40, 1), smoothSeries(700, 40, 2)];
    const compute = (series) => mapsOf(series, BOTH, rule).then(bytesOf);
    const inTurn = [await compute(inputs[0]), await compute(inputs[1])];
    expect(await Promise.all(inputs.map(compute))).toEqual(inTurn);
  });

  it('is refused where edges are needed', async () => {
    const series = networkSeries(20, 10, 1);
    await expect(mapsOf(series, ['dcb'], rule)).rejects.toThrow(`threshold is "${rule}"`);
    await expect(mapsOf(series, ['lfcdw'], rule, { mask: scatteredMask(20, 1) })).rejects.toThrow(
      'lFCD takes',
    );
    const graph = withThreads(1, (threads) =>
      adjacencyMatrix(series, parseThreshold(rule), { pTails: 1, threads, spareBytes: 0 }),
    );
    await expect(graph).rejects.toThrow('needs a threshold');
  });

  it('is written as it is read', () => {
    expect(formatThreshold(parseThreshold(` ${rule.toUpperCase()} `))).toBe(rule);
  });

  it('asks for memory that grows with the nodes, not the pairs', () => {
    const threshold = parseThreshold(rule);
    const settings = {
      measures: BOTH,
      degreeThreshold: threshold,
      eigenvectorThreshold: threshold,
    };
    const { leastBytes, usefulSpareBytes } = centralityMemory(200_000, 300, settings, 2);
    expect(leastBytes).toBeLessThan(200e6);
    expect(usefulSpareBytes).toBeGreaterThanOrEqual(4 * 200_000 * 300);
  });
});

it('takes fewer coordinates of filtered series, and fewer still for a rough product', async () => {
  const coordinates = await withThreads(1, async (threads) =>
    findCoordinates(
      await prepareNodes(smoothSeries(410, 100, 7), currentKernel(), threads),
      threads,
      0,
    ),
  );
  expect(coordinates.width).toBeLessThan(100);
  expect(widthFor(coordinates, 1e-4)).toBeLessThan(coordinates.width);
});

describe('a flat map', () => {
  const warningsOf = async (series, rule) =>
    Object.values(await mapsOf(series, BOTH, rule)).map(({ warnings }) => warnings.join(' '));

  it('is pointed out at none when the mean r is about 0', async () => {
    const [degree, eigenvector] = await warningsOf(whiteNoise(500, 100, 1), 'none');
    expect(degree).toMatch(/correlations cancel.*--degree-threshold squared or abs/);
    expect(eigenvector).toMatch(/almost flat.*--eigenvector-threshold squared or abs/);
  });

  it('is pointed out under the other rules too', async () => {
    const series = whiteNoise(200, 100, 2);
    series.values.forEach((value, at) => (series.values[at] = value + (at % 100)));
    for (const warning of await warningsOf(series, 'abs'))
      expect(warning).toMatch(/at abs is almost flat/);
  });

  it.each(['none', 'abs', 'squared'])('is not seen in networks at %s', async (rule) => {
    expect(await warningsOf(networkSeries(500, 100, 1), rule)).toEqual(['', '']);
  });
});
