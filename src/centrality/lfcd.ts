import type { Scan } from '../compute/kernel.js';
import { GROUP_NODES, PANEL_NODES, SCRATCH, WEIGHT_SHIFT } from '../compute/panel-layout.js';
import { sharedArray } from '../compute/shared-array.js';
import { defineTask } from '../compute/task.js';
import type { ProgressListener, Threads } from '../compute/threads.js';
import type { Mask } from '../image/mask.js';
import { PairBatch } from './nodes.js';
import { LIST_ALL, summedCorrelation, surelyAbove, surelyBelow } from './quantise.js';
import { threadScanner, type Quantised } from './quantise.js';

export type Neighbors = 6 | 18 | 26;

/** The mask's grid with a border of one voxel, so that every node has all its neighbours. */
interface Lattice {
  cellOfNode: Int32Array;
  /** Node + 1, or 0 outside the mask. */
  nodeInCell: Int32Array;
  steps: Int32Array;
}

interface Growth {
  quantised: Quantised;
  lattice: Lattice;
  threshold: number;
  sizes: Float64Array;
  sums: Float64Array;
}

const NO_EDGE = -(2 ** 31);
const TILE_PAIRS = PANEL_NODES * GROUP_NODES;

function latticeOf({ grid, voxels }: Mask, neighbors: Neighbors): Lattice {
  const [nx, ny, nz] = grid.shape;
  const cell = (i: number, j: number, k: number) => i + (nx + 2) * (j + (ny + 2) * k);
  const cellOfNode = sharedArray(Int32Array, voxels.length);
  const nodeInCell = sharedArray(Int32Array, cell(0, 0, nz + 2));
  voxels.forEach((voxel, node) => {
    const j = Math.floor(voxel / nx) % ny;
    cellOfNode[node] = cell((voxel % nx) + 1, j + 1, Math.floor(voxel / (nx * ny)) + 1);
    nodeInCell[cellOfNode[node]] = node + 1;
  });
  const reach = { 6: 1, 18: 2, 26: 3 }[neighbors];
  const steps: number[] = [];
  for (const k of [-1, 0, 1]) {
    for (const j of [-1, 0, 1]) {
      for (const i of [-1, 0, 1]) {
        const axes = Math.abs(i) + Math.abs(j) + Math.abs(k);
        if (axes > 0 && axes <= reach) steps.push(cell(i, j, k));
      }
    }
  }
  return { cellOfNode, nodeInCell, steps: Int32Array.from(steps) };
}

/**
 * Grows the clusters of one panel of seeds at a time. Such seeds lie side by side and ask about
 * the same voxels, so the kernel computes a tile when it is first needed and all sixteen share it.
 */
class ClusterGrower {
  readonly #growth: Growth;
  readonly #scan: Scan;
  readonly #hits: Int32Array;
  readonly #batch: PairBatch;
  readonly #sure: number;
  /** For each group of nodes, where its tile starts in `#dots`, or −1. */
  readonly #tileStarts: Int32Array;
  readonly #dots: Int32Array;
  /** For each cell, the last seed that visited it, plus 1. */
  readonly #visitor: Int32Array;
  readonly #queue: Int32Array;
  #firstSeed = 0;
  #tileCount = 0;

  constructor(growth: Growth, thread: number) {
    const { quantised } = growth;
    const { scan, scratch } = threadScanner(quantised, thread);
    this.#growth = growth;
    this.#scan = scan;
    this.#hits = scratch.subarray(SCRATCH.hits);
    this.#batch = new PairBatch(quantised.nodes);
    this.#sure = surelyAbove(growth.threshold, quantised);
    this.#tileStarts = new Int32Array(Math.ceil(quantised.nodes.seriesCount / GROUP_NODES));
    this.#dots = new Int32Array(this.#tileStarts.length * TILE_PAIRS);
    this.#visitor = new Int32Array(growth.lattice.nodeInCell.length);
    this.#queue = new Int32Array(quantised.nodes.seriesCount);
  }

  growPanel(panel: number): void {
    this.#firstSeed = panel * PANEL_NODES;
    this.#tileStarts.fill(-1);
    this.#tileCount = 0;
    const end = Math.min(this.#firstSeed + PANEL_NODES, this.#queue.length);
    for (let seed = this.#firstSeed; seed < end; seed++) this.#grow(seed);
  }

  #grow(seed: number): void {
    const { cellOfNode, nodeInCell, steps } = this.#growth.lattice;
    const visitor = this.#visitor;
    const queue = this.#queue;
    let size = 1;
    let weightSum = 0;
    queue[0] = cellOfNode[seed];
    visitor[queue[0]] = seed + 1;
    for (let next = 0; next < size; next++) {
      const centre = queue[next];
      for (let step = 0; step < steps.length; step++) {
        const cell = centre + steps[step];
        if (visitor[cell] === seed + 1) continue;
        visitor[cell] = seed + 1;
        const node = nodeInCell[cell] - 1;
        if (node < 0) continue;
        const dot = this.#dot(seed, node);
        if (dot === NO_EDGE || (dot <= this.#sure && !this.#exactlyAbove(seed, node))) continue;
        queue[size++] = cell;
        weightSum += dot >> WEIGHT_SHIFT;
      }
    }
    this.#growth.sizes[seed] = size;
    this.#growth.sums[seed] = 1 + summedCorrelation(weightSum, size - 1);
  }

  #dot(seed: number, node: number): number {
    const group = (node / GROUP_NODES) | 0;
    if (this.#tileStarts[group] < 0) this.#computeTile(group);
    const row = (seed - this.#firstSeed) * GROUP_NODES;
    return this.#dots[this.#tileStarts[group] + row + node - group * GROUP_NODES];
  }

  #computeTile(group: number): void {
    const { quantised, threshold } = this.#growth;
    const start = (this.#tileStarts[group] = TILE_PAIRS * this.#tileCount++);
    const hitCount = this.#scan(
      quantised.wordsPerNode,
      this.#firstSeed,
      this.#firstSeed + PANEL_NODES,
      group * GROUP_NODES,
      (group + 1) * GROUP_NODES,
      surelyBelow(threshold, quantised),
      LIST_ALL,
      0,
    );
    const hits = this.#hits;
    const dots = this.#dots.fill(NO_EDGE, start, start + TILE_PAIRS);
    for (let n = 0; n < 2 * hitCount; n += 2) {
      dots[start + (hits[n] >>> 16) * GROUP_NODES + (hits[n] & 0xffff)] = hits[n + 1];
    }
  }

  #exactlyAbove(seed: number, node: number): boolean {
    this.#batch.pairs[0] = seed;
    this.#batch.pairs[1] = node;
    this.#batch.correlate(1);
    return this.#batch.correlations[0] > this.#growth.threshold;
  }
}

export const lfcdTask = defineTask(import.meta.url, 'lfcdTask', (growth: Growth, thread) => {
  const grower = new ClusterGrower(growth, thread);
  return { run: (panel) => grower.growPanel(panel), finish() {} };
});

/**
 * Local functional connectivity density (Tomasi and Volkow 2010): for each seed, the connected
 * voxels whose r with the seed is above the threshold, seed included; their number and sum of r.
 */
export async function localDensity(
  quantised: Quantised,
  mask: Mask,
  { threshold, neighbors }: { threshold: number; neighbors: Neighbors },
  threads: Threads,
  onProgress?: ProgressListener,
): Promise<{ sizes: Float64Array; sums: Float64Array }> {
  const nodeCount = quantised.nodes.seriesCount;
  const sizes = sharedArray(Float64Array, nodeCount);
  const sums = sharedArray(Float64Array, nodeCount);
  const growth = { quantised, lattice: latticeOf(mask, neighbors), threshold, sizes, sums };
  await threads.run(lfcdTask, growth, Math.ceil(nodeCount / PANEL_NODES), onProgress);
  return { sizes, sums };
}
