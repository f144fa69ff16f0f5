import { medianInPlace } from '../../signal/averages.js';

/** Pearson's r of many values with mean FD, gathered one participant at a time (Welford's way). */
export class MotionCorrelation {
  /** For each value, the number of participants who have it. */
  readonly counts: Int32Array;
  readonly #moments: Float64Array[];

  constructor(length: number) {
    this.counts = new Int32Array(length);
    this.#moments = Array.from({ length: 5 }, () => new Float64Array(length));
  }

  /** NaN is a missing value. */
  add(values: Float64Array, meanFdMm: number | null): void {
    if (meanFdMm === null) return;
    const [meanX, meanY, xx, yy, xy] = this.#moments;
    for (let at = 0; at < values.length; at++) {
      const y = values[at];
      if (Number.isNaN(y)) continue;
      const count = ++this.counts[at];
      const [dx, dy] = [meanFdMm - meanX[at], y - meanY[at]];
      meanX[at] += dx / count;
      meanY[at] += dy / count;
      xx[at] += dx * (meanFdMm - meanX[at]);
      yy[at] += dy * (y - meanY[at]);
      xy[at] += dx * (y - meanY[at]);
    }
  }

  /** NaN where fewer than three participants have the value, or it or FD does not vary. */
  result(): Float64Array {
    const [, , xx, yy, xy] = this.#moments;
    return xy.map((sum, at) => (this.counts[at] < 3 ? NaN : sum / Math.sqrt(xx[at] * yy[at])));
  }
}

/** Of the values that are not NaN; null if there are none. */
export function medianAbsolute(values: Float64Array): number | null {
  const sizes = values.filter(Number.isFinite).map(Math.abs);
  return sizes.length === 0 ? null : medianInPlace(sizes);
}
