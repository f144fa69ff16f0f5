import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { availableKernels } from '../../../src/compute/kernel.js';
import { withSeriesFile, writeSeriesFile } from '../../../src/formats/series-file.js';
import { parseThreshold } from '../../../src/methods/centrality/threshold.js';
import { temporaryFolder } from '../../support/folders.js';
import { largestDifference } from '../../support/images.js';
import * as naive from '../../support/naive-centrality.js';
import { mapsOf, networkSeries, scatteredMask } from './fixtures.js';
import { GRAPH_MEASURES, naiveEdges, naiveLimits, naiveRoles, networksOf } from './naive-roles.js';

describe('with many blocks, the maps are right and have the same bytes however they are computed', () => {
  const count = 1700;
  const file = join(temporaryFolder(), 'nodes.series');
  const series = networkSeries(count, 24, 8, 0.05);
  const common = { mask: scatteredMask(count, 3), networks: networksOf(count) };
  const bytesOf = (maps) =>
    Object.values(maps).map(({ values }) => Buffer.from(values.slice().buffer).toString('base64'));
  let r;

  it.each([
    ['r=0.6', { minDistanceMm: 30 }],
    ['sparsity=0.05', { maxDistanceMm: 4 }],
    ['sparsity=0.02', { minDistanceMm: 50 }],
    ['sparsity=0.05', { isSurface: true }],
    ['r=0.3', { isSurface: true }],
    ['none', { minDistanceMm: 4 }],
    ['squared', { minDistanceMm: 4 }],
    ['abs', { minDistanceMm: 60 }],
  ])('at %s with %o', async (text, limits) => {
    const threshold = parseThreshold(text);
    const measures = 'value' in threshold ? GRAPH_MEASURES : ['dcw', 'ecw'];
    const maps = await mapsOf(series, measures, text, { ...common, ...limits });
    const isAllowed = naiveLimits(common.mask, limits);
    r ??= naive.correlationMatrix(series);
    const weigh = { none: (x) => x, abs: Math.abs, squared: (x) => x * x }[text];
    const weights = weigh
      ? r.map((row, i) => row.map((value, j) => (isAllowed(i, j) ? weigh(value) : 0)))
      : naive.adjacency(count, naiveEdges(r, isAllowed, threshold), true);
    expect(largestDifference(maps.dcw.values, naive.rowSums(weights))).toBeLessThan(
      limits.isSurface ? 1e-4 : 0.01,
    );
    if (!weigh)
      expect(
        largestDifference(maps.moduleZ.values, naiveRoles(weights, common.networks).moduleZ),
      ).toBeLessThan(5e-4);

    await writeSeriesFile(file, series);
    for (const [index, kernel] of availableKernels().entries()) {
      const options = { ...common, ...limits, kernel, threadCount: 2 + (index % 2) };
      expect(bytesOf(await mapsOf(series, measures, text, options))).toEqual(bytesOf(maps));
      const fromDisk = await withSeriesFile(file, (stored) =>
        mapsOf(stored, measures, text, {
          ...options,
          heldCount: 800,
          spareBytes: index ? 2 ** 27 : 0,
        }),
      );
      expect(bytesOf(fromDisk)).toEqual(bytesOf(maps));
    }
  });
});
