import { join } from 'node:path';
import { withThreads } from '../../compute/threads.js';
import { readMask } from '../../dataset/geometry-files.js';
import { readSeriesFile, writeSeriesFile } from '../../formats/series-file.js';
import { writeValue } from '../../formats/value-file.js';
import { decompose } from '../../methods/denoise/ica/decompose.js';
import { smoothSeries } from '../../methods/denoise/ica/smooth-series.js';
import {
  dropVolumes,
  padCourse,
  requireComponentRoom,
} from '../../methods/denoise/ica/steady-series.js';
import { implement } from '../../pipeline/step.js';
import { countVolumes, type Decomposition } from './decomposition.js';
import { ICA } from './steps.js';

/** Decomposes the smoothed run, without its dummy volumes. */
export const run = implement(ICA, async (inputs, { directory, notes, threadCount, onProgress }) => {
  const { components: componentCount, fwhmMm, randomSeed: seed } = inputs.settings;
  const volumes = await countVolumes(inputs);
  // A raw run's dummy volumes were not known when it was checked.
  if (componentCount !== 'auto')
    requireComponentRoom(componentCount, '--aroma-components', { ...inputs, ...volumes });
  const mask = await readMask(inputs.brainMask);
  const series = dropVolumes(await readSeriesFile(inputs.series), volumes.dummyCount);
  const found = await withThreads(threadCount, async (threads) => {
    await smoothSeries(series, mask, fwhmMm, threads);
    return decompose(series, mask, { componentCount, seed, threads, onProgress });
  });
  const files = { courses: join(directory, 'courses.v8'), maps: join(directory, 'maps.series') };
  await writeSeriesFile(files.maps, found.thresholdedMaps);
  await writeValue(files.courses, {
    mixing: found.mixing.map((course) => padCourse(course, volumes.volumeCount)),
    varianceShares: found.varianceShares,
  } satisfies Decomposition);
  notes.warnings.push(...found.warnings);
  return { decomposition: files };
});
