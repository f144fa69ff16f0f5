import { countUpTo } from '../../compute/order-statistic.js';

/**
 * Benjamini and Hochberg's adjusted p: the lowest false discovery rate at which each survives.
 * @param untestedCount So many of the p values of 1 stand for no test, and do not count.
 */
export function adjustFdr(p: Float64Array, untestedCount = 0): Float64Array {
  const sorted = p.slice().sort();
  const count = p.length - untestedCount;
  const adjusted = new Float64Array(p.length).fill(1);
  for (let rank = count, least = 1; rank > 0; rank--) {
    least = Math.min(least, (sorted[rank - 1] * count) / rank);
    adjusted[rank - 1] = least;
  }
  return p.map((value) => adjusted[countUpTo(sorted, value) - 1]);
}
