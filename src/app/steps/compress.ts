import { basename, join } from 'node:path';
import { releaseMemory } from '../../compute/release-memory.js';
import { withThreads } from '../../compute/threads.js';
import { writeSeries } from '../../formats/nifti/series-writer.js';
import { withSeriesFile } from '../../formats/series-file.js';
import type { RunContext } from '../../workflow/interface.js';
import { compressedVolumes } from '../memory.js';
import type { InputsOf, COMPRESS } from './interfaces.js';
import { readWorkMask } from './work-mask.js';

/** Turns the denoised series, and the removed ones if there are any, into 4D images. */
export async function compress(
  { denoised, removed, size, repetitionTimeSeconds, ...inputs }: InputsOf<typeof COMPRESS>,
  { directory, threadCount, memoryBytes, onProgress }: RunContext,
) {
  const sources = removed ? [denoised, removed] : [denoised];
  const images = sources.map((file) => join(directory, `${basename(file, '.series')}.nii.gz`));
  const slabVolumes = compressedVolumes(size, threadCount, memoryBytes);
  await withThreads(threadCount, async (threads) => {
    threads.expectWork(size);
    const { mask, space } = await readWorkMask(inputs.mask);
    for (const [index, source] of sources.entries()) {
      if (index > 0) await releaseMemory(threads);
      await withSeriesFile(source, (series) =>
        writeSeries(images[index], space, mask, series, {
          repetitionTimeSeconds,
          threads,
          slabVolumes,
          onProgress: (fraction) => onProgress((index + fraction) / sources.length),
        }),
      );
    }
  });
  return { images };
}
