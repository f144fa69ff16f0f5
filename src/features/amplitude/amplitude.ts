import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { releaseMemory } from '../../compute/release-memory.js';
import { withThreads } from '../../compute/threads.js';
import { readGeometry } from '../../dataset/geometry-files.js';
import { withSeriesFile } from '../../formats/series-file.js';
import { implement } from '../../pipeline/step.js';
import { amplitudeMethod } from '../centrality/amplitude-method.js';
import { fitRun } from '../denoise/fit.js';
import { AMPLITUDE } from './steps.js';

export const run = implement(AMPLITUDE, async (inputs, context) => {
  const { directory, threadCount, memoryBytes, onProgress } = context;
  const [plan, { denoised }] = await fitRun(inputs, {
    ...context,
    onProgress: (fraction) => onProgress(fraction / 2),
  });
  await releaseMemory();
  const settings = {
    ...inputs.settings,
    repetitionTimeSeconds: inputs.repetitionTimeSeconds,
    outliers: plan.outliers,
  };
  const maps = await withSeriesFile(denoised, (series) =>
    withThreads(threadCount, (threads) =>
      amplitudeMethod.compute(series, undefined, settings, {
        threads: threads.expectWork(series),
        memoryBytes,
        onProgress: (fraction) => onProgress((1 + fraction) / 2),
      }),
    ),
  );
  await rm(denoised);
  const brain = await readGeometry(inputs.brainMask);
  const amplitudeMaps = [];
  for (const { values, ...facts } of maps) {
    const file = join(directory, `${facts.measure}.nii`);
    await brain.writeMap(file, values);
    amplitudeMaps.push({ facts, file });
  }
  return { amplitudeMaps };
});
