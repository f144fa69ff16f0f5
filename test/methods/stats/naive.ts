// The textbook formulas, sharing no code with src/stats.
import { inverse, Matrix } from 'ml-matrix';

const dot = (a, b) => a.reduce((sum, value, at) => sum + value * b[at], 0);

export const seriesOf = ({ values, seriesCount, volumeCount }) =>
  Array.from({ length: seriesCount }, (_, row) => [
    ...values.subarray(row * volumeCount, (row + 1) * volumeCount),
  ]);

/** By the normal equations. `reduced` gives the residuals of the fit under c'β = 0. */
export function naiveModel(design, contrast) {
  const transposed = new Matrix(design.columns.map((column) => [...column]));
  const rows = transposed.transpose().to2DArray();
  const covariance = inverse(transposed.mmul(transposed.transpose()));
  const estimators = covariance.mmul(transposed).to2DArray();
  const pull = covariance.to2DArray().map((row) => dot(row, contrast));
  const variance = dot(contrast, pull);
  const betaOf = (y) => estimators.map((row) => dot(row, y));
  const residuals = (y, beta) => y.map((value, at) => value - dot(rows[at], beta));
  return {
    fit(y) {
      const beta = betaOf(y);
      const left = residuals(y, beta);
      const effect = dot(contrast, beta);
      const error = Math.sqrt((variance * dot(left, left)) / (y.length - beta.length));
      return { effect, t: effect / error };
    },
    reduced(y) {
      const beta = betaOf(y);
      const excess = dot(contrast, beta) / variance;
      return residuals(
        y,
        beta.map((value, k) => value - excess * pull[k]),
      );
    },
  };
}

export function naiveFdr(p) {
  const scaled = p.map((value) => (value * p.length) / p.filter((other) => other <= value).length);
  return p.map((value) => Math.min(1, ...scaled.filter((_, at) => p[at] >= value)));
}

/** Finds the clusters anew at every height. */
export function naiveTfce(t, { grid: { shape }, voxels }) {
  const places = [...voxels].map((voxel) => [
    voxel % shape[0],
    Math.floor(voxel / shape[0]) % shape[1],
    Math.floor(voxel / shape[0] / shape[1]),
  ]);
  const apart = (a, b) => Math.abs(a[0] - b[0]) + Math.abs(a[1] - b[1]) + Math.abs(a[2] - b[2]);
  const neighbours = places.map((a) => [...places.keys()].filter((n) => apart(a, places[n]) === 1));
  const enhanced = t.map(() => 0);
  let below = 0;
  for (const height of [...new Set(t.map(Math.abs))].sort((a, b) => a - b)) {
    const seen = t.map((value) => Math.abs(value) < height);
    t.forEach((value, seed) => {
      if (seen[seed]) return;
      seen[seed] = true;
      const cluster = [seed];
      for (const member of cluster) {
        for (const other of neighbours[member]) {
          if (seen[other] || t[other] * value <= 0) continue;
          seen[other] = true;
          cluster.push(other);
        }
      }
      const gain = (Math.sqrt(cluster.length) * (height ** 3 - below ** 3)) / 3;
      for (const member of cluster) enhanced[member] += gain;
    });
    below = height;
  }
  return enhanced;
}

/**
 * Rearranges the reduced model's residuals, adds its fit back and fits the whole model again.
 * In a draw, participant i's residual goes to place rows[i], negated if that is past the end.
 */
export function naiveFamilyWise(maps, design, contrast, draws, statistic) {
  const { fit, reduced } = naiveModel(design, contrast);
  const series = seriesOf(maps);
  const residuals = series.map(reduced);
  const maxima = draws.map((rows) => {
    const t = series.map((y, voxel) => {
      const rebuilt = y.map((value, at) => value - residuals[voxel][at]);
      rows.forEach((row, at) => {
        rebuilt[row % y.length] += (row < y.length ? 1 : -1) * residuals[voxel][at];
      });
      return fit(rebuilt).t;
    });
    return Math.max(...statistic(t));
  });
  return statistic(series.map((y) => fit(y).t)).map(
    (value) => maxima.filter((maximum) => maximum >= value * (1 - 1e-9)).length / draws.length,
  );
}
