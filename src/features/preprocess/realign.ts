import { releaseMemory } from '../../compute/release-memory.js';
import { toShared } from '../../compute/shared-array.js';
import type { ProgressListener, Threads } from '../../compute/threads.js';
import type { Affine } from '../../geometry/affine.js';
import { maskWhere } from '../../geometry/mask.js';
import { volumeOf, type VolumeSeries } from '../../geometry/volume-series.js';
import { meanVolume, medianVolume } from '../../methods/preprocess/averages.js';
import { estimateMotion } from '../../methods/preprocess/registration/realign.js';
import type { MotionEstimate } from '../../methods/preprocess/registration/realign.js';
import {
  resampledMean,
  resampleVolumes,
} from '../../methods/preprocess/registration/resample-volumes.js';
import type { PreprocessingSettings } from '../../methods/preprocess/settings.js';
import { medianInPlace } from '../../signal/averages.js';

async function resampledMedian(
  image: VolumeSeries,
  transforms: Affine[],
  firstVolume: number,
  threads: Threads,
): Promise<Float32Array> {
  const all = maskWhere(image.grid, () => true);
  const { series, outside } = await resampleVolumes(image, transforms, all, { threads });
  const { values, volumeCount } = series;
  const samples = new Float64Array(volumeCount - firstVolume);
  const medians = Float32Array.from(all.voxels, (row) => {
    samples.set(values.subarray(row * volumeCount + firstVolume, (row + 1) * volumeCount));
    const covered = outside[row] ? samples.filter((value) => value !== 0) : samples;
    return covered.length > 0 ? medianInPlace(covered) : 0;
  });
  return toShared(medians);
}

/** The motion of every volume. The first `nonSteadyCount` stay out of a mean or median reference. */
export async function realign(
  image: VolumeSeries,
  { realignTo, twoPass }: PreprocessingSettings,
  nonSteadyCount: number,
  { threads, onProgress }: { threads: Threads; onProgress: ProgressListener },
): Promise<MotionEstimate> {
  const estimate = (reference: Float32Array, pass: number) =>
    estimateMotion(image, reference, {
      threads,
      onProgress: (fraction) => onProgress(twoPass ? (pass + fraction) / 2 : fraction),
    });
  let reference;
  if (realignTo === 'mean') reference = meanVolume(image, nonSteadyCount);
  else if (realignTo === 'median') reference = await medianVolume(image, nonSteadyCount, threads);
  else reference = volumeOf(image, realignTo);
  const first = await estimate(reference, 0);
  if (!twoPass) return first;

  const sharper = await (realignTo === 'median'
    ? resampledMedian(image, first.transforms, nonSteadyCount, threads)
    : resampledMean(image, first.transforms, image.grid, nonSteadyCount, threads));
  await releaseMemory(threads);
  return estimate(sharper, 1);
}
