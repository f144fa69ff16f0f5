import type { Lanes } from './lanes.js';

/** Removes each lane's least-squares line, in place. Needs two samples or more. */
export function removeLinearTrend({ values, width, length }: Lanes): void {
  const middle = (length - 1) / 2;
  const rampSquares = (length * (length * length - 1)) / 12;
  const end = length * width;
  for (let lane = 0; lane < width; lane += 2) {
    let meanA = 0,
      meanB = 0,
      slopeA = 0,
      slopeB = 0;
    for (let at = lane, ramp = -middle; at < end; at += width, ramp++) {
      const a = values[at],
        b = values[at + 1];
      meanA += a;
      meanB += b;
      slopeA += ramp * a;
      slopeB += ramp * b;
    }
    meanA /= length;
    meanB /= length;
    slopeA /= rampSquares;
    slopeB /= rampSquares;
    for (let at = lane, ramp = -middle; at < end; at += width, ramp++) {
      values[at] -= meanA + slopeA * ramp;
      values[at + 1] -= meanB + slopeB * ramp;
    }
  }
}

/** Removes each lane's mean, in place. */
export function removeMean({ values, width, length }: Lanes): void {
  const end = length * width;
  for (let lane = 0; lane < width; lane += 4) {
    let a = 0,
      b = 0,
      c = 0,
      d = 0;
    for (let at = lane; at < end; at += width) {
      a += values[at];
      b += values[at + 1];
      c += values[at + 2];
      d += values[at + 3];
    }
    a /= length;
    b /= length;
    c /= length;
    d /= length;
    for (let at = lane; at < end; at += width) {
      values[at] -= a;
      values[at + 1] -= b;
      values[at + 2] -= c;
      values[at + 3] -= d;
    }
  }
}
