// Slow, direct versions of the signal steps, which share no method with the real ones.
import { Matrix, solve } from 'ml-matrix';

function cascade(sections, input) {
  return sections.reduce((x, { b0, b1, b2, a1, a2 }) => {
    const before = (x[0] * (b0 + b1 + b2)) / (1 + a1 + a2);
    const y = [];
    x.forEach((value, t) => {
      const fed = b0 * value + b1 * (x[t - 1] ?? x[0]) + b2 * (x[t - 2] ?? x[0]);
      y.push(fed - a1 * (y[t - 1] ?? before) - a2 * (y[t - 2] ?? before));
    });
    return y;
  }, input);
}

/** Forward and backward over a series that really is padded. */
export function naiveFilter(sections, series) {
  const pad = series.length - 1;
  const padded = [...Array(pad).fill(series[0]), ...series, ...Array(pad).fill(series[pad])];
  return cascade(sections, cascade(sections, padded).reverse())
    .reverse()
    .slice(pad, 2 * pad + 1);
}

/** Solves for the spline's second derivatives with a dense matrix. */
export function naiveFill(knots, series) {
  const n = knots.length;
  const y = knots.map((time) => series[time]);
  const h = knots.slice(1).map((time, k) => time - knots[k]);
  const system = Matrix.zeros(n, n);
  const known = Matrix.zeros(n, 1);
  const put = (row, first, values) =>
    values.forEach((value, i) => system.set(row, first + i, value));
  for (let k = 1; k < n - 1; k++) {
    put(k, k - 1, [h[k - 1], 2 * (h[k - 1] + h[k]), h[k]]);
    known.set(k, 0, 6 * ((y[k + 1] - y[k]) / h[k] - (y[k] - y[k - 1]) / h[k - 1]));
  }
  const notAKnot = (k) => [h[k + 1], -h[k] - h[k + 1], h[k]];
  put(0, 0, n > 3 ? notAKnot(0) : n === 3 ? [1, -1] : [1]);
  put(n - 1, Math.max(0, n - 3), n > 3 ? notAKnot(n - 3) : n === 3 ? [0, 1, -1] : [0, 1]);
  const m = solve(system, known).getColumn(0);
  return Array.from(series, (_, t) => {
    if (t <= knots[0]) return y[0];
    if (t >= knots[n - 1]) return y[n - 1];
    const k = knots.findLastIndex((time) => time <= t);
    const [a, b] = [(knots[k + 1] - t) / h[k], (t - knots[k]) / h[k]];
    return (
      a * y[k] + b * y[k + 1] + (((a ** 3 - a) * m[k] + (b ** 3 - b) * m[k + 1]) * h[k] ** 2) / 6
    );
  });
}

/** What least squares on columns of full rank leaves of a series. */
export function naiveResidual(columns, series) {
  if (columns.length === 0) return series;
  const design = new Matrix(columns).transpose();
  const fit = design.mmul(solve(design, Matrix.columnVector(series))).getColumn(0);
  return series.map((value, t) => value - fit[t]);
}

export const naiveDetrend = (series) =>
  naiveResidual([series.map(() => 1), series.map((_, t) => t)], series);

export function centred(series) {
  const values = Array.from(series, Number);
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  return values.map((value) => value - mean);
}

export function largestDifference(a, b) {
  if (a.length !== b.length) return Infinity;
  return Array.from(a, (value, i) => Math.abs(value - b[i])).reduce((x, y) => Math.max(x, y), 0);
}

export function naiveLinearFill(knots, series) {
  return Array.from(series, (value, t) => {
    const before = knots.findLast((time) => time <= t) ?? knots[0];
    const after = knots.find((time) => time >= t) ?? before;
    if (before === after) return series[before];
    return (series[before] * (after - t) + series[after] * (t - before)) / (after - before);
  });
}

/** A sum over the bins that C-PAC keeps, without a fast transform. */
export function naiveIdeal({ highPassHz, lowPassHz }, repetitionTimeSeconds, series) {
  const size = 2 ** Math.ceil(Math.log2(series.length));
  const values = centred(series);
  const response = values.map((_, lag) => {
    let sum = 0;
    for (let k = 0; k < size; k++) {
      const hertz = Math.min(k, size - k) / (size * repetitionTimeSeconds);
      if (hertz >= highPassHz && hertz <= (lowPassHz || Infinity))
        sum += Math.cos((2 * Math.PI * k * lag) / size);
    }
    return sum / size;
  });
  return values.map((_, t) =>
    values.reduce((sum, value, s) => sum + value * response[Math.abs(t - s)], 0),
  );
}
