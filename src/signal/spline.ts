import type { Lanes } from './lanes.js';
import { holdEnds } from './linear-fill.js';

/**
 * One row of the tridiagonal system for the spline's slopes s at the knots:
 * below·s[k−1] + diagonal·s[k] + above·s[k+1] = Σ weights[i] · y[first + i], over three knots.
 */
interface SlopeEquation {
  below: number;
  diagonal: number;
  above: number;
  first: number;
  weights: [number, number, number];
}

/** Not-a-knot ends (de Boor, A Practical Guide to Splines, ch. IV); a parabola for three knots. */
function slopeEquation(knots: Int32Array, k: number): SlopeEquation {
  const last = knots.length - 1;
  const first = Math.min(Math.max(k - 1, 0), last - 2);
  const left = knots[first + 1] - knots[first];
  const right = knots[first + 2] - knots[first + 1];
  const span = left + right;
  /** The right-hand side is u and v times the secant slopes of the left and right intervals. */
  const row = (
    below: number,
    diagonal: number,
    above: number,
    u: number,
    v: number,
  ): SlopeEquation => ({
    below,
    diagonal,
    above,
    first,
    weights: [-u / left, u / left - v / right, v / right],
  });
  if (k > 0 && k < last) return row(right, 2 * span, left, 3 * right, 3 * left);
  if (last === 2) return k === 0 ? row(0, 1, 1, 2, 0) : row(1, 1, 0, 0, 2);
  return k === 0
    ? row(0, right, span, ((left + 2 * span) * right) / span, (left * left) / span)
    : row(span, left, 0, (right * right) / span, ((right + 2 * span) * left) / span);
}

/** Makes a function that writes the slopes at the knots, a row for each, by Thomas's algorithm. */
function createSlopeSolver(knots: Int32Array, width: number) {
  if (knots.length === 2) {
    const [from, to] = knots;
    return (values: Float64Array, slopes: Float64Array) => {
      for (let lane = 0; lane < width; lane++) {
        const slope = (values[to * width + lane] - values[from * width + lane]) / (to - from);
        slopes[lane] = slopes[width + lane] = slope;
      }
    };
  }
  const equations = Array.from(knots, (_, k) => slopeEquation(knots, k));
  const inversePivots = new Float64Array(knots.length);
  const ratios = new Float64Array(knots.length);
  equations.forEach(({ below, diagonal, above }, k) => {
    inversePivots[k] = 1 / (diagonal - (k === 0 ? 0 : below * ratios[k - 1]));
    ratios[k] = above * inversePivots[k];
  });
  return (values: Float64Array, slopes: Float64Array) => {
    for (let k = 0; k < knots.length; k++) {
      const { below, first, weights } = equations[k];
      const u = weights[0],
        v = weights[1],
        w = weights[2];
      const a = knots[first] * width,
        b = knots[first + 1] * width,
        c = knots[first + 2] * width;
      const inversePivot = inversePivots[k];
      const row = k * width;
      for (let lane = 0; lane < width; lane++) {
        const known = u * values[a + lane] + v * values[b + lane] + w * values[c + lane];
        const carried = k === 0 ? 0 : below * slopes[row - width + lane];
        slopes[row + lane] = (known - carried) * inversePivot;
      }
    }
    for (let k = knots.length - 2; k >= 0; k--) {
      const ratio = ratios[k];
      for (let at = k * width; at < (k + 1) * width; at++) slopes[at] -= ratio * slopes[at + width];
    }
  };
}

/**
 * Makes a function that replaces, in place, every sample that is not at a knot: between knots by
 * the not-a-knot cubic spline through them, and outside them by the nearest knot's value.
 * @param knots Two or more times, ascending.
 * @param longestGap A gap of more samples than this gets a straight line, since a spline overshoots there.
 */
export function createSplineFiller(
  knots: Int32Array,
  width: number,
  longestGap = Infinity,
): (lanes: Lanes) => void {
  const solveSlopes = createSlopeSolver(knots, width);
  const slopes = new Float64Array(knots.length * width);
  return (lanes) => {
    const { values } = lanes;
    solveSlopes(values, slopes);
    for (let k = 0; k + 1 < knots.length; k++) {
      const gap = knots[k + 1] - knots[k];
      const isStraight = gap - 1 > longestGap;
      const before = knots[k] * width,
        after = knots[k + 1] * width;
      for (let step = 1; step < gap; step++) {
        // The cubic Hermite basis.
        const x = step / gap;
        const rise = isStraight ? x : x * x * (3 - 2 * x);
        const leaving = isStraight ? 0 : gap * x * (1 - x) * (1 - x);
        const arriving = isStraight ? 0 : gap * x * x * (x - 1);
        for (let lane = 0; lane < width; lane++) {
          const base = values[before + lane];
          values[before + step * width + lane] =
            base +
            rise * (values[after + lane] - base) +
            leaving * slopes[k * width + lane] +
            arriving * slopes[(k + 1) * width + lane];
        }
      }
    }
    holdEnds(lanes, knots);
  };
}
