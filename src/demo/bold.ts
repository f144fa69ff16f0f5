import type { Random } from '../compute/random.js';
import type { Brain } from './brain.js';
import { couplingAtAge, NETWORK_COUNT, type Networks } from './networks.js';
import { bandNoise, differences, headMotion } from './time-courses.js';

/** How much brighter than the steady state the first volumes are. */
export const DUMMY_GAINS = [1.12, 1.04];

const NOISE_SD = 11;
/** The part of that noise that the default band keeps. */
const IN_BAND_SD = 7.4;

/** An artefact: a value for each voxel of the mask times a value for each volume. */
interface Artefact {
  pattern: Float32Array;
  course: number[];
}

/** To first order, a displacement changes a voxel by its product with the image's gradient. */
function motionPatterns({ mask, intensity, points, voxelSizeMm }: Brain): Float32Array[] {
  const [nx, ny] = mask.grid.shape;
  const patterns = Array.from({ length: 6 }, () => new Float32Array(points.length));
  points.forEach(([x, y, z], node) => {
    const voxel = mask.voxels[node];
    const [gx, gy, gz] = [1, nx, nx * ny].map(
      (step) =>
        ((intensity[voxel - step] ?? 0) - (intensity[voxel + step] ?? 0)) / (2 * voxelSizeMm),
    );
    [gx, gy, gz, y * gz - z * gy, z * gx - x * gz, x * gy - y * gx].forEach((change, axis) => {
      patterns[axis][node] = change;
    });
  });
  return patterns;
}

function artefactsOf(brain: Brain, motion: number[][], random: Random): Artefact[] {
  const count = motion[0].length;
  const { points, tissues } = brain;
  const physiology = (tissue: Float32Array, size: number) => ({
    pattern: tissue.map((share) => size * share),
    course: bandNoise(random, count, 0.005, 0.15),
  });
  const spikes = {
    pattern: Float32Array.from(points, ([, , z]) => -35 * (1 + Math.sin(z / 9))),
    course: differences(motion[2]).map((step) => (step || 0) ** 2),
  };
  const drift = {
    pattern: Float32Array.from(points, ([, y]) => 20 + 0.3 * y),
    course: motion[0].map((_, t) => t / count - 0.5),
  };
  return [
    ...motionPatterns(brain).map((pattern, axis) => ({ pattern, course: motion[axis] })),
    spikes,
    drift,
    physiology(tissues.GM, 4),
    physiology(tissues.WM, 3),
    physiology(tissues.CSF, 9),
  ];
}

export interface SimulatedBold {
  motion: number[][];
  /** The whole-numbered values in the mask, one volume at a time, in one reused array. */
  volumes: Iterable<Float32Array>;
}

export function simulateBold(
  brain: Brain,
  networks: Networks,
  age: number,
  volumeCount: number,
  random: Random,
): SimulatedBold {
  const motion = headMotion(random, volumeCount);
  const artefacts = artefactsOf(brain, motion, random);
  const activity = Array.from({ length: NETWORK_COUNT }, () =>
    bandNoise(random, volumeCount, 0.015, 0.085),
  );
  const coupling = couplingAtAge(networks, age);
  const noiseSd = coupling.map((r) => NOISE_SD * Math.sqrt(1 - r * r));
  const { voxels } = brain.mask;

  function* volumes() {
    const values = new Float32Array(voxels.length);
    for (let t = 0; t < volumeCount; t++) {
      const gain = DUMMY_GAINS[t] ?? 1;
      for (let node = 0; node < values.length; node++) {
        values[node] =
          gain * brain.intensity[voxels[node]] +
          IN_BAND_SD * coupling[node] * activity[networks.network[node]][t] +
          noiseSd[node] * random.normal();
      }
      for (const { pattern, course } of artefacts) addScaled(values, pattern, course[t]);
      for (let node = 0; node < values.length; node++) values[node] = Math.round(values[node]);
      yield values;
    }
  }
  return { motion, volumes: volumes() };
}

function addScaled(values: Float32Array, pattern: Float32Array, scale: number): void {
  for (let node = 0; node < values.length; node++) values[node] += scale * pattern[node];
}
