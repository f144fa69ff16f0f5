import type { Cutoff } from './strategy.js';

/** The cutoff in the values' own units. As in C-PAC, the SD has divisor n and percentiles are interpolated. */
export function resolveCutoff(values: Float64Array, { value, unit }: Cutoff): number {
  if (unit === 'value') return value;
  if (unit === 'SD') {
    const mean = values.reduce((sum, x) => sum + x) / values.length;
    const variance = values.reduce((sum, x) => sum + (x - mean) ** 2, 0) / values.length;
    return mean + value * Math.sqrt(variance);
  }
  const sorted = values.slice().sort();
  const rank = ((100 - value) * (sorted.length - 1)) / 100;
  const below = sorted[Math.floor(rank)];
  return below + (rank % 1) * (sorted[Math.ceil(rank)] - below);
}
