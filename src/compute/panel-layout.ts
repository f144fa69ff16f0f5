/**
 * How quantised series lie in memory; native/ and assembly/ repeat these numbers. A word is 4 bytes.
 *
 * Rows hold each node's int16 samples, padded with zeros to whole cache lines.
 *
 * Panels hold a coarser copy for screening, 16 nodes interleaved: a node's words are 16 words apart.
 * - Sample words: four bytes, each a 7-bit sample plus SCREEN_OFFSET, or with VNNI an 8-bit sample.
 * - For 7 bits, a word for each chunk of sample words: two int16, for the chunk's bytes 0–1 and 2–3.
 *   Adding two nodes' values to their products removes the offset, modulo 2¹⁶.
 * - The words of PANEL_END.
 */
export const PANEL_NODES = 16;
export const SCREEN_OFFSET = 64;
export const CHUNK_WORDS = 48;
/**
 * From a panel's end. For 8 bits, what removes the 128 added to the other side's samples; then, as
 * float32, the samples' scale, the node's share of the screen's bound, and the panel's largest share.
 */
export const PANEL_END = { correction: -4, scale: -3, share: -2, largestShare: -1 };
/** The width of a tile of columns. */
export const GROUP_NODES = 48;
/** Blocks start at multiples of this, and the nodes are padded to one, so that all tiles fit. */
export const STRIP_NODES = 96;
/** The longest side of a block. Its weights, 20 bits each, sum within an int32. */
export const BLOCK_NODES = 768;
/** The length of a row as a vector, so that a dot product fits an int32. */
export const ROW_LENGTH = 32767;
/** Adding and subtracting this rounds to the nearest whole number. */
export const ROUNDER = 1.5 * 2 ** 52;
/** An edge's integer weight is its dot product without this many low bits. */
export const WEIGHT_SHIFT = 10;

/** Words for each node. */
export interface Layout {
  sampleWords: number;
  panelWords: number;
  rowWords: number;
}

export function layoutOf(volumeCount: number, screenedCount = volumeCount): Layout {
  const sampleWords = Math.ceil(screenedCount / 4);
  return {
    sampleWords,
    panelWords: sampleWords + Math.ceil(sampleWords / CHUNK_WORDS) - PANEL_END.correction,
    rowWords: Math.ceil(volumeCount / 32) * 16,
  };
}

/** The parts of a thread's scratch, in words from its start. */
export const SCRATCH = {
  /** Two words a node: its number of edges, and the sum of their weights. */
  rowTotals: 0,
  columnTotals: 2 * BLOCK_NODES,
  /** Up to BLOCK_NODES nodes, which `dots` replaces by their dot products. A scan works here. */
  list: 4 * BLOCK_NODES,
  /** Two words a hit: (row << 16 | column) within the block, and the dot product. */
  hits: 8 * BLOCK_NODES,
  /** After room for every pair of a block to be a hit, the panels of the columns in hand. */
  packed: 8 * BLOCK_NODES + 2 * BLOCK_NODES ** 2 + 16,
};

export const scratchWords = ({ panelWords }: Layout) =>
  SCRATCH.packed + GROUP_NODES * (panelWords + 16);
