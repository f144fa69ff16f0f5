import { join } from 'node:path';
import { withThreads } from '../../compute/threads.js';
import { decompose } from '../../denoise/ica/decompose.js';
import { smoothSeries } from '../../denoise/ica/smooth-series.js';
import { readSeriesFile, writeSeriesFile } from '../../formats/series-file.js';
import type { RunContext } from '../../workflow/interface.js';
import { requireComponentRoom } from '../aroma/check.js';
import { dropVolumes, padCourse } from '../aroma/steady-series.js';
import { openVolumes, writeValue, type Decomposed } from '../aroma/work-files.js';
import type { ICA, InputsOf } from './interfaces.js';
import { readWorkMask } from './work-mask.js';

/** Decomposes the smoothed run, without its dummy volumes. */
export async function ica(
  inputs: InputsOf<typeof ICA>,
  { directory, threadCount, onProgress }: RunContext,
) {
  if (!inputs.settings) return {};
  const { components: componentCount, fwhmMm, randomSeed: seed } = inputs.settings;
  const volumes = await openVolumes(inputs);
  // A raw run's dummy volumes were not known when it was checked.
  if (componentCount !== 'auto')
    requireComponentRoom(componentCount, '--aroma-components', { ...inputs, ...volumes });
  const { mask } = await readWorkMask(inputs.mask);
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
    warnings: found.warnings,
    fallbacks: [],
  } satisfies Decomposed);
  return { decomposition: files };
}
