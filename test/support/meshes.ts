// Small synthetic meshes and grayordinates.
import { createRandom } from '../../src/compute/random.js';
import { gridOfSurface } from '../../src/geometry/grid.js';
import { maskWhere } from '../../src/geometry/mask.js';

const onSphere = (point) => point.map((x) => x / Math.hypot(...point));

export const meshOf = (points, triangles) => ({
  verticesMm: Float32Array.from(points.flat()),
  triangles: Int32Array.from(triangles.flat()),
});

/** A sphere of 10 · 4^level + 2 vertices. `place` takes each from the unit sphere to millimetres. */
export function icosphere(level, place = (point) => point) {
  const golden = (1 + Math.sqrt(5)) / 2;
  // prettier-ignore
  const points = [-1, 1].flatMap((a) => [-golden, golden].flatMap((b) => [[0, a, b], [a, b, 0], [b, 0, a]])).map(onSphere);
  const touch = (a, b) => a !== b && points[a].reduce((s, x, k) => s + x * points[b][k], 0) > 0.4;
  let triangles = [];
  for (let a = 0; a < 12; a++)
    for (let b = a + 1; b < 12; b++)
      for (let c = b + 1; c < 12; c++) {
        if (!touch(a, b) || !touch(b, c) || !touch(a, c)) continue;
        const [p, q, r] = [points[a], points[b], points[c]];
        const turn = (k) => q[(k + 1) % 3] * r[(k + 2) % 3] - q[(k + 2) % 3] * r[(k + 1) % 3];
        const isOutward = p.reduce((s, x, k) => s + x * turn(k), 0) > 0;
        triangles.push(isOutward ? [a, b, c] : [a, c, b]);
      }
  for (let round = 0; round < level; round++) {
    const middles = new Map();
    const middle = (a, b) => {
      const key = `${Math.min(a, b)} ${Math.max(a, b)}`;
      if (!middles.has(key))
        middles.set(key, points.push(onSphere(points[a].map((x, k) => x + points[b][k]))) - 1);
      return middles.get(key);
    };
    triangles = triangles.flatMap(([a, b, c]) => {
      const [ab, bc, ca] = [middle(a, b), middle(b, c), middle(c, a)];
      // prettier-ignore
      return [[a, ab, ca], [b, bc, ab], [c, ca, bc], [ab, bc, ca]];
    });
  }
  return meshOf(points.map(place), triangles);
}

/**
 * Two uneven hemispheres without their medial walls, and two thalami of 27 voxels that touch.
 * The rows of each structure are shuffled, unless `isSorted`.
 */
export function syntheticSurface({ level = 2, seed = 1, hasMeshes = true, isSorted = false } = {}) {
  const random = createRandom(seed, 7);
  const ordered = (indices) => {
    for (let at = indices.length - 1; !isSorted && at > 0; at--) {
      const other = random.integer(at + 1);
      [indices[at], indices[other]] = [indices[other], indices[at]];
    }
    return Int32Array.from(indices);
  };
  const jitter = () => ((random.uniform() - 0.5) * 8) / 2 ** level;
  const vertexCount = 10 * 4 ** level + 2;
  const meshes = {};
  const cortex = Object.entries({ CORTEX_LEFT: -1, CORTEX_RIGHT: 1 }).map(([structure, side]) => {
    const { verticesMm } = (meshes[structure] = icosphere(level, ([x, y, z]) =>
      [16 * x + 24 * side, 28 * y, 20 * z].map((mm) => mm + jitter()),
    ));
    const kept = [...Array(vertexCount).keys()].filter((at) => side * verticesMm[3 * at] > 12);
    return { structure, vertexCount, indices: ordered(kept) };
  });
  const thalami = ['THALAMUS_LEFT', 'THALAMUS_RIGHT'].map((structure, half) => {
    const voxels = [...Array(54).keys()].filter((voxel) => Math.floor((voxel % 6) / 3) === half);
    return { structure, indices: ordered(voxels) };
  });
  // prettier-ignore
  const volume = { shape: [6, 3, 3], affine: [[2, 0, 0, -5], [0, 3, 0, -3], [0, 0, 4, -4]] };
  return { format: 'cifti', models: [...cortex, ...thalami], volume, ...(hasMeshes && { meshes }) };
}

export const surfaceMask = (surface, isInside = () => true) =>
  maskWhere(gridOfSurface(surface), isInside);
