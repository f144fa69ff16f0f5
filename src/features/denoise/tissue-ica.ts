import { createSeriesMatrix } from '../../compute/series-matrix.js';
import { withThreads } from '../../compute/threads.js';
import { alreadyReported, type Notes } from '../../errors/notes.js';
import { rowsWithin } from '../../geometry/mask.js';
import type { Regressor } from '../../methods/denoise/confounds.js';
import { decompose } from '../../methods/denoise/ica/decompose.js';
import { padCourse } from '../../methods/denoise/ica/steady-series.js';
import type { DenoisingSources, RunImages } from './input.js';
import { tissueIcaMask } from './tissue-ica-mask.js';

/** The time courses of each `tissueIca` group, by its index in the strategy. Nothing is smoothed. */
export async function tissueIcaSignals(
  inputs: Omit<DenoisingSources, 'volumeCount'>,
  { series: { values, volumeCount }, brain }: RunImages,
  { dummyCount, threadCount, notes }: { dummyCount: number; threadCount: number; notes: Notes },
): Promise<Record<number, Regressor[]>> {
  const signals: Record<number, Regressor[]> = {};
  for (const [index, group] of inputs.denoising.regressors.entries()) {
    if (group.kind !== 'tissueIca') continue;
    const mask = await tissueIcaMask(brain, group.count, inputs, alreadyReported());
    const part = createSeriesMatrix(mask.voxels.length, volumeCount - dummyCount);
    rowsWithin(brain, mask).forEach((row, at) => {
      part.values.set(
        values.subarray(row * volumeCount + dummyCount, (row + 1) * volumeCount),
        at * part.volumeCount,
      );
    });
    const { mixing, warnings } = await withThreads(threadCount, (threads) =>
      decompose(part, mask, { componentCount: group.count, seed: group.seed, threads }),
    );
    notes.warnings.push(...warnings);
    notes.fallbacks.push(
      `No file supplies the ICA time courses, so they were computed from ${mask.voxels.length} voxels of ${inputs.files.icaMask ? 'the given mask' : 'eroded white matter and CSF'}.`,
    );
    signals[index] = mixing.map((course, k) => ({
      name: `tissue_ica_${String(k).padStart(2, '0')}`,
      values: padCourse(course, volumeCount),
    }));
  }
  return signals;
}
