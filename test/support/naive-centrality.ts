// Centrality by the definitions, in plain float64, sharing no code with the product.
import { EigenvalueDecomposition, Matrix } from 'ml-matrix';

export function correlationMatrix({ values, seriesCount, volumeCount }) {
  const centred = Array.from({ length: seriesCount }, (_, i) => {
    const series = Array.from(values.subarray(i * volumeCount, (i + 1) * volumeCount));
    const mean = series.reduce((sum, value) => sum + value) / volumeCount;
    return series.map((value) => value - mean);
  });
  const dot = (x, y) => x.reduce((sum, value, t) => sum + value * y[t], 0);
  const squares = centred.map((x) => dot(x, x));
  return centred.map((x, i) =>
    centred.map((y, j) => dot(x, y) / Math.sqrt(squares[i] * squares[j])),
  );
}

export function edgesOf(r, threshold) {
  const pairs = r.flatMap((row, i) => row.slice(i + 1).map((value, n) => [i, i + 1 + n, value]));
  if (threshold.kind === 'r') return pairs.filter((pair) => pair[2] > threshold.value);
  return pairs
    .filter((pair) => pair[2] > 0)
    .sort((a, b) => b[2] - a[2] || a[0] - b[0] || a[1] - b[1])
    .slice(0, Math.round(threshold.value * pairs.length));
}

export function adjacency(size, edges, weighted) {
  const matrix = Array.from({ length: size }, () => Array(size).fill(0));
  for (const [i, j, r] of edges) matrix[i][j] = matrix[j][i] = weighted ? r : 1;
  return matrix;
}

export const rowSums = (matrix) => matrix.map((row) => row.reduce((sum, value) => sum + value));

/** The leading eigenvector, and its eigenvalue's lead over the next as a share of itself. */
export function leadingVector(matrix) {
  const solved = new EigenvalueDecomposition(new Matrix(matrix), { assumeSymmetric: true });
  const [second, first] = solved.realEigenvalues.slice(-2);
  const vector = solved.eigenvectorMatrix.getColumn(matrix.length - 1).map(Math.abs);
  return { vector, gap: (first - second) / first };
}

export function localClusters(r, { grid, voxels }, threshold, neighbors) {
  const [nx, ny] = grid.shape;
  const places = Array.from(voxels, (v) => [
    v % nx,
    Math.floor(v / nx) % ny,
    Math.floor(v / nx / ny),
  ]);
  const touching = places.map((a) =>
    places.flatMap((b, node) => {
      const steps = a.map((value, axis) => Math.abs(value - b[axis]));
      const reach = { 6: 1, 18: 2, 26: 3 }[neighbors];
      return Math.max(...steps) === 1 && steps[0] + steps[1] + steps[2] <= reach ? [node] : [];
    }),
  );
  return places.map((_, seed) => {
    const cluster = new Set([seed]);
    for (const member of cluster) {
      for (const node of touching[member]) if (r[seed][node] > threshold) cluster.add(node);
    }
    return { size: cluster.size, sum: [...cluster].reduce((sum, node) => sum + r[seed][node], 0) };
  });
}

/** The weights of `abs` or `squared`, with a diagonal of zeros. */
export const unsignedWeights = (r, rule) =>
  r.map((row, i) =>
    row.map((value, j) => (i === j ? 0 : rule === 'abs' ? Math.abs(value) : value * value)),
  );

/** The leading eigenvector of a non-negative matrix too large for `leadingVector`. */
export function powerVector(matrix) {
  let vector = matrix.map(() => 1);
  for (let change = 1; change > 1e-12;) {
    const next = matrix.map((row, i) => row.reduce((sum, w, j) => sum + w * vector[j], vector[i]));
    const length = Math.hypot(...next);
    change = Math.hypot(...next.map((value, i) => value / length - vector[i]));
    vector = next.map((value) => value / length);
  }
  return vector;
}
