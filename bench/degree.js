import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { availableKernels } from '../dist/compute/kernel.js';
import { createRandom } from '../dist/compute/random.js';
import { createSeriesMatrix } from '../dist/compute/series-matrix.js';
import { maskWhere } from '../dist/geometry/mask.js';
import { centrality } from '../dist/index.js';
import { printTable, python, race, secondsOf, THREADS, withScratch } from './measure.js';
import { peaksOf } from './peak.js';

const [NODES, VOLUMES, THRESHOLD] = [60_000, 350, 0.25];
const SPARSITY = 'sparsity=0.001';
const DEGREES = ['dcb', 'dcw'];
const WORKS = {
  dense: { measures: DEGREES, degreeThreshold: `r=${THRESHOLD}` },
  sparse: { measures: DEGREES, degreeThreshold: SPARSITY },
  all: {
    measures: [...DEGREES, 'ecw', 'lfcdb', 'lfcdw'],
    degreeThreshold: SPARSITY,
    eigenvectorThreshold: SPARSITY,
  },
};
const AFFINE = [0, 1, 2].map((row) => [0, 1, 2, 3].map((column) => (row === column ? 3 : 0)));

/** Nodes follow one of eight networks, more or less closely, so that a few percent of pairs are edges. */
export function networkSeries(nodeCount, volumeCount) {
  const random = createRandom(1);
  const networks = Array.from({ length: 8 }, () =>
    Array.from({ length: volumeCount }, random.normal),
  );
  const series = createSeriesMatrix(nodeCount, volumeCount);
  for (let node = 0; node < nodeCount; node++) {
    const [network, strength] = [networks[random.integer(8)], random.uniform()];
    for (let t = 0; t < volumeCount; t++) {
      series.values[node * volumeCount + t] = strength * network[t] + random.normal();
    }
  }
  return series;
}

/** NumPy gets the block size at which it is fastest on a part of the data. */
function bestBlockSide(series, file) {
  writeFileSync(file, series.values.subarray(0, 16_384 * VOLUMES));
  const timed = [256, 512, 1024, 2048, 4096].map((side) => ({
    side,
    ...python('degree.py', file, VOLUMES, THRESHOLD, side),
  }));
  return timed.sort((a, b) => a.seconds - b.seconds)[0].side;
}

export default () =>
  withScratch(async (scratch) => {
    const series = networkSeries(NODES, VOLUMES);
    const file = join(scratch, 'series.f32');
    const side = bestBlockSide(series, file);
    writeFileSync(file, series.values);
    const grid = { shape: [40, 40, Math.ceil(NODES / 1600)], affine: AFFINE };
    const mask = maskWhere(grid, (voxel) => voxel < NODES);
    let numpy;
    const edges = {};
    const contestants = {
      NumPy: () => {
        numpy = python('degree.py', file, VOLUMES, THRESHOLD, side);
        edges.NumPy = numpy.edges;
        return numpy.seconds;
      },
    };
    const kernels = availableKernels().map(({ name }) => name);
    for (const kernel of kernels) {
      for (const [work, options] of Object.entries(WORKS)) {
        contestants[`${kernel} ${work}`] = () =>
          secondsOf(async () => {
            process.env.BOLDHUB_KERNEL = kernel;
            const maps = await centrality(series, { ...options, mask, nCpus: THREADS });
            edges[`${kernel} ${work}`] = maps[0].edgeCount;
            delete process.env.BOLDHUB_KERNEL;
          });
      }
    }
    const seconds = await race(contestants);
    const peaks = await peaksOf(kernels);
    const products = ((NODES * (NODES - 1)) / 2) * VOLUMES;
    const rowOf = (name, key) => [
      name,
      seconds[key],
      seconds.NumPy / seconds[key],
      Math.round(products / seconds[key] / 1e9),
      peaks[name]
        ? `${Math.round((100 * products) / seconds[key] / peaks[name])} % of ${Math.round(peaks[name] / 1e9)}`
        : '–',
      edges[key],
    ];
    const columns = ['Way', 'Seconds', '× NumPy', 'G multiply-adds/s', 'Of the peak', 'Edges'];
    printTable(
      `Degree, ${NODES} × ${VOLUMES}, r > ${THRESHOLD}; NumPy on ${numpy.blas}, blocks of ${side}`,
      columns,
      [rowOf('NumPy', 'NumPy'), ...kernels.map((kernel) => rowOf(kernel, `${kernel} dense`))],
    );
    printTable(
      `Degree at ${SPARSITY}, against the same NumPy time; then with the weighted eigenvector there, and lFCD`,
      [...columns, 'Seconds with both', '% more'],
      kernels.map((kernel) => {
        const [alone, all] = [seconds[`${kernel} sparse`], seconds[`${kernel} all`]];
        return [...rowOf(kernel, `${kernel} sparse`), all, Math.round(100 * (all / alone - 1))];
      }),
    );
  });
