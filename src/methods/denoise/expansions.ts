import type { Expansion } from './strategy.js';

/** What follows a column's name and `_`. fMRIPrep's, where it has one. */
export const EXPANSION_SUFFIXES = {
  delayed: 'lag1',
  backdiff: 'derivative1',
  squared: 'power2',
  delayedSquared: 'lag1_power2',
  backdiffSquared: 'derivative1_power2',
} as const satisfies Record<Expansion, string>;

/** @param delayStart The first row of a delay, before any squaring. */
export function expand(values: Float64Array, expansion: Expansion, delayStart = 0): Float64Array {
  switch (expansion) {
    case 'delayed':
      return values.map((_, t) => (t === 0 ? delayStart : values[t - 1]));
    case 'backdiff':
      return values.map((value, t) => (t === 0 ? 0 : value - values[t - 1]));
    case 'squared':
      return values.map((value) => value * value);
    case 'delayedSquared':
      return expand(expand(values, 'delayed', delayStart), 'squared');
    case 'backdiffSquared':
      return expand(expand(values, 'backdiff'), 'squared');
  }
}
