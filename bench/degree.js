import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { availableKernels } from '../dist/compute/kernel.js';
import { createRandom } from '../dist/compute/random.js';
import { createSeriesMatrix } from '../dist/compute/series-matrix.js';
import { centrality } from '../dist/index.js';
import { printTable, python, race, secondsOf, THREADS, withScratch } from './measure.js';

const [NODES, VOLUMES, THRESHOLD] = [60_000, 350, 0.25];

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
    let numpy;
    const edges = {};
    const contestants = {
      NumPy: () => {
        numpy = python('degree.py', file, VOLUMES, THRESHOLD, side);
        edges.NumPy = numpy.edges;
        return numpy.seconds;
      },
    };
    for (const { name } of availableKernels()) {
      contestants[name] = () =>
        secondsOf(async () => {
          process.env.BOLDHUB_KERNEL = name;
          const options = {
            measures: ['dcb', 'dcw'],
            degreeThreshold: `r=${THRESHOLD}`,
            nCpus: THREADS,
          };
          edges[name] = (await centrality(series, options))[0].edgeCount;
          delete process.env.BOLDHUB_KERNEL;
        });
    }
    const seconds = await race(contestants);
    const products = ((NODES * (NODES - 1)) / 2) * VOLUMES;
    printTable(
      `Degree, ${NODES} × ${VOLUMES}, r > ${THRESHOLD}; NumPy on ${numpy.blas}, blocks of ${side}`,
      ['Way', 'Seconds', '× NumPy', 'G multiply-adds/s', 'Edges'],
      Object.entries(seconds).map(([name, time]) => [
        name,
        time,
        seconds.NumPy / time,
        Math.round(products / time / 1e9),
        edges[name],
      ]),
    );
  });
