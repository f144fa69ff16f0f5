import { currentKernel } from '../../compute/kernel.js';
import { withThreads } from '../../compute/threads.js';
import { writeTable } from '../../formats/table-writer.js';
import { prepareNodes } from '../../methods/centrality/nodes.js';
import { correlateSeeds, seedSeries } from '../../methods/seeds.js';
import { implement } from '../../pipeline/step.js';
import { withNodes } from '../centrality/nodes.js';
import { SEED_SERIES, seedMap } from './products.js';
import { MOST_DRAWN, SEEDS } from './steps.js';

/** Writes the seeds' series, and each map as soon as it is made. */
export const run = implement(SEEDS, (inputs, { directory, fileOf }) =>
  withThreads(1, (threads) =>
    withNodes(inputs, directory, threads, async (geometry, stored) => {
      const { statistic } = inputs;
      const placed = await geometry.placeSeeds(inputs.seeds);
      const names = placed.map(({ name }) => name);
      const nodes = await prepareNodes(stored, currentKernel(), threads);
      const series = placed.map((seed) => seedSeries(nodes, seed));
      const times = Array.from({ length: nodes.volumeCount }, (_, t) =>
        series.map((values) => Number(values[t].toPrecision(9))),
      );
      await writeTable(fileOf(SEED_SERIES), names, times);
      const files = names.map((name) => fileOf(seedMap(name, statistic)));
      let at = 0;
      for (const map of correlateSeeds(nodes, series, statistic))
        await geometry.writeMap(files[at++], map);
      return {
        seedFacts: placed.map(({ rows, ...facts }) => ({ ...facts, usedCount: rows.length })),
        seedNodeCount: geometry.count,
        drawnSeedMaps: files.slice(0, MOST_DRAWN),
        warnings: placed.flatMap(({ warnings }) => warnings),
      };
    }),
  ),
);
