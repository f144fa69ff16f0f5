import { describe, expect, it } from 'vitest';
import { createRandom } from '../../src/compute/random.js';
import { Threads, withThreads } from '../../src/compute/threads.js';
import { stepsFrom } from '../../src/geometry/links.js';
import { maskOfRows } from '../../src/geometry/mask.js';
import { geometryOf } from '../../src/geometry/of-mask.js';
import { clusterColumns, tableOf } from '../../src/levels/group/tables.js';
import { computeCentrality } from '../../src/methods/centrality/centrality.js';
import { parseThreshold } from '../../src/methods/centrality/threshold.js';
import { regionalHomogeneity } from '../../src/methods/local/reho.js';
import { analyseContrast } from '../../src/methods/stats/analyse.js';
import { findClusters } from '../../src/methods/stats/clusters.js';
import { buildDesign } from '../../src/methods/stats/design.js';
import { analyseWithGaps, sortByCoverage } from '../../src/methods/stats/partial-coverage.js';
import { Enhancer } from '../../src/methods/stats/tfce.js';
import { meshOf, surfaceMask, syntheticSurface } from '../support/meshes.js';
import { naiveComponent, naivePlaces, naiveTfce } from '../support/naive-surface.js';
import { networkSeries } from './centrality/fixtures.js';
import { mapsOf } from './stats/fixtures.js';
import { seriesOf } from './stats/naive.js';

const ONE = new Threads(1);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const near = (values, digits) => values.map((value) => expect.closeTo(value, digits));
const patchy = (seed) => surfaceMask(syntheticSurface({ seed }), (row) => (row + seed) % 9 > 0);

/** A hub with `count` neighbours. */
function wheel(count) {
  const rim = [...Array(count).keys()];
  const points = rim.map((at) => [Math.cos, Math.sin, () => 0].map((f) => f((6.28 * at) / count)));
  const mesh = meshOf(
    [...points, [0, 0, 0]],
    rim.map((at) => [count, at, (at + 1) % count]),
  );
  const indices = Int32Array.of(...rim, count);
  const models = [{ structure: 'CORTEX_LEFT', vertexCount: count + 1, indices }];
  return surfaceMask({ format: 'gifti', models, meshes: { CORTEX_LEFT: mesh } });
}

describe('lFCD on a surface', () => {
  const lfcd = (series, mask, lfcdNeighbors) => {
    const threshold = parseThreshold('r=0.1');
    const settings = { measures: ['lfcdb'], lfcdThreshold: threshold, lfcdNeighbors, pTails: 1 };
    return withThreads(2, (threads) =>
      computeCentrality(
        series,
        geometryOf(mask),
        { ...settings, degreeThreshold: threshold, eigenvectorThreshold: threshold },
        { threads, spareBytes: 2 ** 27 },
      ),
    );
  };

  it.each([
    [6, patchy(1)],
    [26, patchy(2)],
    [18, wheel(40)],
  ])('grows along edges, and through %i voxels', async (neighbors, mask) => {
    const places = naivePlaces(mask, neighbors);
    const series = networkSeries(places.length, 20, neighbors);
    const units = seriesOf(series).map((x) => {
      const centred = Array.from(x, (value) => value - sum(x) / x.length);
      return centred.map((value) => value / Math.hypot(...centred));
    });
    const r = (a, b) => sum(units[a].map((value, time) => value * units[b][time]));
    const [{ values }] = await lfcd(series, mask, neighbors);
    expect([...values]).toEqual(
      places.map((_, seed) => naiveComponent(places, seed, (row) => r(seed, row) > 0.1).length),
    );
  });

  it('refuses a vertex with more neighbours than a batch holds', () =>
    expect(lfcd(networkSeries(801, 8, 1), wheel(800), 6)).rejects.toThrow(/has 800/));
});

describe('ReHo on a surface', () => {
  /** For series without ties. */
  function kendall(members) {
    const [k, n] = [members.length, members[0].length];
    const rank = (x, time) => x.filter((value) => value <= x[time]).length;
    const totals = members[0].map((_, time) => sum(members.map((x) => rank(x, time))));
    return (12 * sum(totals.map((r) => (r - (k * (n + 1)) / 2) ** 2))) / (k * k * (n ** 3 - n));
  }
  async function check(mask, touching, isCpac) {
    const { integer } = createRandom(3);
    const series = mapsOf(mask, 6, (_, time) => 6 * integer(100) + time);
    const rows = seriesOf(series).map((x) => [...x]);
    const found = await withThreads(2, (threads) =>
      regionalHomogeneity(series, geometryOf(mask), { neighbors: 27, isCpac }, threads),
    );
    const errors = touching.map((others, row) =>
      Math.abs(found[row] - kendall([row, ...others].map((at) => rows[at]))),
    );
    expect(errors.reduce((a, b) => Math.max(a, b))).toBeLessThan(1e-12);
  }

  it.each([false, true])('takes the ring, of any length (C-PAC: %s)', async (isCpac) => {
    for (const mask of [patchy(3), wheel(40)])
      await check(
        mask,
        naivePlaces(mask, 26).map(({ touching }) => touching),
        isCpac,
      );
  });

  it('holds the ranks of neighbours that lie a hemisphere apart', async () => {
    // Enough hemispheres for the ring of ranks to wrap.
    const { models, meshes } = syntheticSurface({ level: 4 });
    const names = [...'ABCDEFGH'];
    const mask = surfaceMask({
      models: names.map((structure) => ({ ...models[0], structure })),
      meshes: Object.fromEntries(names.map((name) => [name, meshes.CORTEX_LEFT])),
    });
    const links = geometryOf(mask).neighbours(26);
    const around = (cell, row) => Array.from(stepsFrom(links, cell), (step) => row + step);
    await check(mask, Array.from(links.cells, around), false);
  });
});

describe('group statistics on a surface', () => {
  const design = buildDesign([], 10);
  const analyse = (maps, lattice, seed, run = analyseContrast, threads = ONE) =>
    run(maps, design, design.contrasts[0], { permutationCount: 100, seed, threads, lattice });

  it.each([1, 2, 3, 4])('integrates area · h² exactly, with ties and zeros (%i)', (seed) => {
    const mask = patchy(seed);
    const { normal } = createRandom(seed);
    const draw = () => (seed % 2 ? normal() + 0.5 : Math.round(2 * normal()) / 2);
    const t = Float32Array.from(mask.voxels, draw);
    const expected = naiveTfce(naivePlaces(mask), t);
    const enhancer = new Enhancer(geometryOf(mask).neighbours(6));
    expect([...enhancer.enhance(t)]).toEqual(near(expected, 8));
    expect(enhancer.maximum(t)).toBeCloseTo(Math.max(...expected), 8);
  });

  it('enhances only the rows that everyone covers, on any number of threads', async () => {
    const mask = patchy(5);
    const { normal } = createRandom(5);
    const maps = mapsOf(mask, 10, (row, at) => (row % 4 === 1 && at === 2 ? NaN : normal() + 0.5));
    const series = seriesOf(maps).map((x) => [...x]);
    const rows = Int32Array.from(series.keys()).filter((row) => row % 4 !== 1);
    const part = maskOfRows(mask, rows);
    const complete = mapsOf(part, 10, (row, at) => series[rows[row]][at]);
    const expected = await analyse(complete, geometryOf(part).neighbours(6), 0);
    const { pTfce } = await withThreads(2, (threads) =>
      analyse(sortByCoverage(maps), geometryOf(mask).neighbours(6), 0, analyseWithGaps, threads),
    );
    expect(Float64Array.from(rows, (row) => pTfce[row])).toEqual(expected.pTfce);
    expect(Math.min(...pTfce)).toBeLessThan(0.05);
  });

  it('keeps the family-wise error of TFCE at its level', async () => {
    const mask = surfaceMask(syntheticSurface({ level: 1 }));
    const geometry = geometryOf(mask);
    const [links, smooth] = [geometry.neighbours(6), geometry.smoother(12)];
    const { normal } = createRandom(8);
    let errorCount = 0;
    for (let study = 0; study < 400; study++) {
      const people = Array.from({ length: 10 }, () =>
        smooth(Array.from(mask.voxels, () => normal())),
      );
      const { pTfce } = await analyse(
        mapsOf(mask, 10, (row, at) => people[at][row]),
        links,
        study,
      );
      if (pTfce.some((p) => p <= 0.05)) errorCount++;
    }
    // The central 99 % of a binomial count of 400 at 0.05.
    expect(errorCount).toBeGreaterThanOrEqual(10);
    expect(errorCount).toBeLessThanOrEqual(32);
  });

  const clustersOf = (mask, t) =>
    findClusters({ t, z: t, pFdr: t.map((x) => (Math.abs(x) > 0.5 ? 0 : 1)) }, geometryOf(mask));

  it('finds clusters of one sign, with their sizes and peaks', () => {
    const mask = patchy(6);
    const places = naivePlaces(mask);
    const t = Float64Array.from(places, createRandom(6).normal);
    const { clusters, labels } = clustersOf(mask, t);
    expect([...labels].map(Boolean)).toEqual([...t].map((x) => Math.abs(x) > 0.5));
    clusters.forEach((cluster, at) => {
      const peak = t.indexOf(cluster.peakStatistic);
      const members = naiveComponent(places, peak, (row) => cluster.sign * t[row] > 0.5);
      const { structure, index, mesh } = places[peak];
      expect(new Set([...labels.keys()].filter((row) => labels[row] === at + 1))).toEqual(
        new Set(members),
      );
      const area = sum(members.map((row) => places[row].area));
      expect([cluster.structure, cluster.peakVertex, cluster.areaMm2, cluster.volumeMm3]).toEqual(
        mesh
          ? [structure, index, expect.closeTo(area, 8), undefined]
          : [structure, undefined, undefined, 24 * members.length],
      );
    });
  });

  it('keeps clusters within their structures, and tabulates them', () => {
    const mask = surfaceMask(syntheticSurface());
    const { clusters } = clustersOf(mask, new Float64Array(mask.voxels.length).fill(1));
    const [columns, rows] = tableOf(clusterColumns(false, true), clusters);
    expect(columns.slice(1, 6)).toEqual([
      'voxels',
      'volume',
      'area_mm2',
      'structure',
      'peak_vertex',
    ]);
    expect(rows.slice(2).map((row) => row.slice(1, 6))).toEqual([
      [27, 648, null, 'THALAMUS_LEFT', null],
      [27, 648, null, 'THALAMUS_RIGHT', null],
    ]);
    expect(Object.keys(clusterColumns(false))).toEqual(columns.toSpliced(3, 3));
  });
});
