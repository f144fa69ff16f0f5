// The textbook formulas, sharing no code with src/methods/stats.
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

/**
 * F for several rows of weights and t for one, from the sandwich of the groups' variances.
 * `reduced` gives the residuals of the fit under Cβ = 0.
 */
export function naiveTest({ columns, varianceGroups }, weights) {
  const X = new Matrix(columns.map((column) => [...column])).transpose();
  const [C, s] = [new Matrix(weights), weights.length];
  const covariance = inverse(X.transpose().mmul(X));
  const estimators = covariance.mmul(X.transpose());
  const forming = Matrix.eye(X.rows).sub(X.mmul(estimators));
  const groups = [...(varianceGroups ?? Array(X.rows).fill(0))];
  const sumOver = (group, valueAt) =>
    groups.reduce((sum, own, at) => sum + (own === group) * valueAt(at), 0);
  const levels = [...new Set(groups)].sort();
  const degrees = levels.map((group) => sumOver(group, (at) => forming.get(at, at)));
  const pull = covariance.mmul(C.transpose()).mmul(inverse(C.mmul(covariance).mmul(C.transpose())));
  const constrained = forming.clone().add(X.mmul(pull).mmul(C).mmul(estimators));
  return {
    statistic(y) {
      const column = Matrix.columnVector(y);
      const [effects, left] = [C.mmul(estimators).mmul(column), forming.mmul(column).to1DArray()];
      const A = C.mmul(estimators);
      const parts = levels.map((group) => {
        const variance = sumOver(group, (at) => left[at] ** 2) / degrees[group];
        return A.clone()
          .mulRowVector(groups.map((own) => (own === group) * variance))
          .mmul(A.transpose());
      });
      const precision = inverse(parts.reduce((a, b) => Matrix.add(a, b)));
      const q = levels.reduce(
        (sum, g) => sum + precision.mmul(parts[g]).trace() ** 2 / degrees[g],
        0,
      );
      const correction = varianceGroups ? 1 + (2 * (s - 1) * q) / (s * (s + 2)) : 1;
      const g = effects.transpose().mmul(precision).mmul(effects).get(0, 0) / s / correction;
      return s > 1 ? g : Math.sign(effects.get(0, 0)) * Math.sqrt(g);
    },
    reduced: (y) => constrained.mmul(Matrix.columnVector(y)).to1DArray(),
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
export function naiveFamilyWise(maps, design, weights, draws, statistic) {
  const isPlain = weights.length === 1 && !design.varianceGroups;
  const model = isPlain ? naiveModel(design, weights[0]) : naiveTest(design, weights);
  const { reduced, statistic: test = (y) => model.fit(y).t } = model;
  const series = seriesOf(maps);
  const residuals = series.map(reduced);
  const maxima = draws.map((rows) => {
    const t = series.map((y, voxel) => {
      const rebuilt = y.map((value, at) => value - residuals[voxel][at]);
      rows.forEach((row, at) => {
        rebuilt[row % y.length] += (row < y.length ? 1 : -1) * residuals[voxel][at];
      });
      return test(rebuilt);
    });
    return Math.max(...statistic(t));
  });
  return statistic(series.map(test)).map(
    (value) => maxima.filter((maximum) => maximum >= value * (1 - 1e-9)).length / draws.length,
  );
}
