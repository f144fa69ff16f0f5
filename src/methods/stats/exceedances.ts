import { countUpTo } from '../../compute/order-statistic.js';
import { sharedArray, toShared } from '../../compute/shared-array.js';

/** How often the draws' maxima reach each voxel's statistic, without keeping the maxima. */
export interface Exceedances {
  /** The least maximum that counts against each voxel: its statistic, less any rounding. */
  bars: Float64Array;
  sortedBars: Float64Array;
  /** At k, the number of draws that reached exactly k bars. */
  draws: Int32Array;
}

export function createExceedances(bars: Float64Array): Exceedances {
  const draws = sharedArray(Int32Array, bars.length + 1);
  // The identity reaches every bar.
  draws[bars.length] = 1;
  return { bars: toShared(bars), sortedBars: toShared(bars.slice().sort()), draws };
}

/** Any thread may call this. */
export function recordMaximum({ sortedBars, draws }: Exceedances, maximum: number): void {
  Atomics.add(draws, countUpTo(sortedBars, maximum), 1);
}

/** For each voxel, the share of the draws that reached its bar. */
export function familyWiseP({ bars, sortedBars, draws }: Exceedances): Float64Array {
  const atLeast = draws.slice();
  for (let k = bars.length - 1; k >= 0; k--) atLeast[k] += atLeast[k + 1];
  // Most voxels lie below every maximum, and need no search.
  const lowest = sortedBars[draws.findIndex((count) => count > 0) - 1];
  return bars.map((bar) => (bar <= lowest ? 1 : atLeast[countUpTo(sortedBars, bar)] / atLeast[0]));
}
