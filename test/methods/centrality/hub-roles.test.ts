import { describe, expect, it } from 'vitest';
import { withThreads } from '../../../src/compute/threads.js';
import { graphMethod } from '../../../src/features/centrality/graph-method.js';
import { volumeGeometry } from '../../../src/geometry/volume.js';
import { adjacencyMatrix } from '../../../src/methods/centrality/adjacency.js';
import { allowedPairs } from '../../../src/methods/centrality/allowed-pairs.js';
import { centralityMemory } from '../../../src/methods/centrality/memory.js';
import { parseThreshold } from '../../../src/methods/centrality/threshold.js';
import { largestDifference } from '../../support/images.js';
import * as naive from '../../support/naive-centrality.js';
import { mapsOf, networkSeries, scatteredMask, tiedSeries } from './fixtures.js';
import {
  GRAPH_MEASURES,
  naiveEdges,
  naiveLimits,
  naiveRoles,
  networksOf,
  sum,
} from './naive-roles.js';

/** How far a unit vector is from being an eigenvector, as a share of its eigenvalue. */
function residualOf(matrix, vector) {
  const product = matrix.map((row) => sum(row.map((weight, j) => weight * vector[j])));
  const value = sum(product.map((each, i) => each * vector[i]));
  return Math.hypot(...product.map((each, i) => each / value - vector[i]));
}

const LIMITS = [
  {},
  { maxDistanceMm: 3 },
  { minDistanceMm: 3 },
  { minDistanceMm: 9 },
  { minDistanceMm: 2, maxDistanceMm: 5 },
];

describe.each(LIMITS)('with the limits %o', (limits) => {
  const count = 300;
  const [mask, networks] = [scatteredMask(count, 2), networksOf(count)];
  const isAllowed = naiveLimits(mask, limits);
  const options = { mask, networks, ...limits };

  it.each([
    ['r=0.3', networkSeries(count, 30, 1)],
    ['r=0', networkSeries(count, 30, 2)],
    ['p=0.01', networkSeries(count, 30, 3)],
    ['sparsity=0.1', networkSeries(count, 30, 4, 0.1)],
    ['sparsity=0.15', tiedSeries(count, 5)],
    ['sparsity=0.9', networkSeries(count, 30, 6)],
  ])('the graph at %s follows the definitions', async (text, series) => {
    const maps = await mapsOf(series, GRAPH_MEASURES, text, options);
    const given = parseThreshold(text);
    const threshold = given.kind === 'p' ? { kind: 'r', value: maps.dcb.cutoffR } : given;
    const edges = naiveEdges(naive.correlationMatrix(series), isAllowed, threshold);
    const [binary, weights] = [false, true].map((is) => naive.adjacency(count, edges, is));
    const roles = naiveRoles(weights, networks);
    expect(Array.from(maps.dcb.values)).toEqual(naive.rowSums(binary));
    expect(largestDifference(maps.dcw.values, naive.rowSums(weights))).toBeLessThan(5e-3);
    expect(residualOf(weights, maps.ecw.values)).toBeLessThan(1e-4);
    expect(largestDifference(maps.participation.values, roles.participation)).toBeLessThan(5e-4);
    expect(largestDifference(maps.moduleZ.values, roles.moduleZ)).toBeLessThan(5e-4);

    const saved = await withThreads(1, (threads) =>
      adjacencyMatrix(series, given, {
        ...limits,
        geometry: volumeGeometry(mask),
        pTails: 1,
        threads,
        spareBytes: 0,
      }),
    );
    expect(Array.from(saved.rows)).toEqual(
      binary.flatMap((row) => row.flatMap((is, j) => (is ? [j] : []))),
    );
  });

  it.each([
    ['none', 30, (r) => r, (r) => (1 + r) / 2],
    ['abs', 30, Math.abs, Math.abs],
    ['squared', 30, (r) => r * r, (r) => r * r],
    ['squared', 80, (r) => r * r, (r) => r * r],
  ])('%s with %i volumes takes the allowed pairs', async (rule, volumes, forDegree, forVector) => {
    const series = networkSeries(count, volumes, 7);
    const r = naive.correlationMatrix(series);
    const weightsBy = (weigh) =>
      r.map((row, i) => row.map((value, j) => (isAllowed(i, j) ? weigh(value) : 0)));
    const { dcw, ecw } = await mapsOf(series, ['dcw', 'ecw'], rule, options);
    expect(largestDifference(dcw.values, naive.rowSums(weightsBy(forDegree)))).toBeLessThan(1e-4);
    expect(largestDifference(ecw.values, naive.powerVector(weightsBy(forVector)))).toBeLessThan(
      2e-5,
    );
  });
});

describe('allowed pairs', () => {
  it.each([2.4, 2.1, 0.7])(
    'have a distance that equals the limit on its near side, at %f mm',
    (size) => {
      const mask = scatteredMask(200, 4);
      const [cos, sin] = [0.8 * size, 0.6 * size];
      const affine = [
        [cos, -sin, 0, -90.3],
        [sin, cos, 0, 17.7],
        [0, 0, size, 3.1],
      ].map((row) => row.map(Math.fround));
      const geometry = volumeGeometry({ ...mask, grid: { ...mask.grid, affine } });
      for (const key of ['minDistanceMm', 'maxDistanceMm']) {
        const isAllowed = naiveLimits(mask, { [key]: 3 });
        const nodes = [...mask.voxels.keys()];
        expect(Array.from(allowedPairs({ [key]: 3 * size }, geometry, 200).partners)).toEqual(
          nodes.map((i) => nodes.filter((j) => isAllowed(i, j)).length),
        );
      }
    },
  );
});

describe('limits and roles', () => {
  const series = networkSeries(100, 30, 1);
  const [mask, networks] = [scatteredMask(100, 1), networksOf(100)];

  it('leave lFCD alone', async () => {
    const run = (limits) => mapsOf(series, ['dcb', 'lfcdw'], 'r=0.2', { mask, ...limits });
    expect((await run({ minDistanceMm: 3 })).lfcdw).toEqual((await run({})).lfcdw);
  });

  it.each([
    ['dcw', 'none', { minDistanceMm: 2 }, /positions of 100 nodes; found no mask/],
    ['dcw', 'none', { mask, minDistanceMm: 200 }, /No two of the 100 nodes are more than 200 mm/],
    ['dcw', 'none', { mask, minDistanceMm: 3, maxDistanceMm: 3 }, /minimum < maximum/],
    ['moduleZ', 'r=0.2', {}, /each of 100 nodes; found none/],
    ['moduleZ', 'r=0.2', { networks: new Int32Array(100).fill(-1) }, /None of the 100 nodes/],
    ['participation', 'abs', { networks }, /needs a thresholded graph/],
    [
      'participation',
      'r=0',
      { networks, degreeThreshold: { kind: 'r', value: -0.1 } },
      /positive weights/,
    ],
  ])('refuse %s at %s, case %#', async (measure, threshold, options, message) => {
    await expect(mapsOf(series, [measure], threshold, options)).rejects.toThrow(message);
  });

  it.each([
    ['participation', 'sparsity=0.002', { networks }, /no edge into any network/],
    ['moduleZ', 'sparsity=0.002', { networks }, /no edge into their own network/],
    ['moduleZ', 'r=0', { networks: networks.slice().fill(-1, 10) }, /Only \d+ of 100 nodes/],
    ['participation', 'r=0', { networks: new Int32Array(100) }, /only one network/],
    ['ecw', 'none', { mask, minDistanceMm: 4 }, /shape of the mask/],
    ['participation', 'r=0', { networks }, /^$/],
  ])(
    'warn of %s at %s only if it would mislead, case %#',
    async (measure, threshold, options, message) => {
      const maps = await mapsOf(series, [measure], threshold, options);
      expect(maps[measure].warnings.join(' ')).toMatch(message);
    },
  );

  const threshold = parseThreshold('sparsity=0.05');
  const settings = {
    measures: ['participation', 'lfcdb'],
    degreeThreshold: threshold,
    eigenvectorThreshold: threshold,
    lfcdThreshold: parseThreshold('r=0.6'),
    pTails: 1,
    lfcdNeighbors: 26,
    minDistanceMm: 20,
  };

  it('are counted in the memory', () => {
    const least = (networkCount) =>
      centralityMemory(60_000, 200, { ...settings, networkCount }, 8).leastBytes;
    expect(least(400) - least(7)).toBeCloseTo(8 * 393 * 60_000);
  });

  it('are told in sidecars, captions and the methods text', () => {
    const maps = settings.measures.map((measure) => ({
      measure,
      cutoffR: 0.3,
      edgeCount: 9,
      warnings: [],
    }));
    expect(maps.map((map) => graphMethod.fields(map, settings).MinDistanceMm)).toEqual([
      20,
      undefined,
    ]);
    expect(maps.map((map) => graphMethod.caption(map, settings).includes('20 mm'))).toEqual([
      true,
      false,
    ]);
    const text = graphMethod.sentences(maps, settings, 100);
    expect(text).toMatch(/more than 20 mm apart.*participation coefficient/);
    expect(text).not.toContain('Degree centrality');
  });
});
