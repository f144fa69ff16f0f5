import type { Scanner } from '../../compute/kernel.js';
import { BLOCK_NODES, SCRATCH, WEIGHT_SHIFT } from '../../compute/panel-layout.js';
import { sharedArray } from '../../compute/shared-array.js';
import { defineTask } from '../../compute/task.js';
import type { ProgressListener } from '../../compute/threads.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Geometry } from '../../geometry/geometry.js';
import type { Neighbors } from '../../geometry/lattice.js';
import { mostSteps, type Adjacency } from '../../geometry/links.js';
import { NodeCache } from './node-cache.js';
import { isHeld, PairBatch, type Nodes } from './nodes.js';
import type { PairSpace } from './pair-space.js';
import { summedCorrelation, surelyAbove, surelyBelow, threadScanner } from './quantise.js';
import type { Quantised } from './quantise.js';

interface Growth {
  nodes: Nodes;
  threadCount: number;
  quantised: Quantised;
  lattice: Adjacency;
  /** Node + 1, or 0 outside the mask. */
  nodeInCell: Int32Array;
  threshold: number;
  sizes: Float64Array;
  sums: Float64Array;
}

const SEEDS_PER_BLOCK = 256;

/** Grows clusters outwards, handing the kernel a whole shell of untested neighbours at a time. */
class ClusterGrower {
  readonly #growth: Growth;
  readonly #dots: Scanner['dots'];
  readonly #list: Int32Array;
  readonly #batch: PairBatch;
  readonly #low: number;
  readonly #sure: number;
  /** For each cell, the last seed that visited it, plus 1. */
  readonly #visitor: Int32Array;
  readonly #untested = new Int32Array(BLOCK_NODES);
  readonly #members: Int32Array;
  readonly #cache: NodeCache | undefined;
  /** Where the nodes being tested are in memory. */
  readonly #places: Int32Array;
  #size = 0;
  #weightSum = 0;

  constructor(growth: Growth, thread: number) {
    const { nodes, quantised, threshold, threadCount } = growth;
    const { dots, scratch } = threadScanner(quantised, thread);
    this.#growth = growth;
    this.#dots = dots;
    this.#list = scratch.subarray(SCRATCH.list);
    this.#batch = new PairBatch(quantised.held);
    this.#cache = isHeld(nodes) ? undefined : new NodeCache(nodes, quantised, thread, threadCount);
    this.#places = this.#cache ? new Int32Array(BLOCK_NODES) : this.#untested;
    const { errorBound } = this.#cache ?? quantised;
    this.#low = surelyBelow(threshold, errorBound);
    this.#sure = surelyAbove(threshold, errorBound);
    this.#visitor = new Int32Array(growth.lattice.cellCount);
    this.#members = new Int32Array(nodes.seriesCount);
  }

  grow(seed: number): void {
    const { nodeInCell, lattice } = this.#growth;
    const { cells: cellOfNode, starts, steps } = lattice;
    const visitor = this.#visitor;
    const members = this.#members;
    const untested = this.#untested;
    const seedPlace = this.#cache?.placeSeed(seed) ?? seed;
    this.#size = 1;
    this.#weightSum = 0;
    members[0] = seed;
    visitor[cellOfNode[seed]] = seed + 1;
    for (let next = 0; next < this.#size;) {
      let count = 0;
      for (; next < this.#size; next++) {
        const centre = cellOfNode[members[next]];
        const first = starts ? starts[centre] : 0;
        const end = starts ? starts[centre + 1] : steps.length;
        if (count + end - first > BLOCK_NODES) break;
        for (let step = first; step < end; step++) {
          const cell = centre + steps[step];
          if (visitor[cell] === seed + 1) continue;
          visitor[cell] = seed + 1;
          if (nodeInCell[cell] > 0) untested[count++] = nodeInCell[cell] - 1;
        }
      }
      for (let from = 0; from < count;) {
        const placed = this.#cache?.placeBatch(untested, from, count - from, this.#places) ?? count;
        this.#admit(seedPlace, from, placed);
        from += placed;
      }
    }
    this.#growth.sizes[seed] = this.#size;
    this.#growth.sums[seed] = 1 + summedCorrelation(this.#weightSum, this.#size - 1);
  }

  /** Adds to the cluster those of `count` untested nodes from `from` on that pass. */
  #admit(seedPlace: number, from: number, count: number): void {
    const list = this.#list;
    const places = this.#places;
    for (let n = 0; n < count; n++) list[n] = places[n];
    this.#dots(seedPlace, count);
    for (let n = 0; n < count; n++) {
      const dot = list[n];
      if (dot <= this.#low) continue;
      if (dot <= this.#sure && !this.#exactlyAbove(seedPlace, places[n])) continue;
      this.#members[this.#size++] = this.#untested[from + n];
      this.#weightSum += dot >> WEIGHT_SHIFT;
    }
  }

  #exactlyAbove(one: number, other: number): boolean {
    this.#batch.pairs[0] = one;
    this.#batch.pairs[1] = other;
    this.#batch.correlate(1);
    return this.#batch.correlations[0] > this.#growth.threshold;
  }
}

export const lfcdTask = defineTask(import.meta.url, 'lfcdTask', (growth: Growth, thread) => {
  const grower = new ClusterGrower(growth, thread);
  return {
    run(block) {
      const end = Math.min((block + 1) * SEEDS_PER_BLOCK, growth.sizes.length);
      for (let seed = block * SEEDS_PER_BLOCK; seed < end; seed++) grower.grow(seed);
    },
  };
});

/**
 * Local functional connectivity density (Tomasi and Volkow 2010): for each seed, the connected
 * nodes whose r with the seed is above the threshold, seed included; their number and sum of r.
 */
export async function localDensity(
  space: PairSpace,
  geometry: Geometry,
  { threshold, neighbors }: { threshold: number; neighbors: Neighbors },
  onProgress?: ProgressListener,
): Promise<{ sizes: Float64Array; sums: Float64Array }> {
  const { nodes, threads } = space;
  const nodeCount = nodes.seriesCount;
  const sizes = sharedArray(Float64Array, nodeCount);
  const sums = sharedArray(Float64Array, nodeCount);
  const lattice = geometry.neighbours(neighbors);
  if (mostSteps(lattice) > BLOCK_NODES)
    throw new BoldhubError(
      'invalid-data',
      `lFCD takes at most ${BLOCK_NODES} neighbours; a vertex of the mesh has ${mostSteps(lattice)}.`,
    );
  const nodeInCell = sharedArray(Int32Array, lattice.cellCount);
  lattice.cells.forEach((cell, node) => (nodeInCell[cell] = node + 1));
  const growth = {
    nodes,
    threadCount: threads.count,
    quantised: await space.rows(),
    lattice,
    nodeInCell,
    threshold,
    sizes,
    sums,
  };
  await threads.run(lfcdTask, growth, Math.ceil(nodeCount / SEEDS_PER_BLOCK), onProgress);
  return { sizes, sums };
}
