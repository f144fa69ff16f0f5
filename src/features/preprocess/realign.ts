import { join } from 'node:path';
import { releaseMemory } from '../../compute/release-memory.js';
import { blockReader } from '../../compute/series-source.js';
import { sharedArray } from '../../compute/shared-array.js';
import type { ProgressListener, Threads } from '../../compute/threads.js';
import { EDITED_ROWS } from '../../formats/series-file.js';
import type { Affine } from '../../geometry/affine.js';
import { maskWhere } from '../../geometry/mask.js';
import { volumeReader, type VolumeSource } from '../../geometry/volume-series.js';
import { meanVolume, medianVolume } from '../../methods/preprocess/averages.js';
import { estimateMotion } from '../../methods/preprocess/registration/realign.js';
import type { MotionEstimate } from '../../methods/preprocess/registration/realign.js';
import {
  resampledMean,
  resampleIntoSlabs,
} from '../../methods/preprocess/registration/resample-volumes.js';
import type { PreprocessingSettings } from '../../methods/preprocess/settings.js';
import { medianInPlace } from '../../signal/averages.js';
import { slabbedSeries, withWorkFile } from './work-file.js';

interface Context {
  threads: Threads;
  onProgress: ProgressListener;
  /** For work files. */
  directory: string;
}

function resampledMedian(
  image: VolumeSource,
  transforms: Affine[],
  firstVolume: number,
  { threads, directory }: Context,
): Promise<Float32Array> {
  const all = maskWhere(image.grid, () => true);
  const { volumeCount } = image;
  return withWorkFile(join(directory, 'realigned.slabs'), async (descriptor) => {
    const slabs = slabbedSeries(descriptor, { seriesCount: all.voxels.length, volumeCount });
    const outside = await resampleIntoSlabs(image, transforms, all, slabs, { threads });
    const read = blockReader(slabs, EDITED_ROWS);
    const samples = new Float64Array(volumeCount - firstVolume);
    const medians = sharedArray(Float32Array, slabs.seriesCount);
    for (let first = 0; first < medians.length; first += EDITED_ROWS) {
      const { values, seriesCount } = read(first / EDITED_ROWS);
      for (let row = 0; row < seriesCount; row++) {
        samples.set(values.subarray(row * volumeCount + firstVolume, (row + 1) * volumeCount));
        const covered = outside[first + row] ? samples.filter((value) => value !== 0) : samples;
        medians[first + row] = covered.length > 0 ? medianInPlace(covered) : 0;
      }
    }
    return medians;
  });
}

/** The motion of every volume. The first `nonSteadyCount` stay out of a mean or median reference. */
export async function realign(
  image: VolumeSource,
  { realignTo, twoPass }: PreprocessingSettings,
  nonSteadyCount: number,
  context: Context,
): Promise<MotionEstimate> {
  const { threads, onProgress } = context;
  const estimate = (reference: Float32Array, pass: number) =>
    estimateMotion(image, reference, {
      threads,
      onProgress: (fraction) => onProgress(twoPass ? (pass + fraction) / 2 : fraction),
    });
  let reference;
  if (realignTo === 'mean') reference = meanVolume(image, nonSteadyCount);
  else if (realignTo === 'median') reference = await medianVolume(image, nonSteadyCount, threads);
  else reference = volumeReader(image)(realignTo);
  const first = await estimate(reference, 0);
  if (!twoPass) return first;

  const sharper = await (realignTo === 'median'
    ? resampledMedian(image, first.transforms, nonSteadyCount, context)
    : resampledMean(image, first.transforms, image.grid, nonSteadyCount, threads));
  await releaseMemory(threads);
  return estimate(sharper, 1);
}
