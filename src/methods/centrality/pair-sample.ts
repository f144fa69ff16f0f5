import { createRandom } from '../../compute/random.js';
import { sharedArray } from '../../compute/shared-array.js';
import { defineTask } from '../../compute/task.js';
import type { RankedPairs } from './cut.js';
import { isInBand, type Band } from './distance-band.js';
import { copyNodes, createRoom, isHeld, PairBatch, pairCountOf, type Nodes } from './nodes.js';
import type { PairSpace } from './pair-space.js';

/** Pairs are drawn as all those of two sets of this many nodes, which takes far fewer reads. */
const SET_NODES = 16;
const SET_PAIRS = SET_NODES * SET_NODES;

const firstOf = (pair: number) => (pair / SET_NODES) | 0;
const secondOf = (pair: number) => SET_NODES + (pair % SET_NODES);

interface Sampling extends RankedPairs {
  nodes: Nodes;
  band?: Band;
  /** The number of pairs to draw, in the band or not. */
  count: number;
  floor: number;
  /** One element: how many pairs were above the floor. */
  offered: Int32Array;
}

export const pairSampleTask = defineTask(
  import.meta.url,
  'pairSampleTask',
  (sampling: Sampling) => {
    const { nodes, band, floor, offered, correlations, pairs } = sampling;
    const nodeCount = nodes.seriesCount;
    const room = isHeld(nodes) ? nodes : createRoom(nodes, 2 * SET_NODES);
    const drawn = new Int32Array(2 * SET_NODES);
    const places = room === nodes ? drawn : drawn.map((_, place) => place);
    const batch = new PairBatch(room);
    const kept = new Int32Array(SET_PAIRS);
    const isUsed = new Uint8Array(drawn.length);
    return {
      run(block) {
        const random = createRandom(0, block);
        for (let place = 0; place < drawn.length; place++) drawn[place] = random.integer(nodeCount);
        const drawCount = Math.min(SET_PAIRS, sampling.count - block * SET_PAIRS);
        let count = 0;
        isUsed.fill(0);
        for (let n = 0; n < drawCount; n++) {
          if (band && !isInBand(band, drawn[firstOf(n)], drawn[secondOf(n)])) continue;
          isUsed[firstOf(n)] = isUsed[secondOf(n)] = 1;
          batch.pairs[2 * count] = places[firstOf(n)];
          batch.pairs[2 * count + 1] = places[secondOf(n)];
          kept[count++] = n;
        }
        for (let place = 0; room !== nodes && place < drawn.length; place++)
          if (isUsed[place]) copyNodes(nodes, drawn[place], 1, room, place);
        batch.correlate(count);
        for (let n = 0; n < count; n++) {
          if (!(batch.correlations[n] > floor)) continue;
          const [one, other] = [drawn[firstOf(kept[n])], drawn[secondOf(kept[n])]];
          if (one === other) continue;
          const at = Atomics.add(offered, 0, 1);
          if (at >= pairs.length) return;
          correlations[at] = batch.correlations[n];
          pairs[at] = Math.min(one, other) * nodeCount + Math.max(one, other);
        }
      },
    };
  },
);

/** Of about `count` random allowed pairs, up to `capacity` of those whose float64 r is above `floor`. */
export async function samplePairs(
  { nodes, threads, allowed, pairCount }: PairSpace,
  { count: wanted, floor, capacity }: { count: number; floor: number; capacity: number },
): Promise<RankedPairs> {
  const count = Math.round(wanted * (pairCountOf(nodes.seriesCount) / pairCount));
  const [correlations, pairs] = [0, 1].map(() => sharedArray(Float64Array, capacity));
  const offered = sharedArray(Int32Array, 1);
  const sampling = { nodes, band: allowed, count, floor, offered, correlations, pairs };
  await threads.run(pairSampleTask, sampling, Math.ceil(count / SET_PAIRS));
  return {
    correlations: correlations.subarray(0, offered[0]),
    pairs: pairs.subarray(0, offered[0]),
  };
}
