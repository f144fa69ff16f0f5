import { sharedArray } from '../../compute/shared-array.js';
import { defineTask } from '../../compute/task.js';
import type { ProgressListener } from '../../compute/threads.js';
import { BlockScanner, type Window } from './block-scanner.js';
import type { Bracket, Cut } from './cut.js';
import { hasOverflowed, reserveEdges, type EdgeList } from './edge-list.js';
import { PairHolder, type Holding } from './held-pairs.js';
import type { PairSpace } from './pair-space.js';
import type { Strengths } from './strengths.js';

/** A thresholded graph. Its integer sums make it the same on any kernel and thread count. */
export interface Graph {
  cut: Cut;
  edgeCount: number;
  counts: Int32Array;
  weightSums: Float64Array;
  /** Present if the edges were asked for and fitted. */
  edges?: EdgeList;
}

export interface PassRequest {
  bracket: Bracket;
  /** Receives the edges. */
  edges?: EdgeList;
  /** Receives the pairs inside the bracket. */
  hold?: Holding;
  /** Receives the sums of the edges. */
  strengths?: Strengths;
}

export type GraphOutputs = Pick<PassRequest, 'edges' | 'strengths'>;

interface PassArguments extends PassRequest {
  /** One row for each thread. */
  counts: Int32Array;
  weightSums: Float64Array;
}

export const edgePassTask = defineTask(
  import.meta.url,
  'edgePassTask',
  (
    { window, bracket, edges, hold, strengths, ...totals }: PassArguments & { window: Window },
    thread,
  ) => {
    const { nodeCount } = window;
    const counts = totals.counts.subarray(thread * nodeCount);
    const weightSums = totals.weightSums.subarray(thread * nodeCount);
    const holder = hold && new PairHolder(hold, (window.index << 12) + thread);
    const scanner = new BlockScanner(window, thread, bracket, holder);
    return {
      run(block) {
        const storing = edges !== undefined && !hasOverflowed(edges);
        const count = scanner.scan(block, storing || strengths !== undefined);
        scanner.addDegrees(counts, weightSums);
        const start = storing ? reserveEdges(edges, count) : -1;
        if (storing && start >= 0) scanner.copyEdges(0, count, edges, start);
      },
      commit: strengths && (() => scanner.addStrengths(strengths)),
      finish() {
        holder?.flush();
        return holder?.count ?? 0;
      },
    };
  },
);

/** One walk over all pairs. Gives the graph above the bracket and the count of pairs inside it. */
export async function edgePass(
  space: PairSpace,
  request: PassRequest,
  onProgress?: ProgressListener,
): Promise<{ graph: Graph; insideCount: number }> {
  const { threads } = space;
  const nodeCount = space.nodes.seriesCount;
  const totals = {
    counts: sharedArray(Int32Array, threads.count * nodeCount),
    weightSums: sharedArray(Float64Array, threads.count * nodeCount),
  };
  request.edges?.offered.fill(0);
  request.hold?.held.offered.fill(0);
  request.strengths?.sums.fill(0);
  const cutoffR = request.bracket.lower.r;
  const inside = await space.scan(edgePassTask, { ...request, ...totals }, cutoffR, onProgress);

  const counts = new Int32Array(nodeCount);
  const weightSums = new Float64Array(nodeCount);
  let ends = 0;
  for (let at = 0; at < totals.counts.length;) {
    for (let node = 0; node < nodeCount; node++, at++) {
      counts[node] += totals.counts[at];
      weightSums[node] += totals.weightSums[at];
      ends += totals.counts[at];
    }
  }
  const edges = request.edges && !hasOverflowed(request.edges) ? request.edges : undefined;
  return {
    graph: { cut: request.bracket.upper, edgeCount: ends / 2, counts, weightSums, edges },
    insideCount: inside.reduce((sum, count) => sum + count, 0),
  };
}

/** The graph of the pairs above a known cut. */
export async function graphAbove(
  space: PairSpace,
  cut: Cut,
  outputs: GraphOutputs,
  onProgress?: ProgressListener,
): Promise<Graph> {
  const bracket = { upper: cut, lower: cut };
  return (await edgePass(space, { bracket, ...outputs }, onProgress)).graph;
}
