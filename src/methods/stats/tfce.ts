import type { Adjacency, Links } from '../../geometry/links.js';

const DIGIT_BITS = 11;
const DIGITS = 1 << DIGIT_BITS;
const MAGNITUDE = 0x7fffffff;

/** The enhancer's arrays for each voxel; each cell of the lattice takes 4 bytes more, or 8 on links. */
export const TFCE_BYTES_PER_VOXEL = 40;

/**
 * Threshold-free cluster enhancement (Smith and Nichols 2009) with E = 0.5 and H = 2: for each
 * voxel the integral of √(cluster size) · h² over h from 0 to its |t|. Clusters are of one sign
 * and joined by faces. A cluster changes only at its voxels' heights, so the integral is exact.
 * On a surface (`Links`), E = 1 and a cluster's size is its area in mm², as in Workbench's `-metric-tfce`.
 */
export class Enhancer {
  readonly #lattice: Adjacency;
  /** Pairs: the float32 bits of |t|, and the cell with the sign of t. A voxel's place is its rank. */
  #sorted: Int32Array;
  #spare: Int32Array;
  readonly #starts = new Int32Array(3 * DIGITS);
  /** By cell: the cluster that it joined, with the sign of t; 0 until then. */
  readonly #joined: Int32Array;
  /** By cluster, from 1: union-find's parent, and the rank of the voxel that joined last. */
  readonly #parents: Int32Array;
  readonly #latest: Int32Array;
  /** By rank: the cluster's size once the voxel has joined, and the rank of the next to join. */
  readonly #sizes: Int32Array;
  readonly #next: Int32Array;
  /** Stands in for the sizes on links. */
  readonly #areasMm2: Float64Array | undefined;
  readonly #integrals: Float64Array;
  readonly #neighbours = new Int32Array(7);

  constructor(lattice: Adjacency) {
    const count = lattice.cells.length + 1;
    this.#lattice = lattice;
    this.#sorted = new Int32Array(2 * count);
    this.#spare = new Int32Array(2 * count);
    this.#joined = new Int32Array(lattice.cellCount);
    this.#parents = new Int32Array(count);
    this.#latest = new Int32Array(count);
    this.#sizes = new Int32Array(lattice.starts ? 0 : count);
    this.#areasMm2 = lattice.starts && new Float64Array(count);
    this.#next = new Int32Array(count);
    this.#integrals = new Float64Array(count);
  }

  /** The largest |TFCE| of a map. */
  maximum(t: Float32Array): number {
    this.#sort(new Int32Array(t.buffer, t.byteOffset, t.length));
    this.#joined.fill(0);
    if (this.#lattice.starts && this.#areasMm2) this.#growOnLinks(this.#lattice, this.#areasMm2);
    else this.#grow();
    return this.#integrate();
  }

  /** |TFCE| of each voxel. */
  enhance(t: Float32Array): Float64Array {
    this.maximum(t);
    const ranks = this.#joined;
    for (let rank = 0; rank < t.length; rank++) ranks[Math.abs(this.#sorted[2 * rank + 1])] = rank;
    const { cells } = this.#lattice;
    return new Float64Array(t.length).map((_, voxel) => this.#integrals[ranks[cells[voxel]]]);
  }

  /** A radix sort, highest first: the bits of positive floats are in the order of their values. */
  #sort(bits: Int32Array): void {
    const { cells } = this.#lattice;
    const starts = this.#starts.fill(0);
    const pairs = this.#sorted;
    for (let voxel = 0; voxel < cells.length; voxel++) {
      const key = bits[voxel] & MAGNITUDE;
      pairs[2 * voxel] = key;
      pairs[2 * voxel + 1] = Math.imul(cells[voxel], (bits[voxel] >> 31) | 1);
      starts[key & (DIGITS - 1)]++;
      starts[DIGITS + ((key >> DIGIT_BITS) & (DIGITS - 1))]++;
      starts[2 * DIGITS + (key >> (2 * DIGIT_BITS))]++;
    }
    for (let pass = 0; pass < 3; pass++) this.#scatter(pass);
  }

  #scatter(pass: number): void {
    const from = this.#sorted;
    const to = this.#spare;
    const starts = this.#starts;
    const first = pass * DIGITS;
    const shift = pass * DIGIT_BITS;
    let end = 0;
    for (let digit = first + DIGITS - 1; digit >= first; digit--) {
      const count = starts[digit];
      starts[digit] = end;
      end += 2 * count;
    }
    for (let at = 0; at < end; at += 2) {
      const key = from[at];
      const digit = first + ((key >> shift) & (DIGITS - 1));
      const place = starts[digit];
      starts[digit] = place + 2;
      to[place] = key;
      to[place + 1] = from[at + 1];
    }
    this.#sorted = to;
    this.#spare = from;
  }

  /** Lowers the threshold voxel by voxel, for both signs at once. */
  #grow(): void {
    const { cells, steps } = this.#lattice;
    const row = steps[3];
    const slice = steps[5];
    const count = cells.length;
    const sorted = this.#sorted;
    const joined = this.#joined;
    const parents = this.#parents;
    const latest = this.#latest;
    const sizes = this.#sizes;
    const next = this.#next;
    const neighbours = this.#neighbours;
    let clusterCount = 0;
    for (let rank = 0; rank < count; rank++) {
      const sign = (sorted[2 * rank + 1] >> 31) | 1;
      const cell = Math.imul(sorted[2 * rank + 1], sign);
      // Lists the neighbours of the same sign without branches, which would be mispredicted.
      let found = 0;
      found += (neighbours[0] = Math.imul(joined[cell - 1], -sign)) >>> 31;
      let other = Math.imul(joined[cell + 1], -sign);
      neighbours[found] = other;
      found += other >>> 31;
      neighbours[found] = other = Math.imul(joined[cell - row], -sign);
      found += other >>> 31;
      neighbours[found] = other = Math.imul(joined[cell + row], -sign);
      found += other >>> 31;
      neighbours[found] = other = Math.imul(joined[cell - slice], -sign);
      found += other >>> 31;
      neighbours[found] = other = Math.imul(joined[cell + slice], -sign);
      found += other >>> 31;

      let root = 0;
      let size = 1;
      for (let n = 0; n < found; n++) {
        let cluster = parents[-neighbours[n] | 0];
        if (cluster === root) continue;
        while (parents[cluster] !== cluster) cluster = parents[cluster];
        parents[-neighbours[n] | 0] = cluster;
        if (cluster === root) continue;
        const last = latest[cluster];
        next[last] = rank;
        if (root === 0) root = cluster;
        else if (sizes[last] < size) parents[cluster] = root;
        else root = parents[root] = cluster;
        size += sizes[last];
      }
      if (root === 0) {
        root = ++clusterCount;
        parents[root] = root;
      }
      joined[cell] = Math.imul(root, sign);
      latest[root] = rank;
      sizes[rank] = size;
      next[rank] = count;
    }
  }

  /** The same for any number of neighbours, summing areas. */
  #growOnLinks({ cells, starts, steps, areasMm2 }: Links, areas: Float64Array): void {
    const count = cells.length;
    const sorted = this.#sorted;
    const joined = this.#joined;
    const parents = this.#parents;
    const latest = this.#latest;
    const next = this.#next;
    let clusterCount = 0;
    for (let rank = 0; rank < count; rank++) {
      const sign = (sorted[2 * rank + 1] >> 31) | 1;
      const cell = Math.imul(sorted[2 * rank + 1], sign);
      let root = 0;
      let area = areasMm2[cell];
      for (let at = starts[cell], end = starts[cell + 1]; at < end; at++) {
        let cluster = Math.imul(joined[cell + steps[at]], sign);
        if (cluster <= 0) continue;
        while (parents[cluster] !== cluster) cluster = parents[cluster] = parents[parents[cluster]];
        if (cluster === root) continue;
        const last = latest[cluster];
        next[last] = rank;
        if (root === 0) root = cluster;
        else if (areas[last] < area) parents[cluster] = root;
        else root = parents[root] = cluster;
        area += areas[last];
      }
      if (root === 0) {
        root = ++clusterCount;
        parents[root] = root;
      }
      joined[cell] = Math.imul(root, sign);
      latest[root] = rank;
      areas[rank] = area;
      next[rank] = count;
    }
  }

  /** A voxel's integral is that of the next to join its cluster, plus the stretch between them. */
  #integrate(): number {
    const heights = new Float32Array(this.#sorted.buffer);
    const sizes = this.#sizes;
    const next = this.#next;
    const areas = this.#areasMm2;
    const integrals = this.#integrals;
    let largest = 0;
    // The place after the last voxel stands for height 0.
    for (let rank = integrals.length - 2; rank >= 0; rank--) {
      const top = heights[2 * rank];
      const bottom = heights[2 * next[rank]];
      const stretch = (top * top * top - bottom * bottom * bottom) * (1 / 3);
      const extent = areas ? areas[rank] : Math.sqrt(sizes[rank]);
      const integral = integrals[next[rank]] + extent * stretch;
      integrals[rank] = integral;
      if (integral > largest) largest = integral;
    }
    return largest;
  }
}
