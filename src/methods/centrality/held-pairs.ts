import { selectInPlace } from '../../compute/order-statistic.js';
import { createRandom, type Random } from '../../compute/random.js';
import { sharedArray } from '../../compute/shared-array.js';
import { defineTask } from '../../compute/task.js';
import type { Threads } from '../../compute/threads.js';
import { cutAfter, type Cut, type RankedPairs } from './cut.js';
import { PairBatch, type HeldNodes } from './nodes.js';

/** Room for the pairs inside a bracket. */
export interface HeldPairs extends RankedPairs {
  weights: Int32Array;
  /** One element: the number offered, which stops rising soon after overflow. */
  offered: Int32Array;
}

export interface Holding {
  held: HeldPairs;
  /** The random share of the pairs that is held; each `round` draws anew. */
  share: number;
  round: number;
  /** Whether an r within the error bound will do, for a pair that is surely inside. */
  isRough: boolean;
}

/** A held pair, its copy for selection, and its part in a sample for the next round. */
export const BYTES_PER_HELD_PAIR = 32;
const PENDING_PAIRS = 256;

export const createHeldPairs = (capacity: number): HeldPairs => ({
  correlations: sharedArray(Float64Array, capacity),
  pairs: sharedArray(Float64Array, capacity),
  weights: sharedArray(Int32Array, capacity),
  offered: sharedArray(Int32Array, 1),
});

/** One thread's way to the held pairs. */
export class PairHolder {
  readonly isRough: boolean;
  /** The number of pairs taken, held or not. */
  count = 0;
  readonly #holding: Holding;
  readonly #random: Random;
  /** The pairs that wait to be stored, with three values for each. */
  readonly #pending = new Float64Array(3 * PENDING_PAIRS);
  #filled = 0;

  constructor(holding: Holding, stream: number) {
    this.isRough = holding.isRough;
    this.#holding = holding;
    this.#random = createRandom(holding.round, stream);
  }

  take(pair: number, r: number, weight: number): void {
    const { share } = this.#holding;
    this.count++;
    if (share < 1 && this.#random.uniform() >= share) return;
    this.#pending[this.#filled++] = pair;
    this.#pending[this.#filled++] = r;
    this.#pending[this.#filled++] = weight;
    if (this.#filled === this.#pending.length) this.flush();
  }

  flush(): void {
    const { correlations, pairs, weights, offered } = this.#holding.held;
    const end = this.#filled;
    this.#filled = 0;
    if (Atomics.load(offered, 0) > pairs.length) return;
    for (
      let n = 0, at = Atomics.add(offered, 0, end / 3);
      n < end && at < pairs.length;
      n += 3, at++
    ) {
      pairs[at] = this.#pending[n];
      correlations[at] = this.#pending[n + 1];
      weights[at] = this.#pending[n + 2];
    }
  }
}

export const exactTask = defineTask(
  import.meta.url,
  'exactTask',
  ({ nodes, pairs, correlations }: RankedPairs & { nodes: HeldNodes }) => {
    const batch = new PairBatch(nodes);
    return {
      run(block) {
        const start = block * PairBatch.CAPACITY;
        const count = Math.min(PairBatch.CAPACITY, pairs.length - start);
        for (let n = 0; n < count; n++) {
          const i = (batch.pairs[2 * n] = Math.floor(pairs[start + n] / nodes.seriesCount));
          batch.pairs[2 * n + 1] = pairs[start + n] - i * nodes.seriesCount;
        }
        batch.correlate(count);
        correlations.set(batch.correlations.subarray(0, count), start);
      },
    };
  },
);

/** Moves the pairs whose r is in [low, high] to the front. Gives their number, and that of those above. */
function gatherBand(
  { correlations, pairs, weights }: HeldPairs,
  count: number,
  low: number,
  high: number,
) {
  let [bandCount, aboveCount] = [0, 0];
  for (let n = 0; n < count; n++) {
    const r = correlations[n];
    aboveCount += Number(r > high);
    if (Number(r > high) | Number(r < low)) continue;
    const [pair, weight, to] = [pairs[n], weights[n], bandCount++];
    correlations[n] = correlations[to];
    pairs[n] = pairs[to];
    weights[n] = weights[to];
    correlations[to] = r;
    pairs[to] = pair;
    weights[to] = weight;
  }
  return { bandCount, aboveCount };
}

/**
 * The cut after the best `rank` held pairs, whose r are only within `errorBound`. The true cut is
 * that near the rough one, so only pairs within twice the bound can be on its wrong side. Those are
 * given their float64 r.
 */
export async function cutAfterRough(
  held: HeldPairs,
  rank: number,
  { nodes, errorBound, threads }: { nodes: HeldNodes; errorBound: number; threads: Threads },
): Promise<Cut> {
  const count = held.offered[0];
  const rough = selectInPlace(held.correlations.slice(0, count), count - rank);
  const { bandCount, aboveCount } = gatherBand(
    held,
    count,
    rough - 2 * errorBound,
    rough + 2 * errorBound,
  );
  const band = {
    correlations: held.correlations.subarray(0, bandCount),
    pairs: held.pairs.subarray(0, bandCount),
  };
  await threads.run(exactTask, { nodes, ...band }, Math.ceil(bandCount / PairBatch.CAPACITY));
  return cutAfter(band, rank - aboveCount);
}
