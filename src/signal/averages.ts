import { selectInPlace } from '../compute/order-statistic.js';

/** Adds in order, in float64. */
export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let at = 0; at < values.length; at++) total += values[at];
  return total;
}

/** The arithmetic mean; NaN for no values. */
export const average = (values: ArrayLike<number>): number => sum(values) / values.length;

/** A copy of the values, less their mean. */
export function centred(values: Float64Array): Float64Array {
  const mean = average(values);
  return values.map((value) => value - mean);
}

/** The median of at least one value, none of them NaN. Reorders `values`. */
export function medianInPlace(values: Float64Array): number {
  const middle = values.length >> 1;
  const upper = selectInPlace(values, middle);
  if (values.length % 2 === 1) return upper;
  let lower = values[0];
  for (let at = 1; at < middle; at++) if (values[at] > lower) lower = values[at];
  return (lower + upper) / 2;
}
