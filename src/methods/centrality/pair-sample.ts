import { createRandom } from '../../compute/random.js';
import { sharedArray } from '../../compute/shared-array.js';
import { defineTask } from '../../compute/task.js';
import type { Threads } from '../../compute/threads.js';
import type { RankedPairs } from './cut.js';
import { copyNodes, createRoom, isHeld, PairBatch, type Nodes } from './nodes.js';

/** Pairs are drawn as all those of two sets of this many nodes, which takes far fewer reads. */
const SET_NODES = 16;
const SET_PAIRS = SET_NODES * SET_NODES;

const firstOf = (pair: number) => (pair / SET_NODES) | 0;
const secondOf = (pair: number) => SET_NODES + (pair % SET_NODES);

interface Sampling extends RankedPairs {
  nodes: Nodes;
  count: number;
  floor: number;
  /** One element: how many pairs were above the floor. */
  offered: Int32Array;
}

export const pairSampleTask = defineTask(
  import.meta.url,
  'pairSampleTask',
  (sampling: Sampling) => {
    const { nodes, floor, offered, correlations, pairs } = sampling;
    const nodeCount = nodes.seriesCount;
    const room = isHeld(nodes) ? nodes : createRoom(nodes, 2 * SET_NODES);
    const drawn = new Int32Array(2 * SET_NODES);
    const places = room === nodes ? drawn : drawn.map((_, place) => place);
    const batch = new PairBatch(room);
    return {
      run(block) {
        const random = createRandom(0, block);
        for (let place = 0; place < drawn.length; place++) {
          drawn[place] = random.integer(nodeCount);
          if (room !== nodes) copyNodes(nodes, drawn[place], 1, room, place);
        }
        const count = Math.min(SET_PAIRS, sampling.count - block * SET_PAIRS);
        for (let n = 0; n < count; n++) {
          batch.pairs[2 * n] = places[firstOf(n)];
          batch.pairs[2 * n + 1] = places[secondOf(n)];
        }
        batch.correlate(count);
        for (let n = 0; n < count; n++) {
          if (!(batch.correlations[n] > floor)) continue;
          const [one, other] = [drawn[firstOf(n)], drawn[secondOf(n)]];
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

/** Of `count` random pairs, up to `capacity` of those whose float64 r is above `floor`. */
export async function samplePairs(
  nodes: Nodes,
  { count, floor, capacity }: { count: number; floor: number; capacity: number },
  threads: Threads,
): Promise<RankedPairs> {
  const [correlations, pairs] = [0, 1].map(() => sharedArray(Float64Array, capacity));
  const offered = sharedArray(Int32Array, 1);
  const sampling = { nodes, count, floor, offered, correlations, pairs };
  await threads.run(pairSampleTask, sampling, Math.ceil(count / SET_PAIRS));
  return {
    correlations: correlations.subarray(0, offered[0]),
    pairs: pairs.subarray(0, offered[0]),
  };
}
