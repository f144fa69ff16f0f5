// What follows from a mesh alone. Each is worked out once.
import type { Mesh } from './surface.js';

/** A vertex's links are those from `starts[vertex]` up to `starts[vertex + 1]`. */
export interface VertexLinks {
  starts: Int32Array;
  targets: Int32Array;
}

export function oncePerMesh<T>(make: (mesh: Mesh) => T): (mesh: Mesh) => T {
  const made = new WeakMap<Mesh, T>();
  return (mesh) => {
    const value = made.get(mesh) ?? make(mesh);
    made.set(mesh, value);
    return value;
  };
}

export const vertexCountOf = ({ verticesMm }: Mesh) => verticesMm.length / 3;

/** The dot product of the lines from one vertex to two others, in mm². */
export function dotFrom({ verticesMm }: Mesh, origin: number, one: number, other: number): number {
  let dot = 0;
  for (let axis = 0; axis < 3; axis++) {
    const from = verticesMm[3 * origin + axis];
    dot += (verticesMm[3 * one + axis] - from) * (verticesMm[3 * other + axis] - from);
  }
  return dot;
}

export const distanceMm = (mesh: Mesh, a: number, b: number) => Math.sqrt(dotFrom(mesh, a, b, b));

export function triangleAreaMm2(mesh: Mesh, a: number, b: number, c: number): number {
  const squared = dotFrom(mesh, a, b, b) * dotFrom(mesh, a, c, c) - dotFrom(mesh, a, b, c) ** 2;
  return Math.sqrt(Math.max(0, squared)) / 2;
}

/** A third of the area of each vertex's triangles. */
export const vertexAreasMm2 = oncePerMesh((mesh) => {
  const { triangles } = mesh;
  const areas = new Float64Array(vertexCountOf(mesh));
  for (let at = 0; at < triangles.length; at += 3) {
    const third = triangleAreaMm2(mesh, triangles[at], triangles[at + 1], triangles[at + 2]) / 3;
    for (let corner = 0; corner < 3; corner++) areas[triangles[at + corner]] += third;
  }
  return areas;
});

/** For each vertex, the two other corners of each of its triangles, side by side. */
export function fansOf(mesh: Mesh): VertexLinks {
  const { triangles } = mesh;
  const starts = new Int32Array(vertexCountOf(mesh) + 1);
  for (let at = 0; at < triangles.length; at++) starts[triangles[at] + 1] += 2;
  for (let vertex = 1; vertex < starts.length; vertex++) starts[vertex] += starts[vertex - 1];
  const ends = starts.slice();
  const targets = new Int32Array(2 * triangles.length);
  for (let at = 0; at < triangles.length; at++) {
    const first = at - (at % 3);
    targets[ends[triangles[at]]++] = triangles[first + ((at + 1) % 3)];
    targets[ends[triangles[at]]++] = triangles[first + ((at + 2) % 3)];
  }
  return { starts, targets };
}

/** The vertices that share an edge with each vertex. */
export const edgesOf = oncePerMesh((mesh): VertexLinks => {
  const fans = fansOf(mesh);
  const starts = new Int32Array(fans.starts.length);
  const targets = new Int32Array(fans.targets.length);
  const listedBy = new Int32Array(starts.length).fill(-1);
  let count = 0;
  for (let vertex = 0; vertex + 1 < starts.length; vertex++) {
    listedBy[vertex] = vertex;
    for (let at = fans.starts[vertex]; at < fans.starts[vertex + 1]; at++) {
      const other = fans.targets[at];
      if (listedBy[other] !== vertex) targets[count++] = other;
      listedBy[other] = vertex;
    }
    starts[vertex + 1] = count;
  }
  return { starts, targets: targets.slice(0, count) };
});
