/**
 * How quantised series lie in memory; native/ and assembly/ repeat these numbers.
 *
 * A word is two consecutive int16 samples of one node. A panel interleaves 16 nodes: word k of
 * node n is at ((n ÷ 16) · wordsPerNode + k) · 16 + n mod 16.
 */
export const PANEL_NODES = 16;
/** Columns are scanned in groups of this many nodes, and the panels are padded to a whole group. */
export const GROUP_NODES = 48;
/** The longest side of a block. Its weights, 20 bits each, sum within an int32. */
export const BLOCK_NODES = 768;
/** An edge's integer weight is its dot product without this many low bits. */
export const WEIGHT_SHIFT = 10;

/** Where a scan leaves its results, in words from the start of the thread's scratch. */
export const SCRATCH = {
  rowCounts: 0,
  rowSums: BLOCK_NODES,
  columnCounts: 2 * BLOCK_NODES,
  columnSums: 3 * BLOCK_NODES,
  /** Two words a hit: (row << 16 | column) within the block, and the dot product. */
  hits: 4 * BLOCK_NODES,
  /** Room for every pair of a block to be a hit; the last 64 words are the kernel's own. */
  length: 4 * BLOCK_NODES + 2 * BLOCK_NODES ** 2 + 64,
};
