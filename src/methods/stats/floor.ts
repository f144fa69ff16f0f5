import { average } from '../../signal/averages.js';

/** Below this share, most of the variance of a voxel's z-scores is not its own. */
const LEAST_OWN_SHARE = 0.5;

/**
 * Finds the voxels whose raw value hardly differs between maps, such as those with no edge in
 * nearly everyone. Their z-scores vary only because each map has its own mean and SD, so they all
 * move together, and would follow a change anywhere else in the brain. The design plays no part,
 * so leaving them out keeps permutation tests exact.
 */
export class FloorFinder {
  /** For each voxel: the count, Σz and Σz², and with w = 1 / SD², Σw, Σwx and Σwx². */
  readonly #sums: Float64Array;

  constructor(voxelCount: number) {
    this.#sums = new Float64Array(6 * voxelCount);
  }

  /**
   * @param raw A map over all its nodes, as it was before z-scoring.
   * @param voxelOf The voxel of a node, or −1.
   */
  add(raw: Float64Array, voxelOf: (node: number) => number): void {
    const mean = average(raw);
    const variance = raw.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (raw.length - 1);
    if (!(variance > (2 ** -23 * mean) ** 2)) return;
    const [weight, scale] = [1 / variance, 1 / Math.sqrt(variance)];
    const sums = this.#sums;
    for (let node = 0; node < raw.length; node++) {
      const at = 6 * voxelOf(node);
      if (at < 0) continue;
      const z = (raw[node] - mean) * scale;
      sums[at]++;
      sums[at + 1] += z;
      sums[at + 2] += z * z;
      sums[at + 3] += weight;
      sums[at + 4] += weight * raw[node];
      sums[at + 5] += weight * raw[node] * raw[node];
    }
  }

  /** 1 for each voxel at the floor. */
  result(): Uint8Array {
    return Uint8Array.from({ length: this.#sums.length / 6 }, (_, voxel) => {
      const [count, z, zz, w, wx, wxx] = this.#sums.subarray(6 * voxel, 6 * voxel + 6);
      const [own, whole] = [wxx - (wx * wx) / w, zz - (z * z) / count];
      return Number(count > 1 && own < LEAST_OWN_SHARE * whole);
    });
  }
}
