import { normalQuantile } from '../../compute/distributions.js';
import { countUpTo } from '../../compute/order-statistic.js';

/** Ranks from 1. Ties share their mean rank. */
export function midRanks(values: Float64Array): Float64Array {
  const ascending = values.slice().sort();
  const negated = ascending.map((value) => -value).reverse();
  const below = (value: number) => values.length - countUpTo(negated, -value);
  return values.map((value) => (below(value) + 1 + countUpTo(ascending, value)) / 2);
}

/** Replaces each value by the normal deviate of its rank: Φ⁻¹(rank / (count + 1)). */
export const normalScores = (values: Float64Array): Float64Array =>
  midRanks(values).map((rank) => normalQuantile(rank / (values.length + 1)));
