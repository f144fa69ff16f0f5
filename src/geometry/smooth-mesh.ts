// Connectome Workbench's geodesic smoothing, GEO_GAUSS_AREA (Glasser et al. 2013).
import { GeodesicSearch } from './geodesics.js';
import { distanceMm, edgesOf, vertexAreasMm2, vertexCountOf } from './mesh.js';
import type { Mesh } from './surface.js';

/** The most that is held of a mesh's kernels. The others are made again for each map. */
export const KERNEL_BYTES_PER_MESH = 96 << 20;
const TRUNCATE_SIGMAS = 3;
const BLOCK_VERTICES = 128;

/** What each of a block of vertices gives to those near it, as compressed rows. */
interface Block {
  starts: Int32Array;
  targets: Uint16Array | Int32Array;
  weights: Float32Array;
}

class Kernels {
  readonly #mesh: Mesh;
  readonly #search: GeodesicSearch;
  readonly #held: (Block | undefined)[] = [];
  #heldBytes = 0;
  #targets = new Int32Array(0);
  #weights = new Float64Array(0);
  readonly sigmaMm: number;

  constructor(mesh: Mesh, sigmaMm: number) {
    this.#mesh = mesh;
    this.#search = new GeodesicSearch(mesh);
    this.sigmaMm = sigmaMm;
  }

  block(index: number): Block {
    const held = this.#held[index];
    if (held) return held;
    const block = this.#make(index * BLOCK_VERTICES);
    const bytes = block.targets.byteLength + block.weights.byteLength;
    if (this.#heldBytes + bytes <= KERNEL_BYTES_PER_MESH) {
      this.#held[index] = block;
      this.#heldBytes += bytes;
    }
    return block;
  }

  #make(first: number): Block {
    const vertexCount = vertexCountOf(this.#mesh);
    const starts = new Int32Array(Math.min(BLOCK_VERTICES, vertexCount - first) + 1);
    for (let at = 1; at < starts.length; at++)
      starts[at] = this.#append(first + at - 1, starts[at - 1]);
    const count = starts[starts.length - 1];
    const targets = vertexCount <= 2 ** 16 ? new Uint16Array(count) : new Int32Array(count);
    targets.set(this.#targets.subarray(0, count));
    return { starts, targets, weights: new Float32Array(this.#weights.subarray(0, count)) };
  }

  /** Writes a vertex's kernel from `start` on, and gives its end. */
  #append(vertex: number, start: number): number {
    const mesh = this.#mesh;
    const edges = edgesOf(mesh);
    const areas = vertexAreasMm2(mesh);
    const { found, distancesMm } = this.#search;
    const foundCount = this.#search.within(vertex, TRUNCATE_SIGMAS * this.sigmaMm);
    const valence = edges.starts[vertex + 1] - edges.starts[vertex];
    // A kernel that is too narrow for the mesh takes the vertex's neighbours instead.
    const isNarrow = foundCount <= valence;
    const count = isNarrow ? valence + 1 : foundCount;
    if (start + count > this.#targets.length) this.#enlarge(2 * (start + count));
    const targets = this.#targets;
    const weights = this.#weights;
    const scale = -0.5 / this.sigmaMm ** 2;
    let total = 0;
    for (let n = 0; n < count; n++) {
      const other = isNarrow && n > 0 ? edges.targets[edges.starts[vertex] + n - 1] : found[n];
      const distance = isNarrow ? distanceMm(mesh, vertex, other) : distancesMm[other];
      targets[start + n] = other;
      weights[start + n] = Math.exp(scale * distance * distance);
      total += areas[other] * weights[start + n];
    }
    // Workbench's weights also have the receiver's area, which cancels in the receiver's mean.
    const share = total > 0 ? areas[vertex] / total : 0;
    for (let n = 0; n < count; n++) weights[start + n] *= share;
    return start + count;
  }

  #enlarge(length: number): void {
    const [targets, weights] = [new Int32Array(length), new Float64Array(length)];
    targets.set(this.#targets);
    weights.set(this.#weights);
    [this.#targets, this.#weights] = [targets, weights];
  }
}

/** Only those of the width that a mesh was last smoothed with. */
const latestKernels = new WeakMap<Mesh, Kernels>();

/** The weighted mean, at each of some vertices, of their values. Paths may cross the others. */
export function smoothOnMesh(
  mesh: Mesh,
  vertices: Int32Array,
  sigmaMm: number,
  values: Float64Array,
): Float64Array {
  let kernels = latestKernels.get(mesh);
  if (kernels?.sigmaMm !== sigmaMm) latestKernels.set(mesh, (kernels = new Kernels(mesh, sigmaMm)));
  const vertexCount = vertexCountOf(mesh);
  const rowAt = new Int32Array(vertexCount).fill(-1);
  vertices.forEach((vertex, row) => (rowAt[vertex] = row));
  const sums = new Float64Array(vertexCount);
  const totals = new Float64Array(vertexCount);
  for (let first = 0; first < vertexCount; first += BLOCK_VERTICES) {
    const { starts, targets, weights } = kernels.block(first / BLOCK_VERTICES);
    for (let source = 0; source + 1 < starts.length; source++) {
      const row = rowAt[first + source];
      if (row < 0) continue;
      const value = values[row];
      for (let at = starts[source], end = starts[source + 1]; at < end; at++) {
        sums[targets[at]] += weights[at] * value;
        totals[targets[at]] += weights[at];
      }
    }
  }
  // A vertex without area may receive nothing, and then keeps its value.
  return values.map((value, row) =>
    totals[vertices[row]] > 0 ? sums[vertices[row]] / totals[vertices[row]] : value,
  );
}
