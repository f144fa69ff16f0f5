// Limits and roles by the definitions, in plain float64.
import { createRandom } from '../../../src/compute/random.js';
import * as naive from '../../support/naive-centrality.js';

export const GRAPH_MEASURES = ['dcb', 'dcw', 'ecw', 'participation', 'moduleZ'];
export const sum = (values) => values.reduce((total, value) => total + value, 0);

/** Network 3 is empty, and network 5 has one node. */
export function networksOf(count) {
  const random = createRandom(5);
  const labels = Int32Array.from({ length: count }, () => [-1, 0, 1, 2, 4][random.integer(5)]);
  return labels.fill(5, 0, 1);
}

/** Whether a pair is allowed, in whole voxels of 1 mm and so without rounding. */
export function naiveLimits({ voxels }, { minDistanceMm = 0, maxDistanceMm = Infinity }) {
  const places = Array.from(voxels, (v) => [v % 5, Math.floor(v / 5) % 4, Math.floor(v / 20)]);
  return (i, j) => {
    const [a, b] = [places[i], places[j]];
    const squared = (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2;
    return squared > minDistanceMm ** 2 && squared <= maxDistanceMm ** 2;
  };
}

export function naiveEdges(r, isAllowed, threshold) {
  const pairs = naive.edgesOf(r, { kind: 'r', value: -2 }).filter(([i, j]) => isAllowed(i, j));
  if (threshold.kind === 'r') return pairs.filter((pair) => pair[2] > threshold.value);
  return pairs
    .filter((pair) => pair[2] > 0)
    .sort((a, b) => b[2] - a[2] || a[0] - b[0] || a[1] - b[1])
    .slice(0, Math.round(threshold.value * pairs.length));
}

export function naiveRoles(weights, networks) {
  const into = weights.map((row) =>
    [0, 1, 2, 3, 4, 5].map((network) => sum(row.filter((_, j) => networks[j] === network))),
  );
  return {
    participation: into.map((k) => (sum(k) ? 1 - sum(k.map((part) => (part / sum(k)) ** 2)) : 0)),
    moduleZ: into.map((k, node) => {
      const own = networks[node];
      if (own < 0) return 0;
      const peers = into.filter((_, j) => networks[j] === own).map((each) => each[own]);
      const mean = sum(peers) / peers.length;
      const sd = Math.sqrt(sum(peers.map((each) => (each - mean) ** 2)) / (peers.length - 1));
      return sd > 0 ? (k[own] - mean) / sd : 0;
    }),
  };
}
