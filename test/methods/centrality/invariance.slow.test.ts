import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { availableKernels, currentKernel } from '../../../src/compute/kernel.js';
import { selectRows } from '../../../src/compute/series-source.js';
import { withThreads } from '../../../src/compute/threads.js';
import { withSeriesFile, writeSeriesFile } from '../../../src/formats/series-file.js';
import { prepareNodes } from '../../../src/methods/centrality/nodes.js';
import { PairSpace } from '../../../src/methods/centrality/pair-space.js';
import { sparsityGraph } from '../../../src/methods/centrality/sparsity.js';
import { temporaryFolder } from '../../support/folders.js';
import * as naive from '../../support/naive-centrality.js';
import { mapsOf, networkSeries, scatteredMask, tiedSeries } from './fixtures.js';

const MEASURES = ['dcb', 'dcw', 'ecb', 'ecw', 'lfcdb', 'lfcdw'];

const bytesOf = (maps) =>
  Object.values(maps).map(({ values }) => Buffer.from(values.slice().buffer).toString('base64'));

describe('the maps have the same bytes on every kernel, thread count and memory limit', () => {
  const series = networkSeries(2501, 75, 7, 0.05);
  const common = { mask: scatteredMask(2501, 1), lfcd: 'r=0.4' };

  it.each([
    ['r=0.6', MEASURES],
    ['sparsity=0.01', MEASURES],
    ['none', ['dcw', 'ecw']],
  ])('at %s', async (threshold, measures) => {
    const expected = bytesOf(await mapsOf(series, measures, threshold, common));
    for (const [index, kernel] of availableKernels().entries()) {
      for (const spareBytes of [0, 2 ** 27]) {
        const options = { ...common, kernel, spareBytes, threadCount: 2 + index };
        expect(bytesOf(await mapsOf(series, measures, threshold, options))).toEqual(expected);
      }
    }
  });
});

describe('series that stay on disk give the same bytes', () => {
  const file = join(temporaryFolder(), 'nodes.series');
  const rows = Int32Array.from({ length: 700 }, (_, node) => node + Math.floor(node / 9));
  const rowsOf = ({ values, volumeCount }) => ({
    values: Float32Array.from(
      [...rows].flatMap((row) => [...values.subarray(row * volumeCount, (row + 1) * volumeCount)]),
    ),
    seriesCount: rows.length,
    volumeCount,
  });
  const common = { mask: scatteredMask(700, 1), lfcd: 'r=0.2' };

  it.each([
    ['r=0.5', MEASURES, networkSeries(800, 41, 7, 0.05)],
    ['sparsity=0.05', MEASURES, networkSeries(800, 41, 8, 0.05)],
    ['sparsity=0.2', MEASURES, tiedSeries(800, 9)],
    ['none', ['dcw', 'ecw'], networkSeries(800, 41, 7)],
  ])('at %s', async (threshold, measures, series) => {
    const expected = bytesOf(await mapsOf(rowsOf(series), measures, threshold, common));
    await writeSeriesFile(file, series);
    for (const [index, kernel] of availableKernels().entries()) {
      for (const [heldCount, spareBytes] of [
        [1, 2 ** 27],
        [400 + 200 * index, 0],
      ]) {
        const options = { ...common, kernel, heldCount, spareBytes, threadCount: 1 + (index % 2) };
        const maps = await withSeriesFile(file, (stored) =>
          mapsOf(selectRows(stored, rows), measures, threshold, options),
        );
        expect(bytesOf(maps)).toEqual(expected);
      }
    }
  });
});

describe('the sparsity search finds the same graph', () => {
  it.each([
    ['from a bracket that misses', { sampleSize: 2000, heldCapacity: 2 ** 20, spread: 0.01 }],
    ['from a sample of one', { sampleSize: 1, heldCapacity: 1024, spread: 4 }],
    ['with little room', { sampleSize: 200, heldCapacity: 1024, spread: 4 }],
  ])('%s', async (_, search) => {
    for (const series of [
      networkSeries(400, 21, 1),
      networkSeries(400, 5, 2, 1),
      tiedSeries(400, 3),
    ]) {
      const edges = naive.edgesOf(naive.correlationMatrix(series), {
        kind: 'sparsity',
        value: 0.2,
      });
      const graph = await withThreads(1, async (threads) => {
        const nodes = await prepareNodes(series, currentKernel(), threads);
        return sparsityGraph(new PairSpace(nodes, threads), 15960, search);
      });
      expect(Array.from(graph.counts)).toEqual(naive.rowSums(naive.adjacency(400, edges, false)));
      expect(graph.cut.r).toBeCloseTo(edges.at(-1)[2], 12);
    }
  });
});
