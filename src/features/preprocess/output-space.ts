import { createSeriesMatrix, reshaped } from '../../compute/series-matrix.js';
import { SLAB_VOLUMES, storeSlab, type StoredSeries } from '../../compute/series-source.js';
import { toShared } from '../../compute/shared-array.js';
import type { Threads } from '../../compute/threads.js';
import { readFinite } from '../../dataset/finite-volume.js';
import { composeAffines, invertAffine, type Affine } from '../../geometry/affine.js';
import type { Grid, GridValues } from '../../geometry/grid.js';
import type { Mask } from '../../geometry/mask.js';
import { pointsOf, sampleAt } from '../../geometry/points.js';
import { resampleMask } from '../../geometry/resample.js';
import { volumeReader, type VolumeSource } from '../../geometry/volume-series.js';
import { samplingAt, type Distortion } from '../../methods/preprocess/distortion.js';
import { type Volume } from '../../methods/preprocess/registration/pyramid.js';
import {
  resampledMean,
  resampleIntoSlabs,
} from '../../methods/preprocess/registration/resample-volumes.js';
import { registerToTemplate } from '../../methods/preprocess/registration/template.js';
import type { StepOptions } from '../../methods/preprocess/series-block.js';
import { IDENTITY, type Coregistration } from './alignment.js';
import type { Resampled } from './store-series.js';
import { slabbedSeries } from './work-file.js';

export interface Registration {
  /** Takes a point in the template to the same point in the run's realigned mean. */
  transform: Affine;
  similarity: number;
  warnings: string[];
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
  const { volume: template } = await readFinite(templateFile);
  const { transform, ...scores } = await registerToTemplate(mean, template, { threads });
  const onTarget = ({ grid, values: own }: Volume, affine: Affine) =>
    resampledMean({ grid, values: toShared(own), volumeCount: 1 }, [affine], target, 0, threads);
  return {
    transform,
    ...scores,
    meanImage: await onTarget(mean, transform),
    templateImage: await onTarget(template, IDENTITY),
  };
}

/** Takes a mask of the run to the template's space, by nearest neighbour. */
export function registeredMask({ grid, voxels }: Mask, transform: Affine, target: Grid): Mask {
  const affine = composeAffines(invertAffine(transform), grid.affine);
  return resampleMask({ grid: { shape: grid.shape, affine }, voxels }, target);
}

function gatherIntoSlabs(image: VolumeSource, { voxels }: Mask, slabs: StoredSeries): void {
  const [read, buffer] = [volumeReader(image), createSeriesMatrix(voxels.length, SLAB_VOLUMES)];
  for (let first = 0; first < image.volumeCount; first += SLAB_VOLUMES) {
    const length = Math.min(SLAB_VOLUMES, image.volumeCount - first);
    for (let t = 0; t < length; t++) {
      const volume = read(first + t);
      for (let row = 0; row < voxels.length; row++)
        buffer.values[row * length + t] = volume[voxels[row]];
    }
    storeSlab(slabs, first, reshaped(buffer, voxels.length, length));
  }
}

/** What lies between the outputs' space and each volume. */
export interface Route {
  motion?: Affine[];
  registration?: Affine;
  coregistration?: Coregistration;
  distortion?: Distortion;
}

/** How to sample the run at the mask's voxels, unless an affine transform says it all. */
function samplingOf(target: Mask, { registration, coregistration, distortion }: Route) {
  const points = coregistration?.pointsOf(target) ?? (distortion && pointsOf(target, registration));
  return points && samplingAt(points, distortion);
}

/** The mask without the voxels that a warp or a distortion takes from among the run's flagged ones. */
export function withoutFlagged(target: Mask, flags: GridValues, route: Route): Mask {
  const sampling = samplingOf(target, route);
  if (!sampling) return target;
  const { pointsMm, distortion } = sampling;
  distortion?.shiftsVoxels.forEach((shift, row) => {
    for (let at = 0; at < 3; at++)
      pointsMm[3 * row + at] += shift * flags.grid.affine[at][distortion.axis];
  });
  const shares = sampleAt(flags, pointsMm);
  return { grid: target.grid, voxels: target.voxels.filter((_, row) => shares[row] === 0) };
}

/**
 * Fills a work file with the series of the mask's voxels, resampled once for motion, distortion and
 * registration together, or not at all. The mask that comes back lacks the voxels that are outside
 * the field of view in any volume.
 */
export async function outputSeries(
  image: VolumeSource,
  target: Mask,
  route: Route,
  { descriptor, ...options }: StepOptions & { descriptor: number },
): Promise<{ resampled: Resampled; mask: Mask }> {
  const [{ motion }, { volumeCount }] = [route, image];
  const slabs = slabbedSeries(descriptor, { seriesCount: target.voxels.length, volumeCount });
  const sampling = samplingOf(target, route);
  // The points of a sampling are in the run's reference already.
  const registration = sampling ? IDENTITY : route.registration;
  const transforms = registration
    ? Array.from({ length: volumeCount }, (_, t) =>
        motion ? composeAffines(motion[t], registration) : registration,
      )
    : motion;
  if (!transforms) gatherIntoSlabs(image, target, slabs);
  const outside = transforms
    ? await resampleIntoSlabs(image, transforms, target, slabs, { ...options, sampling })
    : new Uint8Array(slabs.seriesCount);
  const voxels = target.voxels.filter((_, row) => !outside[row]);
  return { resampled: { slabs, outside }, mask: { grid: target.grid, voxels } };
}
