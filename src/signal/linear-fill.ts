import type { Lanes } from './lanes.js';

/** Gives the samples before the first knot and after the last that knot's value, in place. */
export function holdEnds({ values, width, length }: Lanes, knots: Int32Array): void {
  const start = knots[0];
  const end = knots[knots.length - 1];
  for (let t = 0; t < start; t++) values.copyWithin(t * width, start * width, (start + 1) * width);
  for (let t = end + 1; t < length; t++)
    values.copyWithin(t * width, end * width, (end + 1) * width);
}

/** Replaces, in place, the samples between knots (ascending) by straight lines, and holds the ends. */
export function fillLinearly(lanes: Lanes, knots: Int32Array): void {
  const { values, width } = lanes;
  for (let k = 0; k + 1 < knots.length; k++) {
    const gap = knots[k + 1] - knots[k];
    const before = knots[k] * width,
      after = knots[k + 1] * width;
    for (let step = 1; step < gap; step++) {
      for (let lane = 0; lane < width; lane++) {
        const base = values[before + lane];
        values[before + step * width + lane] = base + (step / gap) * (values[after + lane] - base);
      }
    }
  }
  holdEnds(lanes, knots);
}
