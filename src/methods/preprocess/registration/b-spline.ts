import type { Shape } from '../../../geometry/grid.js';

/** Of the recursive filter that inverts the cubic B-spline (Unser, Aldroubi and Eden, 1993). */
const POLE = Math.sqrt(3) - 2;
const GAIN = 6;
/** The pole to this power is below float32's precision. */
const HORIZON = 14;

/** The index that stands for `index` when an axis is mirrored about its outermost voxels. */
function mirror(index: number, length: number): number {
  if (length === 1) return 0;
  const folded = Math.abs(index) % (2 * length - 2);
  return folded < length ? folded : 2 * length - 2 - folded;
}

/** Filters `count` lines side by side, `gap` apart, so that no step waits for the one before. */
function filterLines(
  values: Float32Array,
  first: number,
  [count, gap]: [number, number],
  [length, stride]: [number, number],
): void {
  if (length === 1) return;
  const span = count * gap;
  for (let line = first; line < first + span; line += gap) {
    let sum = 0;
    for (let step = HORIZON; step >= 0; step--) {
      sum = POLE * sum + values[line + (step < length ? step : mirror(step, length)) * stride];
    }
    values[line] = GAIN * sum;
  }
  const last = first + (length - 1) * stride;
  for (let start = first + stride; start <= last; start += stride) {
    for (let at = start, end = start + span; at < end; at += gap) {
      values[at] = GAIN * values[at] + POLE * values[at - stride];
    }
  }
  for (let at = last; at < last + span; at += gap) {
    values[at] = (POLE / (POLE * POLE - 1)) * (values[at] + POLE * values[at - stride]);
  }
  for (let start = last - stride; start >= first; start -= stride) {
    for (let at = start, end = start + span; at < end; at += gap) {
      values[at] = POLE * (values[at + stride] - values[at]);
    }
  }
}

/** Replaces a volume by the coefficients of the cubic spline that passes through its values. */
export function toSplineCoefficients(values: Float32Array, [nx, ny, nz]: Shape): void {
  for (let slice = 0; slice < values.length; slice += nx * ny) {
    filterLines(values, slice, [ny, nx], [nx, 1]);
    filterLines(values, slice, [nx, 1], [ny, nx]);
  }
  filterLines(values, 0, [nx * ny, 1], [nz, nx * ny]);
}

/**
 * A cubic B-spline over coefficients that the caller may refill. With a volume's plain values as
 * coefficients it blurs a little, by the same amount at every position.
 */
export class BSpline {
  readonly #coefficients: Float32Array;
  /** For each axis, the storage offsets of the indices from −1 to length + 1. */
  readonly #xs: Int32Array;
  readonly #ys: Int32Array;
  readonly #zs: Int32Array;

  constructor(coefficients: Float32Array, [nx, ny, nz]: Shape) {
    const offsets = (length: number, stride: number) =>
      Int32Array.from({ length: length + 3 }, (_, at) => stride * mirror(at - 1, length));
    this.#coefficients = coefficients;
    this.#xs = offsets(nx, 1);
    this.#ys = offsets(ny, nx);
    this.#zs = offsets(nz, nx * ny);
  }

  /** The spline at the first `count` voxel positions (x, y, z), which are clamped to the grid. */
  sample(positions: Float64Array, count: number, values: Float64Array): void {
    const c = this.#coefficients;
    const [xs, ys, zs] = [this.#xs, this.#ys, this.#zs];
    const [lastX, lastY, lastZ] = [xs.length - 4, ys.length - 4, zs.length - 4];
    for (let point = 0; point < count; point++) {
      let u = positions[3 * point];
      let v = positions[3 * point + 1];
      let w = positions[3 * point + 2];
      u = u > 0 ? (u < lastX ? u : lastX) : 0;
      v = v > 0 ? (v < lastY ? v : lastY) : 0;
      w = w > 0 ? (w < lastZ ? w : lastZ) : 0;
      const i = u | 0;
      const j = v | 0;
      const k = w | 0;
      u -= i;
      v -= j;
      w -= k;
      // Six times the basis functions.
      const u0 = (1 - u) * (1 - u) * (1 - u);
      const u1 = 4 + u * u * (3 * u - 6);
      const u3 = u * u * u;
      const u2 = 6 - u0 - u1 - u3;
      const v0 = (1 - v) * (1 - v) * (1 - v);
      const v1 = 4 + v * v * (3 * v - 6);
      const v3 = v * v * v;
      const v2 = 6 - v0 - v1 - v3;
      let w0 = (1 - w) * (1 - w) * (1 - w);
      let w1 = 4 + w * w * (3 * w - 6);
      const w3 = w * w * w;
      let w2 = 6 - w0 - w1 - w3;
      const x0 = xs[i];
      const x1 = xs[i + 1];
      const x2 = xs[i + 2];
      const x3 = xs[i + 3];
      const y0 = ys[j];
      const y1 = ys[j + 1];
      const y2 = ys[j + 2];
      const y3 = ys[j + 3];
      let sum = 0;
      for (let plane = k; plane < k + 4; plane++) {
        const z = zs[plane];
        const p = (z + y0) | 0;
        const q = (z + y1) | 0;
        const r = (z + y2) | 0;
        const s = (z + y3) | 0;
        sum +=
          w0 *
          (v0 * (u0 * c[p + x0] + u1 * c[p + x1] + (u2 * c[p + x2] + u3 * c[p + x3])) +
            v1 * (u0 * c[q + x0] + u1 * c[q + x1] + (u2 * c[q + x2] + u3 * c[q + x3])) +
            v2 * (u0 * c[r + x0] + u1 * c[r + x1] + (u2 * c[r + x2] + u3 * c[r + x3])) +
            v3 * (u0 * c[s + x0] + u1 * c[s + x1] + (u2 * c[s + x2] + u3 * c[s + x3])));
        w0 = w1;
        w1 = w2;
        w2 = w3;
      }
      values[point] = sum / 216;
    }
  }
}
