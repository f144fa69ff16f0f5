// A mask's voxels lie in runs of equal steps. Between two runs, the pairs at one shift are all
// equally far apart, so one of them speaks for the rest. Scattered nodes are runs of one.
import { boxOf, isInBand, overlapOf, type Band } from './distance-band.js';

/** Steps that differ by less are equal but for float64's rounding. */
const SAME_STEP_MM = 1e-11;

function runsOf(band: Band) {
  const { points } = band;
  const nodeCount = points.length / 3;
  const stepTo = (node: number) =>
    [0, 1, 2].map((axis) => points[3 * node + axis] - points[3 * node - 3 + axis]);
  let shortest = stepTo(1);
  for (let node = 2; node < nodeCount; node++)
    if (Math.hypot(...stepTo(node)) < Math.hypot(...shortest)) shortest = stepTo(node);
  const continues = (node: number) =>
    stepTo(node).every((value, axis) => Math.abs(value - shortest[axis]) < SAME_STEP_MM);
  const runs = [];
  for (let first = 0, end = 1; first < nodeCount; first = end++) {
    while (end < nodeCount && continues(end)) end++;
    runs.push({ first, count: end - first, box: boxOf(band, first, end - first) });
  }
  return runs;
}

/** For each node, the number of others with which it makes a pair in the band. */
export function partnerCounts(band: Band): Int32Array {
  // It holds the changes from one node to the next until the end.
  const counts = new Int32Array(band.points.length / 3 + 1);
  const add = (first: number, count: number, partners: number) => {
    counts[first] += partners;
    counts[first + count] -= partners;
  };
  const runs = runsOf(band);
  for (let a = 0; a < runs.length; a++) {
    for (let b = a; b < runs.length; b++) {
      const one = runs[a];
      const other = runs[b];
      const overlap = overlapOf(band, one.box, other.box);
      if (overlap === 'none') continue;
      if (overlap === 'all' && a !== b) {
        add(one.first, one.count, other.count);
        add(other.first, other.count, one.count);
        continue;
      }
      for (let shift = a === b ? 1 : 1 - one.count; shift < other.count; shift++) {
        const i = Math.max(0, -shift);
        const j = Math.max(0, shift);
        if (!isInBand(band, one.first + i, other.first + j)) continue;
        const count = Math.min(one.count - i, other.count - j);
        add(one.first + i, count, 1);
        add(other.first + j, count, 1);
      }
    }
  }
  for (let node = 1; node < counts.length; node++) counts[node] += counts[node - 1];
  return counts.subarray(0, -1);
}
