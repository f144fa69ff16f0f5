// Distances along a mesh, as Connectome Workbench approximates them.
import { distanceMm, dotFrom, fansOf, oncePerMesh, triangleAreaMm2 } from './mesh.js';
import { edgesOf, vertexCountOf } from './mesh.js';
import type { Mesh } from './surface.js';

/** The length from c to d once abc and abd lie flat; NaN unless that line crosses the edge ab. */
function flatLengthMm(mesh: Mesh, a: number, b: number, c: number, d: number): number {
  const edge = distanceMm(mesh, a, b);
  const alongC = dotFrom(mesh, a, b, c) / edge;
  const along = dotFrom(mesh, a, b, d) / edge - alongC;
  const heightC = (2 * triangleAreaMm2(mesh, a, b, c)) / edge;
  const across = heightC + (2 * triangleAreaMm2(mesh, a, b, d)) / edge;
  const crossing = alongC + (along * heightC) / across;
  return crossing > 0 && crossing < edge ? Math.sqrt(along * along + across * across) : NaN;
}

/** Visits the edges, and the straight lines across two triangles, once each. */
function forEachPath(mesh: Mesh, visit: (one: number, other: number, lengthMm: number) => void) {
  const edges = edgesOf(mesh);
  const { starts, targets } = fansOf(mesh);
  for (let a = 0; a + 1 < starts.length; a++) {
    for (let at = edges.starts[a]; at < edges.starts[a + 1]; at++) {
      const b = edges.targets[at];
      if (b > a) visit(a, b, distanceMm(mesh, a, b));
    }
    for (let one = starts[a]; one < starts[a + 1]; one++) {
      const b = targets[one];
      for (let other = one + 1; b > a && other < starts[a + 1]; other++) {
        if (targets[other] !== b) continue;
        // A triangle's third corner is the other of its pair in the fan.
        const lengthMm = flatLengthMm(mesh, a, b, targets[one ^ 1], targets[other ^ 1]);
        if (lengthMm > 0) visit(targets[one ^ 1], targets[other ^ 1], lengthMm);
      }
    }
  }
}

const pathsOf = oncePerMesh((mesh) => {
  const starts = new Int32Array(vertexCountOf(mesh) + 1);
  forEachPath(mesh, (one, other) => {
    starts[one + 1]++;
    starts[other + 1]++;
  });
  for (let vertex = 1; vertex < starts.length; vertex++) starts[vertex] += starts[vertex - 1];
  const ends = starts.slice();
  const targets = new Int32Array(starts[starts.length - 1]);
  const lengthsMm = new Float64Array(targets.length);
  forEachPath(mesh, (one, other, lengthMm) => {
    lengthsMm[ends[one]] = lengthsMm[ends[other]] = lengthMm;
    targets[ends[one]++] = other;
    targets[ends[other]++] = one;
  });
  return { starts, targets, lengthsMm };
});

/** Finds the vertices near one vertex after another. */
export class GeodesicSearch {
  /** The vertices that the last search found, its origin first. */
  readonly found: Int32Array;
  /** By vertex; infinite unless the last search found it. */
  readonly distancesMm: Float64Array;
  readonly #paths: ReturnType<typeof pathsOf>;
  /** A ring, whose length is a power of 2. */
  readonly #queue: Int32Array;
  readonly #isQueued: Uint8Array;
  #count = 0;

  constructor(mesh: Mesh) {
    const vertexCount = vertexCountOf(mesh);
    this.found = new Int32Array(vertexCount);
    this.distancesMm = new Float64Array(vertexCount).fill(Infinity);
    this.#paths = pathsOf(mesh);
    this.#queue = new Int32Array(2 ** (32 - Math.clz32(vertexCount)));
    this.#isQueued = new Uint8Array(vertexCount);
  }

  /**
   * Counts the vertices within a distance. A vertex is queued again when a shorter path reaches it
   * (Moore 1959): the lengths are alike, so that is rare, and no heap is needed.
   */
  within(origin: number, limitMm: number): number {
    const { found, distancesMm } = this;
    const { starts, targets, lengthsMm } = this.#paths;
    const queue = this.#queue;
    const isQueued = this.#isQueued;
    const wrap = queue.length - 1;
    for (let at = 0; at < this.#count; at++) distancesMm[found[at]] = Infinity;
    found[0] = queue[0] = origin;
    distancesMm[origin] = 0;
    let count = 1;
    for (let head = 0, tail = 1; head < tail; head++) {
      const vertex = queue[head & wrap];
      const soFar = distancesMm[vertex];
      isQueued[vertex] = 0;
      for (let at = starts[vertex], end = starts[vertex + 1]; at < end; at++) {
        const distance = soFar + lengthsMm[at];
        const other = targets[at];
        if (!(distance < distancesMm[other] && distance <= limitMm)) continue;
        if (distancesMm[other] === Infinity) found[count++] = other;
        distancesMm[other] = distance;
        if (isQueued[other] === 0) queue[tail++ & wrap] = other;
        isQueued[other] = 1;
      }
    }
    return (this.#count = count);
  }
}
