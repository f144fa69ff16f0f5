import { medianInPlace } from '../../signal/averages.js';
import { maskVolume, valuesWithin, type Mask } from '../../geometry/mask.js';
import { forNeighbours } from '../../geometry/neighbours.js';

const RANKS = 256;

/**
 * Unwraps a connected mask along a spanning tree that takes small steps between bright voxels first,
 * so that noise spoils only the leaves (Dymerska et al. 2021, MRM 85:2294). The median ends within
 * half a period of 0.
 */
export function unwrap(
  wrapped: Float32Array,
  period: number,
  magnitude: Float32Array,
  mask: Mask,
): Float32Array {
  const values = wrapped.slice();
  const waiting = maskVolume(mask);
  const typical = medianInPlace(valuesWithin(mask, magnitude));
  const queues = Array.from({ length: RANKS }, (): number[] => []);
  let best = 0;
  const settle = (voxel: number) => {
    waiting[voxel] = 0;
    forNeighbours(mask.grid.shape, voxel, (other) => {
      if (!waiting[other]) return;
      const turns = (wrapped[other] - wrapped[voxel]) / period;
      const signal = Math.min(1, Math.min(magnitude[voxel], magnitude[other]) / typical);
      const trust =
        (1 - 2 * Math.abs(turns - Math.round(turns))) * (signal > 0 ? Math.sqrt(signal) : 0);
      const rank = Math.round((RANKS - 1) * (1 - trust));
      queues[rank].push(voxel, other);
      best = Math.min(best, rank);
    });
  };
  settle(mask.voxels.reduce((a, b) => (magnitude[b] > magnitude[a] ? b : a)));
  while (best < RANKS) {
    const [to, from] = [queues[best].pop(), queues[best].pop()];
    if (to === undefined || from === undefined) best++;
    else if (waiting[to]) {
      values[to] -= period * Math.round((values[to] - values[from]) / period);
      settle(to);
    }
  }
  const offset = period * Math.round(medianInPlace(valuesWithin(mask, values)) / period);
  return values.map((value) => value - offset);
}
