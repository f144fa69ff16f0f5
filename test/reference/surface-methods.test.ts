import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { createSeriesMatrix } from '../../src/compute/series-matrix.js';
import { Threads } from '../../src/compute/threads.js';
import { readCiftiHeader, readCiftiRows } from '../../src/formats/cifti/reader.js';
import { readMesh } from '../../src/formats/gifti/mesh.js';
import { readGiftiMaps } from '../../src/formats/gifti/reader.js';
import { stepsFrom } from '../../src/geometry/links.js';
import { edgesOf, vertexAreasMm2 } from '../../src/geometry/mesh.js';
import { geometryOf } from '../../src/geometry/of-mask.js';
import { HEMISPHERES, placedModels } from '../../src/geometry/surface.js';
import { computeCentrality } from '../../src/methods/centrality/centrality.js';
import { parseThreshold } from '../../src/methods/centrality/threshold.js';
import { regionalHomogeneity } from '../../src/methods/local/reho.js';
import { findClusters } from '../../src/methods/stats/clusters.js';
import { Enhancer } from '../../src/methods/stats/tfce.js';
import { referenceData } from '../support/folders.js';
import { surfaceMask } from '../support/meshes.js';

const ONE = new Threads(1);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const largest = (values) => values.reduce((a, b) => Math.max(a, b));
const relativeError = (found, expected) =>
  largest(Array.from(expected, (x, at) => (x === found[at] ? 0 : Math.abs(found[at] / x - 1))));

async function readCifti(file) {
  const header = await readCiftiHeader(file);
  const values = new Float32Array(header.rowCount * header.columnCount);
  for await (const { first, count, values: block } of readCiftiRows(header, 4096))
    values.set(block.subarray(0, count * header.columnCount), first * header.columnCount);
  return { header, values };
}

const expectedFile = (dataset, name) => referenceData('surface/expected', dataset, name);
const scalars = async (dataset, name) =>
  (await readCifti(expectedFile(dataset, `${name}.dscalar.nii`))).values;
async function metric(dataset, name) {
  for await (const map of readGiftiMaps(expectedFile(dataset, name))) return map;
}

async function readRun(dataset) {
  const find = (folder, pattern) => {
    const path = referenceData('surface', dataset, 'sub-01', folder);
    return `${path}/${readdirSync(path).find((name) => pattern.test(name))}`;
  };
  const { header, values } = await readCifti(find('func', /dtseries\.nii/));
  const meshes = {};
  for (const [side, structure] of Object.entries(HEMISPHERES))
    meshes[structure] = await readMesh(
      find('anat', new RegExp(`hemi-${side}.*fsLR.*midthickness`)),
    );
  const { models, volume } = header.rows;
  const length = header.columnCount;
  const seriesAt = (row) => values.subarray(row * length, (row + 1) * length);
  return { surface: { format: 'cifti', models, volume, meshes }, seriesAt, length };
}

const RUNS = { 'face-11k': await readRun('face-11k'), 'face-91k': await readRun('face-91k') };
const { surface, seriesAt, length } = RUNS['face-11k'];
const whole = geometryOf(surfaceMask(surface));
const zDegree = await scalars('face-11k', 'input_zdegree');

describe('against Workbench', () => {
  test.each([
    ['face-11k', 'L'],
    ['face-11k', 'R'],
    ['face-91k', 'L'],
  ])('vertex areas of %s, %s', async (dataset, side) => {
    const areas = vertexAreasMm2(RUNS[dataset].surface.meshes[HEMISPHERES[side]]);
    const expected = await metric(dataset, `wb_hemi-${side}_area.shape.gii`);
    expect(relativeError(areas, expected)).toBeLessThan(1e-5);
  });

  test.each([
    ['face-11k', 4],
    ['face-11k', 12],
    ['face-91k', 4],
  ])('smoothing of %s by %i mm', async (dataset, fwhmMm) => {
    const run = RUNS[dataset];
    const mask = surfaceMask(run.surface);
    const frame = (row) => run.seriesAt(row)[30] - sum(run.seriesAt(row)) / run.length;
    const input = dataset === 'face-11k' ? zDegree : Array.from(mask.voxels, frame);
    const expected = await scalars(dataset, `wb_smooth_fwhm${fwhmMm}`);
    const mean = sum(expected) / expected.length;
    const sd = Math.sqrt(sum(expected.map((x) => (x - mean) ** 2)) / expected.length);
    const found = geometryOf(mask).smoother(fwhmMm)(input);
    expect(largest(found.map((x, row) => Math.abs(x - expected[row]))) / sd).toBeLessThan(1e-4);
  });

  describe.each(Object.entries(HEMISPHERES))('in hemisphere %s', (side, name) => {
    const { first, indices } = placedModels(surface).find(({ structure }) => structure === name);
    const expectedAtRows = async (ending) => {
      const map = await metric('face-11k', `wb_hemi-${side}_${ending}.func.gii`);
      return Array.from(indices, (vertex) => map[vertex]);
    };

    test('TFCE', async () => {
      const enhanced = new Enhancer(whole.neighbours(6)).enhance(zDegree);
      const signed = enhanced.map((value, row) => value * Math.sign(zDegree[row]));
      expect(relativeError(signed.subarray(first), await expectedAtRows('tfce'))).toBeLessThan(
        1e-5,
      );
    });

    test('clusters', async () => {
      const t = Float64Array.from(zDegree);
      const pFdr = t.map((value) => (value > 1 ? 0 : 1));
      const { clusters, labels } = findClusters({ t, z: t, pFdr }, whole);
      const kept = Array.from(labels.subarray(first, first + indices.length), (label) =>
        clusters[label - 1]?.areaMm2 > 100 ? label : 0,
      );
      const firstRows = (numbers) => numbers.map((label) => (label ? numbers.indexOf(label) : -1));
      expect(firstRows(kept)).toEqual(firstRows(await expectedAtRows('clusters_z1_100mm2')));
      expect(new Set(kept).size - 1).toBe({ L: 18, R: 27 }[side]);
    });
  });
});

describe('on the rows that vary', () => {
  const mask = surfaceMask(surface, (row) => seriesAt(row).some((x, _, all) => x !== all[0]));
  const geometry = geometryOf(mask);
  const series = createSeriesMatrix(geometry.count, length);
  mask.voxels.forEach((row, node) => series.values.set(seriesAt(row), node * length));
  const vertices = [...mask.voxels.keys()].filter((node) => 'vertex' in geometry.placeOf(node));

  test("ReHo is XCP-D's, but for the correction for ties and the zeros that it counts", async () => {
    const expected = await scalars('face-11k', 'xcpd_reho');
    const found = await regionalHomogeneity(
      series,
      geometry,
      { neighbors: 27, isCpac: false },
      ONE,
    );
    const ties = Array.from(mask.voxels, (row) => {
      const counts = new Map();
      for (const value of seriesAt(row)) counts.set(value, (counts.get(value) ?? 0) + 1);
      return sum([...counts.values()].map((count) => count ** 3 - count));
    });
    const links = geometry.neighbours(26);
    const errors = vertices.map((node) => {
      const { structure, vertex } = geometry.placeOf(node);
      const { starts } = edgesOf(surface.meshes[structure]);
      const members = [0, ...stepsFrom(links, links.cells[node])].map((step) => node + step);
      const tiedShare =
        sum(members.map((at) => ties[at])) / members.length / (length ** 3 - length);
      const realShare = members.length / (1 + starts[vertex + 1] - starts[vertex]);
      return Math.abs(found[node] * (1 - tiedShare) * realShare ** 2 - expected[mask.voxels[node]]);
    });
    expect(largest(errors)).toBeLessThan(1e-6);
  });

  test("lFCD is NumPy's", async () => {
    const expected = await scalars('face-11k', 'numpy_lfcd_r0.6');
    const threshold = parseThreshold('r=0.6');
    const settings = {
      measures: ['lfcdb'],
      degreeThreshold: threshold,
      eigenvectorThreshold: threshold,
      lfcdThreshold: threshold,
      lfcdNeighbors: 26,
      pTails: 1,
    };
    const resources = { threads: ONE, spareBytes: 2 ** 27 };
    const [{ values }] = await computeCentrality(series, geometry, settings, resources);
    const equal = vertices.filter((node) => values[node] === expected[mask.voxels[node]]);
    expect(equal.length / vertices.length).toBeGreaterThanOrEqual(0.995);
  });
});
