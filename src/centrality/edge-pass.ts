import { createRandom } from '../compute/random.js';
import { sharedArray } from '../compute/shared-array.js';
import { defineTask } from '../compute/task.js';
import type { ProgressListener, Threads } from '../compute/threads.js';
import { BlockScanner, blockCountOf } from './block-scanner.js';
import type { Bracket, Cut, RankedPairs } from './cut.js';
import { hasOverflowed, reserveEdges, setEdge, type EdgeList } from './edge-list.js';
import type { Quantised } from './quantise.js';

/** A thresholded graph. Its integer sums make it the same on any kernel and thread count. */
export interface Graph {
  cut: Cut;
  edgeCount: number;
  counts: Int32Array;
  weightSums: Float64Array;
  /** Present if the edges were asked for and fitted. */
  edges?: EdgeList;
}

/** Room for the pairs inside a bracket. */
export interface HeldPairs extends RankedPairs {
  weights: Int32Array;
  offered: Int32Array;
}

export interface PassRequest {
  quantised: Quantised;
  bracket: Bracket;
  /** Receives the edges. */
  edges?: EdgeList;
  /** Receives a random `share` of the pairs inside the bracket; each `round` draws anew. */
  hold?: { held: HeldPairs; share: number; round: number };
}

interface PassArguments extends PassRequest {
  /** One row for each thread. */
  counts: Int32Array;
  weightSums: Float64Array;
}

export const edgePassTask = defineTask(
  import.meta.url,
  'edgePassTask',
  ({ quantised, bracket, edges, hold, ...totals }: PassArguments, thread) => {
    const nodeCount = quantised.nodes.seriesCount;
    const counts = totals.counts.subarray(thread * nodeCount);
    const weightSums = totals.weightSums.subarray(thread * nodeCount);
    const random = createRandom(hold?.round ?? 0, thread);
    let insideCount = 0;
    let full = false;
    const scanner = new BlockScanner(quantised, thread, bracket, (i, j, r, weight) => {
      insideCount++;
      if (!hold || full || (hold.share < 1 && random.uniform() >= hold.share)) return;
      const at = Atomics.add(hold.held.offered, 0, 1);
      full = at >= hold.held.pairs.length;
      if (full) return;
      hold.held.correlations[at] = r;
      hold.held.pairs[at] = i * nodeCount + j;
      hold.held.weights[at] = weight;
    });
    return {
      run(block) {
        const storing = edges !== undefined && !hasOverflowed(edges);
        const count = scanner.scan(block, storing);
        scanner.addDegrees(counts, weightSums);
        if (storing) store(scanner, count, edges);
      },
      finish: () => insideCount,
    };
  },
);

function store({ edges, rowStart, columnStart }: BlockScanner, count: number, list: EdgeList) {
  const start = reserveEdges(list, count);
  if (start < 0) return;
  for (let n = 0; n < count; n++) {
    const place = edges[2 * n];
    const i = rowStart + (place >>> 16);
    setEdge(list, start + n, i, columnStart + (place & 0xffff), edges[2 * n + 1]);
  }
}

/** One walk over all pairs. Gives the graph above the bracket and the count of pairs inside it. */
export async function edgePass(
  request: PassRequest,
  threads: Threads,
  onProgress?: ProgressListener,
): Promise<{ graph: Graph; insideCount: number }> {
  const nodeCount = request.quantised.nodes.seriesCount;
  const totals = {
    counts: sharedArray(Int32Array, threads.count * nodeCount),
    weightSums: sharedArray(Float64Array, threads.count * nodeCount),
  };
  request.edges?.offered.fill(0);
  request.hold?.held.offered.fill(0);
  const blockCount = blockCountOf(request.quantised);
  const inside = await threads.run(edgePassTask, { ...request, ...totals }, blockCount, onProgress);

  const counts = new Int32Array(nodeCount);
  const weightSums = new Float64Array(nodeCount);
  let ends = 0;
  for (let at = 0; at < totals.counts.length; at++) {
    counts[at % nodeCount] += totals.counts[at];
    weightSums[at % nodeCount] += totals.weightSums[at];
    ends += totals.counts[at];
  }
  const edges = request.edges && !hasOverflowed(request.edges) ? request.edges : undefined;
  return {
    graph: { cut: request.bracket.upper, edgeCount: ends / 2, counts, weightSums, edges },
    insideCount: inside.reduce((sum, count) => sum + count, 0),
  };
}

/** The graph of the pairs above a known cut. */
export async function graphAbove(
  cut: Cut,
  request: Pick<PassRequest, 'quantised' | 'edges'>,
  threads: Threads,
  onProgress?: ProgressListener,
): Promise<Graph> {
  const bracket = { upper: cut, lower: cut };
  return (await edgePass({ ...request, bracket }, threads, onProgress)).graph;
}
