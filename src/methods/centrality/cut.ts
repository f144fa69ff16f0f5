import { selectInPlace } from '../../compute/order-statistic.js';

/**
 * A place in the ranking of all pairs: by r downwards, then by node order. Above the cut are the
 * pairs with a larger r, and those with this very r up to number `pair` (i · N + j, with i < j).
 */
export interface Cut {
  r: number;
  pair: number;
}

/** The pairs above `lower` but not above `upper`. */
export interface Bracket {
  upper: Cut;
  lower: Cut;
}

export interface RankedPairs {
  correlations: Float64Array;
  pairs: Float64Array;
}

/** The cut for r > threshold. */
export const cutAbove = (r: number): Cut => ({ r, pair: -1 });

export const ABOVE_ALL = cutAbove(1.5);

export const isAbove = (r: number, pair: number, cut: Cut) =>
  r > cut.r || (r === cut.r && pair <= cut.pair);

/** The cut that has the best `count` of these pairs above it; 1 ≤ count ≤ their number. */
export function cutAfter({ correlations, pairs }: RankedPairs, count: number): Cut {
  const work = correlations.slice();
  const r = selectInPlace(work, work.length - count);
  let larger = 0;
  let tied = 0;
  for (let n = 0; n < correlations.length; n++) {
    if (correlations[n] > r) larger++;
    else if (correlations[n] === r) work[tied++] = pairs[n];
  }
  return { r, pair: selectInPlace(work.subarray(0, tied), count - larger - 1) };
}
