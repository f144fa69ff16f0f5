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
