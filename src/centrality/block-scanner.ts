import type { Scanner } from '../compute/kernel.js';
import { BLOCK_NODES, GROUP_NODES, SCRATCH, WEIGHT_SHIFT } from '../compute/panel-layout.js';
import { isAbove, type Bracket } from './cut.js';
import { PairBatch } from './nodes.js';
import { LIST_ALL, surelyAbove, surelyBelow, threadScanner, type Quantised } from './quantise.js';

/** A block's columns are read once for every few rows, so they should stay in the L2 cache. */
const COLUMN_BYTES = 768 * 1024;

function blockSide({ panelWords, rowWords }: Quantised): number {
  const groups = Math.floor(COLUMN_BYTES / (4 * (panelWords + rowWords) * GROUP_NODES));
  return Math.min(Math.max(groups, 2) * GROUP_NODES, BLOCK_NODES);
}

/** The number of blocks in the upper triangle. */
export function blockCountOf(quantised: Quantised): number {
  const perSide = Math.ceil(quantised.nodes.seriesCount / blockSide(quantised));
  return (perSide * (perSide + 1)) / 2;
}

export type InsideListener = (i: number, j: number, r: number, weight: number) => void;

/**
 * Sorts the pairs of one block after another into edges (above the bracket), pairs inside the
 * bracket, and the rest. The integer kernel settles what it can prove; float64 settles the others.
 */
export class BlockScanner {
  rowStart = 0;
  columnStart = 0;
  /** The listed edges, two words each: (row << 16 | column) within the block, and the weight. */
  readonly edges: Int32Array;
  readonly #quantised: Quantised;
  readonly #bracket: Bracket;
  readonly #onInside: InsideListener;
  readonly #scan: Scanner['scan'];
  readonly #scratch: Int32Array;
  readonly #side: number;
  readonly #batch: PairBatch;
  readonly #batchWeights = new Int32Array(PairBatch.CAPACITY);
  #edgeCount = 0;

  constructor(quantised: Quantised, thread: number, bracket: Bracket, onInside?: InsideListener) {
    this.#quantised = quantised;
    this.#bracket = bracket;
    this.#onInside = onInside ?? (() => {});
    ({ scan: this.#scan, scratch: this.#scratch } = threadScanner(quantised, thread));
    this.edges = this.#scratch.subarray(SCRATCH.hits);
    this.#side = blockSide(quantised);
    this.#batch = new PairBatch(quantised.nodes);
  }

  /**
   * Returns the number of edges listed: all of the block's with `listAll`, and otherwise only the
   * borderline ones, the kernel having tallied the others.
   */
  scan(block: number, listAll: boolean): number {
    const quantised = this.#quantised;
    const blockColumn = Math.floor((Math.sqrt(8 * block + 1) - 1) / 2);
    this.rowStart = (block - (blockColumn * (blockColumn + 1)) / 2) * this.#side;
    this.columnStart = blockColumn * this.#side;
    const sure = surelyAbove(this.#bracket.upper.r, quantised);
    const hitCount = this.#scan(
      this.rowStart,
      this.rowStart + this.#lengthFrom(this.rowStart),
      this.columnStart,
      this.columnStart + this.#lengthFrom(this.columnStart),
      surelyBelow(this.#bracket.lower.r, quantised),
      listAll ? LIST_ALL : sure,
    );
    this.#sortHits(hitCount, sure);
    return this.#edgeCount;
  }

  /** Adds the edges of the block just scanned to each node's count and weight sum. */
  addDegrees(counts: Int32Array, weightSums: Float64Array): void {
    const { edges } = this;
    const scratch = this.#scratch;
    for (let n = 0, end = 2 * this.#edgeCount; n < end; n += 2) {
      const row = SCRATCH.rowTotals + 2 * (edges[n] >>> 16);
      const column = SCRATCH.columnTotals + 2 * (edges[n] & 0xffff);
      scratch[row]++;
      scratch[row + 1] += edges[n + 1];
      scratch[column]++;
      scratch[column + 1] += edges[n + 1];
    }
    this.#addSide(this.rowStart, SCRATCH.rowTotals, counts, weightSums);
    this.#addSide(this.columnStart, SCRATCH.columnTotals, counts, weightSums);
  }

  #addSide(start: number, totals: number, counts: Int32Array, weightSums: Float64Array): void {
    const scratch = this.#scratch;
    for (let n = 0, end = this.#lengthFrom(start); n < end; n++) {
      counts[start + n] += scratch[totals + 2 * n];
      weightSums[start + n] += scratch[totals + 2 * n + 1];
    }
  }

  #lengthFrom(start: number): number {
    return Math.min(this.#side, this.#quantised.nodes.seriesCount - start);
  }

  /** Turns the kernel's hits into the edge list in place; writing never overtakes reading. */
  #sortHits(hitCount: number, sure: number): void {
    const { edges } = this;
    const { pairs } = this.#batch;
    let waiting = 0;
    this.#edgeCount = 0;
    for (let n = 0; n < 2 * hitCount; n += 2) {
      const place = edges[n];
      const dot = edges[n + 1];
      if (dot > sure) {
        this.#list(place, dot >> WEIGHT_SHIFT);
        continue;
      }
      pairs[2 * waiting] = this.rowStart + (place >>> 16);
      pairs[2 * waiting + 1] = this.columnStart + (place & 0xffff);
      this.#batchWeights[waiting++] = dot >> WEIGHT_SHIFT;
      if (waiting === PairBatch.CAPACITY) {
        this.#settle(waiting);
        waiting = 0;
      }
    }
    this.#settle(waiting);
  }

  #settle(count: number): void {
    const { pairs, correlations } = this.#batch;
    const { upper, lower } = this.#bracket;
    this.#batch.correlate(count);
    for (let n = 0; n < count; n++) {
      const i = pairs[2 * n];
      const j = pairs[2 * n + 1];
      const pair = i * this.#quantised.nodes.seriesCount + j;
      if (isAbove(correlations[n], pair, upper)) {
        this.#list(((i - this.rowStart) << 16) | (j - this.columnStart), this.#batchWeights[n]);
      } else if (isAbove(correlations[n], pair, lower)) {
        this.#onInside(i, j, correlations[n], this.#batchWeights[n]);
      }
    }
  }

  #list(place: number, weight: number): void {
    this.edges[2 * this.#edgeCount] = place;
    this.edges[2 * this.#edgeCount++ + 1] = weight;
  }
}
