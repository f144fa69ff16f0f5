/** Beyond this many moves for each value, sorting by insertion gives way to the built-in sort. */
const MOST_MOVES = 24;

/** Ranks series over time. It deals the values into buckets by size, which leaves little to sort. */
export class TimeRanker {
  readonly #starts: Int32Array;
  readonly #buckets: Int32Array;
  /** The times in the order of their values, and those values. */
  readonly #order: Int32Array;
  readonly #sorted: Float32Array;

  constructor(length: number) {
    this.#starts = new Int32Array(2 * length + 2);
    this.#buckets = new Int32Array(length);
    this.#order = new Int32Array(length);
    this.#sorted = new Float32Array(length);
  }

  /**
   * Writes twice each value's rank, counted from 0. Ties share their mean rank, or with `roundsUp`
   * the next whole one. Returns the sum of g³ − g over the groups of g tied values.
   */
  rank(values: Float32Array, ranks: Uint16Array, roundsUp: boolean): number {
    this.#deal(values);
    if (!this.#insert()) this.#sortInFull(values);
    const order = this.#order;
    const sorted = this.#sorted;
    let ties = 0;
    for (let start = 0, end = 1; start < order.length; start = end++) {
      if (end === order.length || sorted[end] !== sorted[start]) {
        ranks[order[start]] = 2 * start;
        continue;
      }
      while (end < order.length && sorted[end] === sorted[start]) end++;
      const twice = start + end - 1;
      for (let at = start; at < end; at++)
        ranks[order[at]] = roundsUp ? twice + (twice & 1) : twice;
      ties += (end - start) ** 3 - (end - start);
    }
    return ties;
  }

  #deal(values: Float32Array): void {
    const starts = this.#starts.fill(0);
    const buckets = this.#buckets;
    const { length } = buckets;
    let least = values[0];
    let most = least;
    for (let t = 1; t < length; t++) {
      if (values[t] < least) least = values[t];
      if (values[t] > most) most = values[t];
    }
    const scale = most > least ? (2 * length) / (most - least) : 0;
    for (let t = 0; t < length; t++) starts[(buckets[t] = ((values[t] - least) * scale) | 0) + 1]++;
    for (let bucket = 1; bucket < starts.length; bucket++) starts[bucket] += starts[bucket - 1];
    for (let t = 0; t < length; t++) {
      const place = starts[buckets[t]]++;
      this.#order[place] = t;
      this.#sorted[place] = values[t];
    }
  }

  /** Returns false if it gave up, as when a spike has pressed the other values into a few buckets. */
  #insert(): boolean {
    const order = this.#order;
    const sorted = this.#sorted;
    let movesLeft = MOST_MOVES * order.length;
    for (let next = 1; next < order.length && movesLeft > 0; next++) {
      const value = sorted[next];
      if (sorted[next - 1] <= value) continue;
      const time = order[next];
      let at = next;
      for (; at > 0 && sorted[at - 1] > value; at--, movesLeft--) {
        sorted[at] = sorted[at - 1];
        order[at] = order[at - 1];
      }
      sorted[at] = value;
      order[at] = time;
    }
    return movesLeft > 0;
  }

  #sortInFull(values: Float32Array): void {
    this.#order
      .sort((a, b) => values[a] - values[b])
      .forEach((time, at) => (this.#sorted[at] = values[time]));
  }
}
