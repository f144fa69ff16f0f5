import type { Mesh } from '../../geometry/surface.js';
import { vertexNormals, type Solid } from './mesh-raster.js';

/** Rounds of averaging grow with the vertex count, so that all densities are inflated alike. */
const VERTICES_PER_ROUND = 250;
const MOST_ROUNDS = 700;

export interface Inflated extends Solid {
  /** Along x, y and z. */
  sizeMm: number[];
}

/**
 * The coordinates after about so many rounds of averaging over neighbours. A series of Chebyshev
 * polynomials of that average, with Gaussian weights, gets there in 4 √rounds passes.
 */
function smoothed({ verticesMm, triangles }: Mesh, rounds: number): Float32Array {
  const degrees = new Int32Array(verticesMm.length / 3);
  for (let at = 0; at < triangles.length; at++) degrees[triangles[at]] += 3;
  const sums = new Float32Array(verticesMm.length);
  const result = verticesMm.slice();
  let [before, now] = [new Float32Array(sums.length), verticesMm.slice()];
  let total = 1;
  for (let order = 1; order <= 4 * Math.sqrt(rounds); order++) {
    sums.fill(0);
    for (let at = 0; at < triangles.length; at += 3) {
      const a = 3 * triangles[at];
      const b = 3 * triangles[at + 1];
      const c = 3 * triangles[at + 2];
      for (let axis = 0; axis < 3; axis++) {
        const sum = now[a + axis] + now[b + axis] + now[c + axis];
        sums[a + axis] += sum;
        sums[b + axis] += sum;
        sums[c + axis] += sum;
      }
    }
    const weight = 2 * Math.exp(-(order ** 2) / (2 * rounds));
    for (let at = 0; at < sums.length; at++) {
      const degree = degrees[(at / 3) | 0];
      const mean = degree > 0 ? sums[at] / degree : now[at];
      before[at] = order === 1 ? mean : 2 * mean - before[at];
      result[at] += weight * before[at];
    }
    total += weight;
    [before, now] = [now, before];
  }
  return result.map((value) => value / total);
}

function boxOf(verticesMm: Float32Array) {
  return [0, 1, 2].map((axis) => {
    let [low, high] = [Infinity, -Infinity];
    for (let at = axis; at < verticesMm.length; at += 3) {
      if (verticesMm[at] < low) low = verticesMm[at];
      if (verticesMm[at] > high) high = verticesMm[at];
    }
    return { centre: (low + high) / 2, size: high - low };
  });
}

/** Smoothing moves gyri inwards and sulci outwards. */
function reliefOf(folded: Float32Array, smooth: Float32Array, triangles: Int32Array): Uint8Array {
  const normals = vertexNormals(smooth, triangles);
  const heights = new Float32Array(folded.length / 3);
  const box = boxOf(smooth);
  // Its sign says whether the normals point outwards, which depends on the triangles' winding.
  let outwards = 0;
  for (let at = 0; at < folded.length; at++) {
    heights[(at / 3) | 0] += (folded[at] - smooth[at]) * normals[at];
    outwards += (smooth[at] - box[at % 3].centre) * normals[at];
  }
  const mean = heights.reduce((sum, height) => sum + height, 0) / heights.length;
  const squares = heights.reduce((sum, height) => sum + (height - mean) ** 2, 0);
  const spreadMm = Math.max(1, Math.sqrt(squares / heights.length)) * (outwards < 0 ? -1 : 1);
  return new Uint8Array(
    heights.map((height) => 127.5 * (1 + Math.tanh(0.3 + (1.5 * (height - mean)) / spreadMm))),
  );
}

const cache = new WeakMap<Mesh, Inflated>();

/** For display only: a mesh with its folds smoothed away, stretched to its former size. */
export function inflate(mesh: Mesh): Inflated {
  const known = cache.get(mesh);
  if (known) return known;
  const { triangles } = mesh;
  const rounds = Math.min(MOST_ROUNDS, mesh.verticesMm.length / 3 / VERTICES_PER_ROUND);
  const smooth = smoothed(mesh, rounds);
  const sizeMm = boxOf(mesh.verticesMm).map(({ size }) => size);
  const box = boxOf(smooth);
  const verticesMm = smooth.map(
    (mm, at) => ((mm - box[at % 3].centre) * sizeMm[at % 3]) / (box[at % 3].size || 1),
  );
  const inflated = {
    verticesMm,
    triangles,
    normals: vertexNormals(verticesMm, triangles),
    relief: reliefOf(mesh.verticesMm, smooth, triangles),
    sizeMm,
  };
  cache.set(mesh, inflated);
  return inflated;
}
