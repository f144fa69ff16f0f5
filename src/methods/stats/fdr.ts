import { countUpTo } from '../../compute/order-statistic.js';

/** Benjamini and Hochberg's adjusted p: the lowest false discovery rate at which each survives. */
export function adjustFdr(p: Float64Array): Float64Array {
  const sorted = p.slice().sort();
  const adjusted = new Float64Array(p.length);
  for (let rank = p.length, least = 1; rank > 0; rank--) {
    least = Math.min(least, (sorted[rank - 1] * p.length) / rank);
    adjusted[rank - 1] = least;
  }
  return p.map((value) => adjusted[countUpTo(sorted, value) - 1]);
}
