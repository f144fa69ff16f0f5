import type { ProgressListener } from '../../compute/threads.js';
import { ABOVE_ALL, cutAbove, cutAfter, isAbove } from './cut.js';
import type { Bracket, RankedPairs } from './cut.js';
import { reserveEdges, setEdge } from './edge-list.js';
import { edgePass, graphAbove, type Graph, type GraphOutputs } from './edge-pass.js';
import { createHeldPairs, cutAfterRough, type Holding } from './held-pairs.js';
import { isHeld, pairCountOf } from './nodes.js';
import { samplePairs } from './pair-sample.js';
import type { PairSpace } from './pair-space.js';
import { addStrength, type Strengths } from './strengths.js';

export const BYTES_PER_SAMPLED_PAIR = 24;
/** With fewer, a round would not narrow the bracket. */
export const FEWEST_HELD_PAIRS = 1024;
const POSITIVE = cutAbove(0);
/** The most pairs that are drawn to find allowed ones for a sample. */
const MOST_DRAWS = 2 ** 26;

export const edgeCountAmong = (sparsity: number, pairCount: number) =>
  Math.round(sparsity * pairCount);

/** The number of edges if all pairs are allowed. */
export const edgeCountAt = (sparsity: number, nodeCount: number) =>
  edgeCountAmong(sparsity, pairCountOf(nodeCount));

export interface SparsitySearch {
  sampleSize: number;
  heldCapacity: number;
  /** Half the bracket's width, in standard errors of the sample. */
  spread: number;
}

/** Sizes that balance the cost of sampling against that of the pairs inside the bracket. */
export function planSearch(sparsity: number, pairCount: number): SparsitySearch {
  const spread = 4;
  const balanced = (spread * Math.sqrt(sparsity) * pairCount) ** (2 / 3);
  const sampleSize = Math.ceil(Math.min(balanced, 2 ** 24, 2 ** 18 / sparsity));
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

/** A sample keeps about this many times the pairs that are above the cut. */
const KEPT_FACTOR = 2;
const PILOT_PAIRS = 8192;

const keptRank = (sparsity: number, count: number) => {
  const rank = KEPT_FACTOR * sparsity * count;
  return Math.ceil(rank + margin(rank, 4));
};

/** The most pairs that the first sample keeps. */
export const sampleCapacity = (sparsity: number, sampleSize: number) =>
  Math.ceil(sampleSize * Math.min(1, (2 * keptRank(sparsity, PILOT_PAIRS)) / PILOT_PAIRS));

/** The best pairs of a sample, from well below the cut on. A small pilot says where that is. */
async function firstSample(space: PairSpace, sparsity: number, count: number) {
  let floor = 0;
  if (count > PILOT_PAIRS) {
    const pilot = await samplePairs(space, { count: PILOT_PAIRS, floor, capacity: PILOT_PAIRS });
    const rank = keptRank(sparsity, PILOT_PAIRS);
    // Just below, so that pairs tied with it are kept.
    if (rank <= pilot.pairs.length) floor = cutAfter(pilot, rank).r * (1 - 1e-12);
  }
  const capacity = count > PILOT_PAIRS ? sampleCapacity(sparsity, count) : count;
  return samplePairs(space, { count, floor, capacity });
}

/** Moves the best `count` of the held pairs into the graph. */
async function admit(
  space: PairSpace,
  graph: Graph,
  { held, isRough }: Holding,
  count: number,
  strengths?: Strengths,
): Promise<Graph> {
  if (count === 0) return graph;
  const { nodes, errorBound, threads } = space;
  const nodeCount = graph.counts.length;
  const inside = {
    correlations: held.correlations.subarray(0, held.offered[0]),
    pairs: held.pairs.subarray(0, held.offered[0]),
  };
  const cut =
    isRough && isHeld(nodes)
      ? await cutAfterRough(held, count, { nodes, errorBound, threads })
      : cutAfter(inside, count);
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
    if (strengths) addStrength(strengths, i, j, held.weights[n]);
    if (edges) setEdge(edges, at++, i, j, held.weights[n]);
  }
  return { ...graph, cut, edgeCount: graph.edgeCount + count, edges };
}

/**
 * The graph of exactly the `wanted` best allowed pairs, or of all positive ones if there are fewer.
 *
 * A sample brackets the cut, and one pass counts what is above the bracket and holds what is
 * inside it. A bracket that misses is widened. One that is too full to hold is sampled instead,
 * and that sample gives a narrower one. Chance thus decides the time taken, never the result.
 */
export async function sparsityGraph(
  space: PairSpace,
  wanted: number,
  search: SparsitySearch,
  outputs: GraphOutputs = {},
  onProgress?: ProgressListener,
): Promise<Graph> {
  const { pairCount } = space;
  if (wanted === 0) return graphAbove(space, ABOVE_ALL, outputs, onProgress);
  const sampleSize = Math.min(
    search.sampleSize,
    Math.ceil((MOST_DRAWS * pairCount) / pairCountOf(space.nodes.seriesCount)),
  );
  const capacity = search.heldCapacity;
  const held = createHeldPairs(capacity);
  let known: Knowledge = {
    bracket: { upper: ABOVE_ALL, lower: POSITIVE },
    edgesAbove: 0,
    sample: await firstSample(space, wanted / pairCount, sampleSize),
    share: sampleSize / pairCount,
  };
  let { spread } = search;
  let countedInside: number | undefined;
  for (let round = 1; ; round++) {
    const { bracket, expectedInside } = likelyBracket(known, wanted, spread);
    const expected = countedInside ?? expectedInside;
    const share = expected <= capacity ? 1 : capacity / 2 / expected;
    // A sample needs exact r to split ties, and series on disk are at hand only during the pass.
    const hold = { held, share, round, isRough: share === 1 && isHeld(space.nodes) };
    const { graph, insideCount } = await edgePass(space, { ...outputs, bracket, hold }, onProgress);
    const missing = wanted - graph.edgeCount;
    const heldCount = held.offered[0];
    countedInside = undefined;

    if (missing < 0 || (missing > insideCount && bracket.lower !== POSITIVE)) {
      spread *= 3;
    } else if (missing === 0 || (heldCount === insideCount && heldCount <= capacity)) {
      return admit(space, graph, hold, Math.min(missing, insideCount), outputs.strengths);
    } else if (missing >= insideCount) {
      return graphAbove(space, bracket.lower, outputs, onProgress);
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
