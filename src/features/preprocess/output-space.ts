import { createSeriesMatrix, keepRows } from '../../compute/series-matrix.js';
import { toShared } from '../../compute/shared-array.js';
import type { Threads } from '../../compute/threads.js';
import { readVolume } from '../../formats/nifti/reader.js';
import { composeAffines, invertAffine, type Affine } from '../../geometry/affine.js';
import { voxelCount, type Grid } from '../../geometry/grid.js';
import type { Mask } from '../../geometry/mask.js';
import { pointsOf } from '../../geometry/points.js';
import { resampleMask } from '../../geometry/resample.js';
import type { VolumeSeries } from '../../geometry/volume-series.js';
import { samplingAt, type Distortion } from '../../methods/preprocess/distortion.js';
import { copyFinite, type Volume } from '../../methods/preprocess/registration/pyramid.js';
import {
  resampledMean,
  resampleVolumes,
} from '../../methods/preprocess/registration/resample-volumes.js';
import { registerToTemplate } from '../../methods/preprocess/registration/template.js';
import type { StepOptions } from '../../methods/preprocess/series-block.js';
import { IDENTITY, type Coregistration } from './alignment.js';

export interface Registration {
  /** Takes a point in the template to the same point in the run's realigned mean. */
  transform: Affine;
  similarity: number;
  /** The run's mean and the template, resampled to the outputs' grid. */
  meanImage: Float32Array;
  templateImage: Float32Array;
}

/** Registers the run's mean, in and around its brain, to the template. */
export async function registerRun(
  mean: Volume & { mask: Mask },
  templateFile: string,
  target: Grid,
  { threads }: { threads: Threads },
): Promise<Registration> {
  const { header, values } = await readVolume(templateFile);
  const template = {
    grid: header.grid,
    values: copyFinite(values, new Float32Array(values.length)),
  };
  const { transform, similarity } = await registerToTemplate(mean, template, { threads });
  const onTarget = ({ grid, values: own }: Volume, affine: Affine) =>
    resampledMean({ grid, values: toShared(own), volumeCount: 1 }, [affine], target, 0, threads);
  return {
    transform,
    similarity,
    meanImage: await onTarget(mean, transform),
    templateImage: await onTarget(template, IDENTITY),
  };
}

/** Takes a mask of the run to the template's space, by nearest neighbour. */
export function registeredMask({ grid, voxels }: Mask, transform: Affine, target: Grid): Mask {
  const affine = composeAffines(invertAffine(transform), grid.affine);
  return resampleMask({ grid: { shape: grid.shape, affine }, voxels }, target);
}

function gatherSeries({ grid, values, volumeCount }: VolumeSeries, { voxels }: Mask) {
  const series = createSeriesMatrix(voxels.length, volumeCount);
  const size = voxelCount(grid);
  for (let row = 0, at = 0; row < voxels.length; row++)
    for (let t = 0; t < volumeCount; t++) series.values[at++] = values[t * size + voxels[row]];
  return series;
}

/** What lies between the outputs' space and each volume. */
export interface Route {
  motion?: Affine[];
  registration?: Affine;
  coregistration?: Coregistration;
  distortion?: Distortion;
}

/**
 * The series of the mask's voxels, resampled once for motion, distortion and registration together, or not at
 * all. The mask that comes back lacks the voxels that are outside the field of view in any volume.
 */
export async function outputSeries(
  image: VolumeSeries,
  target: Mask,
  { motion, registration: affine, coregistration, distortion }: Route,
  options: StepOptions,
) {
  const points = coregistration?.pointsOf(target) ?? (distortion && pointsOf(target, affine));
  const sampling = points && samplingAt(points, distortion);
  // The points of a sampling are in the run's reference already.
  const registration = sampling ? IDENTITY : affine;
  const transforms = registration
    ? Array.from({ length: image.volumeCount }, (_, t) =>
        motion ? composeAffines(motion[t], registration) : registration,
      )
    : motion;
  if (!transforms) return { series: gatherSeries(image, target), mask: target };
  const { series, outside } = await resampleVolumes(image, transforms, target, { ...options, sampling });
  const rows = Int32Array.from(outside.keys()).filter((row) => !outside[row]);
  const mask = { grid: target.grid, voxels: rows.map((row) => target.voxels[row]) };
  return { series: keepRows(series, rows), mask };
}
