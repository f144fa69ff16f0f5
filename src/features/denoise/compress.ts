import { releaseMemory } from '../../compute/release-memory.js';
import { withThreads } from '../../compute/threads.js';
import { readGeometry } from '../../dataset/geometry-files.js';
import { readSeriesShape, withSeriesFile } from '../../formats/series-file.js';
import { implement } from '../../pipeline/step.js';
import { compressedVolumes } from './memory.js';
import { DENOISED_BOLD, REMOVED_BOLD } from './products.js';
import { COMPRESS } from './steps.js';

/** Turns the denoised series, and the removed ones if there are any, into 4D images. */
export const run = implement(COMPRESS, async (inputs, context) => {
  const { denoised, removed, repetitionTimeSeconds } = inputs;
  const { fileOf, threadCount, memoryBytes, onProgress } = context;
  const images = [{ source: denoised, file: fileOf(DENOISED_BOLD) }];
  if (removed) images.push({ source: removed, file: fileOf(REMOVED_BOLD) });
  const shape = await readSeriesShape(denoised);
  await withThreads(threadCount, async (threads) => {
    threads.expectWork(shape);
    const brain = await readGeometry(inputs.brainMask);
    const size = { ...shape, gridVoxelCount: brain.fileCount };
    const slabVolumes = compressedVolumes(size, threadCount, memoryBytes);
    for (const [index, { source, file }] of images.entries()) {
      if (index > 0) await releaseMemory(threads);
      await withSeriesFile(source, (series) =>
        brain.writeSeries(file, series, {
          repetitionTimeSeconds,
          threads,
          slabVolumes,
          onProgress: (fraction) => onProgress((index + fraction) / images.length),
        }),
      );
    }
  });
  return {};
});
