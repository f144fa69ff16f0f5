import { createRandom } from '../compute/random.js';
import { sharedArray } from '../compute/shared-array.js';
import { defineTask } from '../compute/task.js';
import type { Threads } from '../compute/threads.js';
import type { RankedPairs } from './cut.js';
import { PairBatch, type Nodes } from './nodes.js';

export const pairSampleTask = defineTask(
  import.meta.url,
  'pairSampleTask',
  ({ nodes, sample }: { nodes: Nodes; sample: RankedPairs }) => {
    const batch = new PairBatch(nodes);
    const nodeCount = nodes.seriesCount;
    return {
      run(block) {
        const random = createRandom(0, block);
        const start = block * PairBatch.CAPACITY;
        const count = Math.min(PairBatch.CAPACITY, sample.pairs.length - start);
        for (let n = 0; n < count; n++) {
          const one = random.integer(nodeCount);
          const other = (one + 1 + random.integer(nodeCount - 1)) % nodeCount;
          const i = (batch.pairs[2 * n] = Math.min(one, other));
          const j = (batch.pairs[2 * n + 1] = Math.max(one, other));
          sample.pairs[start + n] = i * nodeCount + j;
        }
        batch.correlate(count);
        sample.correlations.set(batch.correlations.subarray(0, count), start);
      },
      finish() {},
    };
  },
);

/** The float64 r of `count` pairs, drawn uniformly with replacement and the same every time. */
export async function samplePairs(
  nodes: Nodes,
  count: number,
  threads: Threads,
): Promise<RankedPairs> {
  const sample = {
    correlations: sharedArray(Float64Array, count),
    pairs: sharedArray(Float64Array, count),
  };
  await threads.run(pairSampleTask, { nodes, sample }, Math.ceil(count / PairBatch.CAPACITY));
  return sample;
}
