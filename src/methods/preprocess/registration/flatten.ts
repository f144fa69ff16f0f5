// Divides out a coil's uneven sensitivity, which defeats mutual information. Fit for registration only:
// it takes the slow part of the anatomy's contrast too.
import { voxelSizesMm } from '../../../geometry/grid.js';
import { maskVolume, maskWhere, type Mask } from '../../../geometry/mask.js';
import { pointsOf, sampleAt } from '../../../geometry/points.js';
import { reduce, type Volume } from './pyramid.js';

const BLUR_MM = 10;
/** Beyond the reach of that blur a wider one takes over, and then the overall mean. */
const WIDE = { blurMm: 30, weight: 0.01 };
const OVERALL_WEIGHT = 1e-6;
/** A voxel is in the object if it has this share of the brightness about it. */
const OBJECT_SHARE = 0.45;
const OBJECT_PASSES = 4;

/** A Gaussian blur, not normalised, with zeros beyond the grid. */
function blur({ grid, values }: Volume, sigmaMm: number): Float32Array {
  let [source, stride] = [values, 1];
  voxelSizesMm(grid).forEach((sizeMm, axis) => {
    const [length, sigma] = [grid.shape[axis], sigmaMm / sizeMm];
    const taps = new Float64Array(Math.ceil(3 * sigma) + 1).map(
      (_, step) => Math.exp(-0.5 * (step / sigma) ** 2) / sigma,
    );
    const target = new Float32Array(source.length);
    for (let voxel = 0; voxel < target.length; voxel++) {
      const index = ((voxel / stride) | 0) % length;
      const last = Math.min(taps.length - 1, length - 1 - index);
      let total = 0;
      for (let step = -Math.min(taps.length - 1, index); step <= last; step++)
        total += taps[Math.abs(step)] * source[voxel + step * stride];
      target[voxel] = total;
    }
    [source, stride] = [target, stride * length];
  });
  return source;
}

/** At each voxel, the mean of the mask's values nearby. */
function brightnessOf({ grid, values }: Volume, mask: Mask): Float32Array {
  const inside = Float32Array.from(maskVolume(mask));
  const [signal, weight] = [inside.map((is, at) => is * Math.abs(values[at])), inside].map(
    (own) => {
      const coarse = reduce({ grid, values: own }, 0.8 * BLUR_MM);
      const [near, far] = [blur(coarse, 0.7 * BLUR_MM), blur(coarse, WIDE.blurMm)];
      const overall = (OVERALL_WEIGHT * own.reduce((a, b) => a + b)) / mask.voxels.length;
      return {
        ...coarse,
        values: near.map((value, at) => value + WIDE.weight * far[at] + overall),
      };
    },
  );
  const means = signal.values.map((value, at) => value / weight.values[at] || 1);
  return sampleAt({ grid: signal.grid, values: means }, pointsOf(maskWhere(grid, () => true)));
}

/** The image over its brightness in the mask, so about 1 there. */
export function flattenWithin(volume: Volume, mask: Mask): Volume {
  const brightness = brightnessOf(volume, mask);
  return { grid: volume.grid, values: volume.values.map((value, at) => value / brightness[at]) };
}

/** Flattens whatever stands out of the background. That mask grows from the bright parts into the dim. */
export function flatten(volume: Volume): Volume & { mask: Mask } {
  const { grid, values } = volume;
  const mean = values.reduce((sum, value) => sum + Math.abs(value), 0) / values.length;
  let flat = { ...volume, mask: maskWhere(grid, (voxel) => Math.abs(values[voxel]) > mean) };
  for (let pass = 0; pass < OBJECT_PASSES; pass++) {
    const divided = flattenWithin(volume, flat.mask).values;
    const mask = maskWhere(grid, (voxel) => Math.abs(divided[voxel]) > OBJECT_SHARE);
    flat = { grid, values: divided, mask };
  }
  return flat;
}
