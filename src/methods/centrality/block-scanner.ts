import { loadAddon } from '../../compute/addon.js';
import type { Scanner } from '../../compute/kernel.js';
import { BLOCK_NODES, SCRATCH, STRIP_NODES, WEIGHT_SHIFT } from '../../compute/panel-layout.js';
import { isAbove, type Bracket } from './cut.js';
import { boxOf, isInBand, overlapOf, type Band } from './distance-band.js';
import type { Edges } from './edge-list.js';
import type { PairHolder } from './held-pairs.js';
import { PairBatch } from './nodes.js';
import {
  correlationOfDot,
  LIST_ALL,
  surelyAbove,
  surelyBelow,
  threadScanner,
  weightOf,
} from './quantise.js';
import type { Quantised, Span } from './quantise.js';
import { addStrength, type Strengths } from './strengths.js';

/** The pairs of two spans of nodes in memory, or those above the diagonal of one with itself. */
export interface Window {
  quantised: Quantised;
  /** The number of all nodes, in memory or not. */
  nodeCount: number;
  rowSpan: Span;
  columnSpan: Span;
  /** The number of nodes along the side of a block. */
  side: number;
  /** Counts the windows of a pass. */
  index: number;
  /** With it, only the pairs in the band are looked at. */
  band?: Band;
  /** Whether every edge's weight comes from float64, and not only its decision. It is slower. */
  isExact?: boolean;
}

const USUAL_CACHE_BYTES = 2 ** 20;

/** A block's rows are read for every few columns, so they should stay in the L2 cache. */
export function blockSideOf({ panelWords, rowWords }: Quantised): number {
  const cacheBytes = loadAddon().addon?.memory.secondCacheBytes() || USUAL_CACHE_BYTES;
  const strips = Math.floor((0.7 * cacheBytes) / (4 * (panelWords + rowWords) * STRIP_NODES));
  return Math.min(Math.max(strips, 2) * STRIP_NODES, BLOCK_NODES);
}

const isTriangle = ({ rowSpan, columnSpan }: Window) => rowSpan.place === columnSpan.place;

export function blockCountOf(window: Window): number {
  const [down, across] = [window.rowSpan, window.columnSpan].map(({ count }) =>
    Math.ceil(count / window.side),
  );
  return isTriangle(window) ? (down * (down + 1)) / 2 : down * across;
}

/** Blocks go along the rows, so that a thread's next one is likely to have the same rows. */
function spansOf(window: Window, block: number): [Span, Span] {
  const { rowSpan, columnSpan, side } = window;
  const across = Math.ceil(columnSpan.count / side);
  let [row, column] = [Math.floor(block / across), block % across];
  if (isTriangle(window)) {
    const fromEnd = (across * (across + 1)) / 2 - 1 - block;
    const rowsBelow = Math.floor((Math.sqrt(8 * fromEnd + 1) - 1) / 2);
    row = across - 1 - rowsBelow;
    column = across - 1 - (fromEnd - (rowsBelow * (rowsBelow + 1)) / 2);
  }
  const partOf = ({ firstNode, place, count }: Span, offset: number) => ({
    firstNode: firstNode + offset,
    place: place + offset,
    count: Math.min(side, count - offset),
  });
  return [partOf(rowSpan, row * side), partOf(columnSpan, column * side)];
}

/**
 * Sorts the pairs of one block after another into edges (above the bracket), pairs inside the
 * bracket, and the rest. The integer kernel settles what it can prove; float64 settles the others.
 */
export class BlockScanner {
  /** The listed edges, two words each: (row << 16 | column) within the block, and the weight. */
  readonly #edges: Int32Array;
  readonly #window: Window;
  readonly #bracket: Bracket;
  readonly #inside: PairHolder | undefined;
  readonly #scan: Scanner['scan'];
  readonly #scratch: Int32Array;
  readonly #batch: PairBatch;
  readonly #batchWeights = new Int32Array(PairBatch.CAPACITY);
  #rows: Span;
  #columns: Span;
  #edgeCount = 0;

  constructor(window: Window, thread: number, bracket: Bracket, inside?: PairHolder) {
    this.#window = window;
    this.#bracket = bracket;
    this.#inside = inside;
    ({ scan: this.#scan, scratch: this.#scratch } = threadScanner(window.quantised, thread));
    this.#edges = this.#scratch.subarray(SCRATCH.hits);
    this.#batch = new PairBatch(window.quantised.held);
    [this.#rows, this.#columns] = spansOf(window, 0);
  }

  /**
   * Returns the number of edges listed: all of the block's with `listAll`, and otherwise only the
   * borderline ones, the kernel having tallied the others.
   */
  scan(block: number, listAll: boolean): number {
    const { band, quantised, isExact } = this.#window;
    const { errorBound } = quantised;
    const [rows, columns] = ([this.#rows, this.#columns] = spansOf(this.#window, block));
    const overlap = band
      ? overlapOf(
          band,
          boxOf(band, rows.firstNode, rows.count),
          boxOf(band, columns.firstNode, columns.count),
        )
      : 'all';
    if (overlap === 'none') {
      this.#scratch.fill(0, SCRATCH.rowTotals, SCRATCH.list);
      return (this.#edgeCount = 0);
    }
    const sure = isExact ? LIST_ALL : surelyAbove(this.#bracket.upper.r, errorBound);
    const hitCount = this.#scan(
      rows.place,
      rows.place + rows.count,
      columns.place,
      columns.place + columns.count,
      surelyBelow(this.#bracket.lower.r, errorBound),
      listAll || overlap === 'some' ? LIST_ALL : sure,
    );
    this.#sortHits(band && overlap === 'some' ? this.#keepHitsIn(band, hitCount) : hitCount, sure);
    return this.#edgeCount;
  }

  /** Copies `count` of the listed edges, with their nodes' own numbers. */
  copyEdges(from: number, count: number, { first, second, weights }: Edges, to: number): void {
    const edges = this.#edges;
    const firstRow = this.#rows.firstNode;
    const firstColumn = this.#columns.firstNode;
    for (let n = 2 * from, end = 2 * (from + count); n < end; n += 2, to++) {
      first[to] = firstRow + (edges[n] >>> 16);
      second[to] = firstColumn + (edges[n] & 0xffff);
      weights[to] = edges[n + 1];
    }
  }

  /** Adds the edges of the block just scanned to each node's count and weight sum. */
  addDegrees(counts: Int32Array, weightSums: Float64Array): void {
    const edges = this.#edges;
    const scratch = this.#scratch;
    for (let n = 0, end = 2 * this.#edgeCount; n < end; n += 2) {
      const row = SCRATCH.rowTotals + 2 * (edges[n] >>> 16);
      const column = SCRATCH.columnTotals + 2 * (edges[n] & 0xffff);
      scratch[row]++;
      scratch[row + 1] += edges[n + 1];
      scratch[column]++;
      scratch[column + 1] += edges[n + 1];
    }
    this.#addSide(this.#rows, SCRATCH.rowTotals, counts, weightSums);
    this.#addSide(this.#columns, SCRATCH.columnTotals, counts, weightSums);
  }

  /** Adds the listed edges to their nodes' strengths. */
  addStrengths(strengths: Strengths): void {
    const edges = this.#edges;
    const firstRow = this.#rows.firstNode;
    const firstColumn = this.#columns.firstNode;
    for (let n = 0, end = 2 * this.#edgeCount; n < end; n += 2)
      addStrength(
        strengths,
        firstRow + (edges[n] >>> 16),
        firstColumn + (edges[n] & 0xffff),
        edges[n + 1],
      );
  }

  #addSide(
    { firstNode, count }: Span,
    totals: number,
    counts: Int32Array,
    weightSums: Float64Array,
  ): void {
    const scratch = this.#scratch;
    for (let n = 0; n < count; n++) {
      counts[firstNode + n] += scratch[totals + 2 * n];
      weightSums[firstNode + n] += scratch[totals + 2 * n + 1];
    }
  }

  /** Drops the kernel's hits that are outside the band, and gives the number left. */
  #keepHitsIn(band: Band, hitCount: number): number {
    const hits = this.#edges;
    const firstRow = this.#rows.firstNode;
    const firstColumn = this.#columns.firstNode;
    let kept = 0;
    for (let n = 0; n < 2 * hitCount; n += 2) {
      if (!isInBand(band, firstRow + (hits[n] >>> 16), firstColumn + (hits[n] & 0xffff))) continue;
      hits[2 * kept] = hits[n];
      hits[2 * kept++ + 1] = hits[n + 1];
    }
    return kept;
  }

  /** Turns the kernel's hits into the edge list in place; writing never overtakes reading. */
  #sortHits(hitCount: number, sure: number): void {
    const edges = this.#edges;
    const { pairs } = this.#batch;
    const { errorBound } = this.#window.quantised;
    const roughFrom = surelyAbove(this.#bracket.lower.r, errorBound);
    const roughTo =
      this.#inside?.isRough && !this.#window.isExact
        ? surelyBelow(this.#bracket.upper.r, errorBound)
        : roughFrom;
    let waiting = 0;
    this.#edgeCount = 0;
    for (let n = 0; n < 2 * hitCount; n += 2) {
      const place = edges[n];
      const dot = edges[n + 1];
      if (dot > sure) {
        this.#list(place, dot >> WEIGHT_SHIFT);
        continue;
      }
      if (dot > roughFrom && dot <= roughTo) {
        this.#inside?.take(
          this.#pairAt(place >>> 16, place & 0xffff),
          correlationOfDot(dot),
          dot >> WEIGHT_SHIFT,
        );
        continue;
      }
      pairs[2 * waiting] = this.#rows.place + (place >>> 16);
      pairs[2 * waiting + 1] = this.#columns.place + (place & 0xffff);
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
      const row = pairs[2 * n] - this.#rows.place;
      const column = pairs[2 * n + 1] - this.#columns.place;
      const pair = this.#pairAt(row, column);
      const weight = this.#window.isExact ? weightOf(correlations[n]) : this.#batchWeights[n];
      if (isAbove(correlations[n], pair, upper)) {
        this.#list((row << 16) | column, weight);
      } else if (isAbove(correlations[n], pair, lower)) {
        this.#inside?.take(pair, correlations[n], weight);
      }
    }
  }

  #pairAt(row: number, column: number): number {
    return (this.#rows.firstNode + row) * this.#window.nodeCount + this.#columns.firstNode + column;
  }

  #list(place: number, weight: number): void {
    this.#edges[2 * this.#edgeCount] = place;
    this.#edges[2 * this.#edgeCount++ + 1] = weight;
  }
}
