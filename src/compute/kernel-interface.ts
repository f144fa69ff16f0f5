import type { loops } from './loops/loops.js';
import type { Layout } from './panel-layout.js';

export type KernelName = 'wasm' | 'avx2' | 'avx512' | 'amx';

/** Shared words that a kernel can address. It survives being cloned to another thread. */
export interface Arena {
  words: Int32Array;
  memory?: unknown;
}

/** Quantised series and one thread's scratch, all in one arena; see panel-layout.ts. */
export interface ScanMemory extends Layout {
  arena: Arena;
  panels: Int32Array;
  rows: Int32Array;
  scratch: Int32Array;
}

export interface Scanner {
  /**
   * Goes through a block's pairs above the diagonal; its starts are multiples of STRIP_NODES.
   * Pairs whose dot product is above `high` are counted and their weights summed, by row and by
   * column; pairs in (low, high] are listed as hits, unless the screen proves that their r is below
   * `low`. Returns the number of hits.
   */
  scan: (
    rowStart: number,
    rowEnd: number,
    columnStart: number,
    columnEnd: number,
    low: number,
    high: number,
  ) => number;
  /** Replaces the first `count` nodes of the scratch's list by their dot products with `node`. */
  dots: (node: number, count: number) => void;
}

/**
 * Bounds a² / (room² − Σ b²) from above, for each of `rowCount` rows against each of GROUP_NODES
 * sets of vectors: a is the row's dot product with the set's first vector, taken `error` further
 * from zero, and the b are those with the others. Places are words of the arena.
 * @param vectorsAt `vectorCount` × `wordCount` × GROUP_NODES words, each of two int16 samples.
 * @param rowsAt `rowCount` × `wordCount` such words. `rowCount` is a multiple of 8.
 * @param boundsAt Receives float32: GROUP_NODES bounds for each row, then each set's largest.
 */
export type ShareBounder = (
  vectorsAt: number,
  rowsAt: number,
  boundsAt: number,
  vectorCount: number,
  wordCount: number,
  rowCount: number,
  error: number,
  room: number,
) => void;

/**
 * FLOAT32_OPERANDS promises that the float64 arrays hold only float32 values. Their products are
 * then exact, so fused multiply-adds give the same bits, twice as fast.
 */
export const [ANY_OPERANDS, FLOAT32_OPERANDS] = [0, 1] as const;
export type Operands = 0 | 1;

type Loops = typeof loops;

/** The arithmetic that has a version per instruction set. All versions give the same bits. */
export interface Kernel extends Loops {
  readonly name: KernelName;
  /** About how many pairs the screen goes through in the time of one int16 dot product. */
  readonly screenGain: number;
  allocate(wordCount: number): Arena;
  scanner(memory: ScanMemory): Scanner;
  shareBounder(arena: Arena): ShareBounder;
  /**
   * Householder's reduction. `space` has size + 5 rows of `stride` values, a multiple of 8; the first
   * `size` hold a whole symmetric matrix. Row i becomes reflector i, of i values and a 0. The next two
   * rows become the diagonal and the off-diagonal.
   */
  tridiagonalise(space: Float64Array, size: number, stride: number): void;
  multiply(
    a: Float64Array,
    b: Float64Array,
    c: Float64Array,
    rows: number,
    inner: number,
    columns: number,
    operands: Operands,
  ): void;
  /** c += aᵀ · b, where a and b have `inner` rows that are `stride` apart. */
  addCrossProducts(
    a: Float64Array,
    b: Float64Array,
    c: Float64Array,
    rows: number,
    inner: number,
    columns: number,
    stride: number,
    cStride: number,
    operands: Operands,
  ): void;
}
