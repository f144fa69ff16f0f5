import { sharedArray } from '../compute/shared-array.js';
import type { ProgressListener, Threads } from '../compute/threads.js';
import { ABOVE_ALL, cutAbove, cutAfter, isAbove } from './cut.js';
import type { Bracket, RankedPairs } from './cut.js';
import { reserveEdges, setEdge, type EdgeList } from './edge-list.js';
import { edgePass, graphAbove, type Graph, type HeldPairs } from './edge-pass.js';
import { pairCountOf } from './nodes.js';
import { samplePairs } from './pair-sample.js';
import type { Quantised } from './quantise.js';

/** A held pair, its copy for selection, and its part in a sample for the next round. */
export const BYTES_PER_HELD_PAIR = 32;
export const BYTES_PER_SAMPLED_PAIR = 24;
/** With fewer, a round would not narrow the bracket. */
export const FEWEST_HELD_PAIRS = 1024;
const POSITIVE = cutAbove(0);

export const edgeCountAt = (sparsity: number, nodeCount: number) =>
  Math.round(sparsity * pairCountOf(nodeCount));

export interface SparsitySearch {
  sampleSize: number;
  heldCapacity: number;
  /** Half the bracket's width, in standard errors of the sample. */
  spread: number;
}

/** Sizes that balance the cost of sampling against that of the pairs inside the bracket. */
export function planSearch(sparsity: number, nodeCount: number): SparsitySearch {
  const pairCount = pairCountOf(nodeCount);
  const spread = 4;
  const balanced = ((spread / 2) * Math.sqrt(sparsity) * pairCount) ** (2 / 3);
  const sampleSize = Math.ceil(Math.min(balanced, 2 ** 20));
  const width = 2 * margin(sparsity * sampleSize, spread) * (pairCount / Math.max(sampleSize, 1));
  const heldCapacity = Math.ceil(Math.min(1.3 * width, pairCount, 2 ** 28));
  return { sampleSize, heldCapacity: Math.max(heldCapacity, FEWEST_HELD_PAIRS), spread };
}

const margin = (rank: number, spread: number) => spread * (Math.sqrt(rank) + 2);

/** What is known so far: the cut lies in `bracket`, of whose pairs `sample` is a random `share`. */
interface Knowledge {
  bracket: Bracket;
  edgesAbove: number;
  sample: RankedPairs;
  share: number;
}

function likelyBracket(known: Knowledge, wanted: number, spread: number) {
  const size = known.sample.pairs.length;
  const rank = Math.min((wanted - known.edgesAbove) * known.share, size);
  const first = Math.floor(rank - margin(rank, spread));
  const last = Math.ceil(rank + margin(rank, spread));
  const bracket = {
    upper: first >= 1 ? cutAfter(known.sample, first) : known.bracket.upper,
    lower: last <= size ? cutAfter(known.sample, last) : known.bracket.lower,
  };
  return { bracket, expectedInside: (Math.min(last, size) - Math.max(first, 0)) / known.share };
}

function positiveOnly({ correlations, pairs }: RankedPairs): RankedPairs {
  let count = 0;
  for (let n = 0; n < pairs.length; n++) {
    if (correlations[n] <= 0) continue;
    correlations[count] = correlations[n];
    pairs[count++] = pairs[n];
  }
  return { correlations: correlations.subarray(0, count), pairs: pairs.subarray(0, count) };
}

/** Moves the best `count` of the held pairs into the graph. */
function admit(graph: Graph, held: HeldPairs, inside: RankedPairs, count: number): Graph {
  if (count === 0) return graph;
  const nodeCount = graph.counts.length;
  const cut = cutAfter(inside, count);
  let at = graph.edges ? reserveEdges(graph.edges, count) : -1;
  const edges = at < 0 ? undefined : graph.edges;
  for (let n = 0; n < inside.pairs.length; n++) {
    if (!isAbove(inside.correlations[n], inside.pairs[n], cut)) continue;
    const i = Math.floor(inside.pairs[n] / nodeCount);
    const j = inside.pairs[n] - i * nodeCount;
    graph.counts[i]++;
    graph.counts[j]++;
    graph.weightSums[i] += held.weights[n];
    graph.weightSums[j] += held.weights[n];
    if (edges) setEdge(edges, at++, i, j, held.weights[n]);
  }
  return { ...graph, cut, edgeCount: graph.edgeCount + count, edges };
}

/**
 * The graph of exactly the `wanted` best pairs, or of all positive ones if there are fewer.
 *
 * A sample brackets the cut, and one pass counts what is above the bracket and holds what is
 * inside it. A bracket that misses is widened. One that is too full to hold is sampled instead,
 * and that sample gives a narrower one. Chance thus decides the time taken, never the result.
 */
export async function sparsityGraph(
  wanted: number,
  request: { quantised: Quantised; edges?: EdgeList },
  search: SparsitySearch,
  threads: Threads,
  onProgress?: ProgressListener,
): Promise<Graph> {
  const { nodes } = request.quantised;
  if (wanted === 0) return graphAbove(ABOVE_ALL, request, threads, onProgress);
  const capacity = search.heldCapacity;
  const held: HeldPairs = {
    correlations: sharedArray(Float64Array, capacity),
    pairs: sharedArray(Float64Array, capacity),
    weights: sharedArray(Int32Array, capacity),
    offered: sharedArray(Int32Array, 1),
  };
  let known: Knowledge = {
    bracket: { upper: ABOVE_ALL, lower: POSITIVE },
    edgesAbove: 0,
    sample: positiveOnly(await samplePairs(nodes, search.sampleSize, threads)),
    share: search.sampleSize / pairCountOf(nodes.seriesCount),
  };
  let { spread } = search;
  let countedInside: number | undefined;
  for (let round = 1; ; round++) {
    const { bracket, expectedInside } = likelyBracket(known, wanted, spread);
    const expected = countedInside ?? expectedInside;
    const share = expected <= capacity ? 1 : capacity / 2 / expected;
    const pass = { ...request, bracket, hold: { held, share, round } };
    const { graph, insideCount } = await edgePass(pass, threads, onProgress);
    const missing = wanted - graph.edgeCount;
    const heldCount = held.offered[0];
    countedInside = undefined;

    if (missing < 0 || (missing > insideCount && bracket.lower !== POSITIVE)) {
      spread *= 3;
    } else if (missing === 0 || (heldCount === insideCount && heldCount <= capacity)) {
      const inside = {
        correlations: held.correlations.subarray(0, heldCount),
        pairs: held.pairs.subarray(0, heldCount),
      };
      return admit(graph, held, inside, Math.min(missing, insideCount));
    } else if (missing >= insideCount) {
      return graphAbove(bracket.lower, request, threads, onProgress);
    } else if (heldCount > capacity) {
      countedInside = insideCount;
    } else {
      const sample = {
        correlations: held.correlations.slice(0, heldCount),
        pairs: held.pairs.slice(0, heldCount),
      };
      known = { bracket, edgesAbove: graph.edgeCount, sample, share: heldCount / insideCount };
      spread = search.spread;
    }
  }
}
