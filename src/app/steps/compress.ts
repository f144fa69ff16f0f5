import { basename, join } from 'node:path';
import { releaseMemory } from '../../compute/release-memory.js';
import { writeSeries } from '../../formats/nifti/writer.js';
import { readSeriesFile } from '../../formats/series-file.js';
import type { RunContext } from '../../workflow/interface.js';
import { readWorkMask } from './work-mask.js';
import type { InputsOf, COMPRESS } from './interfaces.js';

/** Turns the denoised series, and the removed ones if there are any, into 4D images. */
export async function compress(
  inputs: InputsOf<typeof COMPRESS>,
  { directory, threadCount, onProgress }: RunContext,
) {
  const { mask, space } = await readWorkMask(inputs.mask);
  const sources = inputs.removed ? [inputs.denoised, inputs.removed] : [inputs.denoised];
  const images = sources.map((file) => join(directory, `${basename(file, '.series')}.nii.gz`));
  for (const [index, source] of sources.entries()) {
    if (index > 0) await releaseMemory();
    await writeSeries(images[index], space, mask, await readSeriesFile(source), {
      repetitionTimeSeconds: inputs.repetitionTimeSeconds,
      threadCount,
      onProgress: (fraction) => onProgress((index + fraction) / sources.length),
    });
  }
  return { images };
}
