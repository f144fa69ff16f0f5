import type { Range } from './colour-maps.js';

/** The least step of 1, 2 or 5 times a power of ten that cuts `span` into at most `count` parts. */
function niceStep(span: number, count: number): number {
  const power = 10 ** Math.floor(Math.log10(span / count));
  return power * ([1, 2, 5].find((factor) => factor * power * count >= span * (1 - 1e-9)) ?? 10);
}

const multiple = (factor: number, step: number) => Number((factor * step).toPrecision(12));

/** Round values within a range, with at most `count` gaps between them. */
export function niceTicks([low, high]: Range, count: number): number[] {
  if (!(high > low)) return [low];
  const step = niceStep(high - low, count);
  const [first, last] = [Math.ceil(low / step - 1e-9), Math.floor(high / step + 1e-9)];
  return Array.from({ length: last - first + 1 }, (_, at) => multiple(first + at, step));
}

/** A range with round ends that holds all the finite values. It is never empty. */
export function niceRange(...lists: ArrayLike<number>[]): Range {
  let [low, high] = [Infinity, -Infinity];
  for (const values of lists) {
    for (let at = 0; at < values.length; at++) {
      if (!Number.isFinite(values[at])) continue;
      low = Math.min(low, values[at]);
      high = Math.max(high, values[at]);
    }
  }
  if (low > high || (low === 0 && high === 0)) return [0, 1];
  if (high - low <= 1e-9 * Math.abs(high))
    [low, high] = [low - Math.abs(low) / 10, high + Math.abs(high) / 10];
  const step = niceStep(high - low, 8);
  return [multiple(Math.floor(low / step), step), multiple(Math.ceil(high / step), step)];
}
