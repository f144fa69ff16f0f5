import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { currentKernel } from '../../compute/kernel.js';
import { momentsOf, varyingRows } from '../../compute/moments.js';
import { releaseMemory } from '../../compute/release-memory.js';
import { blockReader, selectRows, storeRows } from '../../compute/series-source.js';
import type { StoredSeries } from '../../compute/series-source.js';
import { withThreads } from '../../compute/threads.js';
import { createSeriesFile, EDITED_ROWS, withSeriesFile } from '../../formats/series-file.js';
import { correlation } from '../../methods/denoise/quality.js';
import { valuedRows, valuesAt } from '../../methods/measures.js';
import { implement } from '../../pipeline/step.js';
import { computeMeasures, ofDenoised } from './methods.js';
import { readNetworks } from './networks.js';
import { LEAST_DOF, withNodes } from './nodes.js';
import { HALVES, methodsBytes } from './steps.js';

function writeStretch(file: string, series: StoredSeries, first: number, length: number) {
  const read = blockReader(series, EDITED_ROWS);
  const part = new Float32Array(EDITED_ROWS * length);
  return createSeriesFile(file, { ...series, volumeCount: length }, (target) => {
    for (let block = 0; block * EDITED_ROWS < series.seriesCount; block++) {
      const { values, seriesCount, volumeCount } = read(block);
      currentKernel().copyStretches(
        values.subarray(first),
        part,
        volumeCount,
        length,
        length,
        seriesCount,
      );
      storeRows(target, block * EDITED_ROWS, part.subarray(0, seriesCount * length));
    }
  });
}

/** Maps each half of the series over the nodes that vary in both, and correlates the two raw maps. */
export const run = implement(HALVES, async (inputs, context) => {
  const { directory, threadCount, onProgress } = context;
  const settings = { ...ofDenoised(inputs.settings), effectiveDof: inputs.effectiveDof / 2 };
  if (settings.effectiveDof < LEAST_DOF) {
    const warning = `Each half of the series has only about ${settings.effectiveDof.toFixed(1)} effective degrees of freedom, too few to map, so --split-half gives n/a.`;
    return { splitHalf: {}, warnings: [warning] };
  }
  const files = ['first', 'second'].map((name) => join(directory, `${name}.series`));
  const [first, second] = await withThreads(threadCount, (threads) =>
    withNodes(inputs, directory, threads, async (nodes, series) => {
      const length = series.volumeCount >> 1;
      const varying = [];
      for (const [half, file] of files.entries()) {
        await writeStretch(file, series, half * (series.volumeCount - length), length);
        varying.push(varyingRows(await withSeriesFile(file, (own) => momentsOf(own, threads))));
      }
      const inSecond = new Set(varying[1]);
      const rows = varying[0].filter((row) => inSecond.has(row));
      if (rows.length < 2) return [];
      const shared = nodes.subset(rows);
      const networks = await readNetworks(inputs.networks?.file, shared);
      const maps = [];
      for (const [half, file] of files.entries()) {
        const resources = {
          threads,
          memoryBytes: methodsBytes(context, nodes.fileCount, settings),
          onProgress: (fraction: number) => onProgress((half + fraction) / 2),
        };
        maps.push(
          await withSeriesFile(file, (own) =>
            computeMeasures(selectRows(own, rows), shared, { ...settings, networks }, resources),
          ),
        );
        await rm(file);
        await releaseMemory(threads);
      }
      return maps;
    }),
  );
  if (!first)
    return {
      splitHalf: {},
      warnings: ['One half of the series is flat, so --split-half gives n/a.'],
    };
  const entries = first.map(({ measure, values }, at) => {
    const rows = valuedRows(measure, values);
    return [
      measure,
      correlation(valuesAt(values, rows), valuesAt(second[at].values, rows)),
    ] as const;
  });
  return { splitHalf: Object.fromEntries(entries) };
});
