import { describe, expect, it } from 'vitest';
import { MEASURES } from '../../src/centrality/measures.js';
import { prepareNodes } from '../../src/centrality/nodes.js';
import { quantise } from '../../src/centrality/quantise.js';
import { sparsityGraph } from '../../src/centrality/sparsity.js';
import { availableKernels, currentKernel } from '../../src/compute/kernel.js';
import { withThreads } from '../../src/compute/threads.js';
import * as naive from '../support/naive-centrality.js';
import { mapsOf, networkSeries, scatteredMask, tiedSeries } from './fixtures.js';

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
        const quantised = await quantise(
          await prepareNodes(series, currentKernel(), threads),
          threads,
        );
        return sparsityGraph(15960, { quantised }, search, threads);
      });
      expect(Array.from(graph.counts)).toEqual(naive.rowSums(naive.adjacency(400, edges, false)));
      expect(graph.cut.r).toBeCloseTo(edges.at(-1)[2], 12);
    }
  });
});
