// Regional homogeneity (Zang et al. 2004): Kendall's W of a node's series and its neighbours'.
import type { SeriesShape } from '../../compute/series-matrix.js';
import { blockReader, type SeriesSource } from '../../compute/series-source.js';
import { sharedArray } from '../../compute/shared-array.js';
import { defineTask } from '../../compute/task.js';
import type { ProgressListener, Threads } from '../../compute/threads.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Geometry } from '../../geometry/geometry.js';
import { isOnBorder } from '../../geometry/lattice.js';
import { mostSteps, stepsFrom, type Adjacency } from '../../geometry/links.js';
import { TimeRanker } from './time-ranks.js';

/** The voxels of a neighbourhood, the centre included. A vertex has its ring, whatever this is. */
export type RehoNeighbors = 7 | 19 | 27;
const TOUCHING = { 7: 6, 19: 18, 27: 26 } as const;

const BLOCK_NODES = 128;
/** The nodes are done in rounds of this many blocks, so that only the ranks near them are held. */
const ROUND_BLOCKS = 64;
/** Twice a rank must fit 16 bits. */
const MOST_VOLUMES = 2 ** 15;
/** Series are added this many at a time. */
const GROUP = 9;

/** A node's ranks fill whole 32-bit words. */
const wordsOf = ({ volumeCount }: SeriesShape) => Math.ceil(volumeCount / 2);

interface Work {
  series: SeriesSource;
  lattice: Adjacency;
  /** For each cell of the lattice, its node plus 1; 0 if it has none. */
  nodeAt: Int32Array;
  /** A ring of `heldCount` nodes' ranks, and then a row of zeros. */
  ranks: Uint16Array;
  heldCount: number;
  ties: Float64Array;
  concordance: Float64Array;
  isCpac: boolean;
  firstBlock: number;
}

/**
 * A slice of a brain has under 1.5 N^⅔ of its N voxels, and neighbours lie one slice to either side.
 * On a mesh they may lie a whole hemisphere apart, so all ranks may be held, and there are the links.
 */
export function rehoBytes(
  { seriesCount, volumeCount }: SeriesShape,
  threadCount: number,
  isSurface = false,
): number {
  const nearCount = (ROUND_BLOCKS + 2) * BLOCK_NODES + 4 * seriesCount ** (2 / 3);
  const heldCount = isSurface ? seriesCount : Math.min(seriesCount, nearCount);
  const nodeBytes = isSurface ? 300 : 60;
  return 2 * volumeCount * (heldCount + 4 * BLOCK_NODES * threadCount) + nodeBytes * seriesCount;
}

export const rankingTask = defineTask(import.meta.url, 'rankingTask', (work: Work) => {
  const { series, ranks, heldCount, ties, isCpac, firstBlock } = work;
  const { volumeCount } = series;
  const read = blockReader(series, BLOCK_NODES);
  const ranker = new TimeRanker(volumeCount);
  return {
    run(block) {
      const { values, seriesCount } = read(firstBlock + block);
      for (
        let row = 0, node = (firstBlock + block) * BLOCK_NODES;
        row < seriesCount;
        row++, node++
      ) {
        const own = ranks.subarray((node % heldCount) * 2 * wordsOf(series));
        const tied = ranker.rank(values.subarray(row * volumeCount), own, isCpac);
        ties[node] = isCpac ? 0 : tied;
      }
    },
  };
});

/**
 * Adds a group of series, two ranks to a word, which halves the loads. The words' sum may overflow,
 * but less the sum of their upper halves, it still gives that of the lower ones.
 */
function addGroup(words: Int32Array, starts: Int32Array, first: number, sums: Int32Array): void {
  // prettier-ignore
  const a = starts[first], b = starts[first + 1], c = starts[first + 2],
    d = starts[first + 3], e = starts[first + 4], f = starts[first + 5],
    g = starts[first + 6], h = starts[first + 7], i = starts[first + 8];
  for (let t = 0; 2 * t < sums.length; t++) {
    // prettier-ignore
    const p = words[a + t], q = words[b + t], r = words[c + t], s = words[d + t], u = words[e + t],
      v = words[f + t], w = words[g + t], x = words[h + t], y = words[i + t];
    // prettier-ignore
    const upper = (p >>> 16) + (q >>> 16) + (r >>> 16) + (s >>> 16) + (u >>> 16) +
      (v >>> 16) + (w >>> 16) + (x >>> 16) + (y >>> 16);
    sums[2 * t] += (p + q + r + s + u + v + w + x + y - (upper << 16)) | 0;
    sums[2 * t + 1] += upper;
  }
}

/** Σ (R − mean R)² of the rank sums, which are given doubled. */
function spreadOf(sums: Int32Array, count: number): number {
  const centre = count * (sums.length - 1);
  let total = 0;
  let squares = 0;
  for (let t = 0; t < sums.length; t++) {
    const deviation = sums[t] - centre;
    total += deviation;
    squares += deviation * deviation;
  }
  return (squares - (total * total) / sums.length) / 4;
}

export const concordanceTask = defineTask(import.meta.url, 'concordanceTask', (work: Work) => {
  const { lattice, nodeAt, ranks, heldCount, ties, concordance, isCpac, firstBlock } = work;
  const { seriesCount, volumeCount } = work.series;
  const starts = new Int32Array(Math.ceil((1 + mostSteps(lattice)) / GROUP) * GROUP);
  const [words, wordCount] = [new Int32Array(ranks.buffer), wordsOf(work.series)];
  const sums = new Int32Array(2 * wordCount);
  const ownSums = sums.subarray(0, volumeCount);
  return {
    run(block) {
      const first = (firstBlock + block) * BLOCK_NODES;
      for (let node = first; node < Math.min(first + BLOCK_NODES, seriesCount); node++) {
        const cell = lattice.cells[node];
        if (isCpac && !lattice.starts && isOnBorder(lattice, cell)) continue;
        let count = 1;
        let tied = ties[node];
        starts.fill(heldCount * wordCount);
        starts[0] = (node % heldCount) * wordCount;
        for (const step of stepsFrom(lattice, cell)) {
          const other = nodeAt[cell + step] - 1;
          if (other < 0) continue;
          starts[count++] = (other % heldCount) * wordCount;
          tied += ties[other];
        }
        sums.fill(0);
        for (let at = 0; at < count; at += GROUP) addGroup(words, starts, at, sums);
        const most = count * (count * (volumeCount ** 3 - volumeCount) - tied);
        concordance[node] = (12 * spreadOf(ownSums, count)) / most;
      }
    },
  };
});

/** Each cell's node, and the furthest that a neighbour lies from a node in their order. */
function indexNodes(lattice: Adjacency) {
  const { cells, cellCount } = lattice;
  const nodeAt = sharedArray(Int32Array, cellCount);
  cells.forEach((cell, node) => (nodeAt[cell] = node + 1));
  let reach = 0;
  for (let node = 0; node < cells.length; node++)
    for (const step of stepsFrom(lattice, cells[node]))
      reach = Math.max(reach, nodeAt[cells[node] + step] - 1 - node);
  return { nodeAt, reach };
}

/**
 * W over the neighbours that are nodes, with mid-ranks and the correction for ties. The series must
 * be finite and not flat. C-PAC rounds tied ranks up, has no correction, and gives a volume's faces 0.
 */
export async function regionalHomogeneity(
  series: SeriesSource,
  geometry: Geometry,
  { neighbors, isCpac }: { neighbors: RehoNeighbors; isCpac: boolean },
  threads: Threads,
  onProgress?: ProgressListener,
): Promise<Float64Array> {
  const { seriesCount, volumeCount } = series;
  if (volumeCount > MOST_VOLUMES)
    throw new BoldhubError(
      'invalid-data',
      `ReHo takes at most ${MOST_VOLUMES} volumes; found ${volumeCount}.`,
    );
  const lattice = geometry.neighbours(TOUCHING[neighbors]);
  const { nodeAt, reach } = indexNodes(lattice);
  const [blockCount, reachBlocks] = [seriesCount, reach].map((count) =>
    Math.ceil(count / BLOCK_NODES),
  );
  const heldCount = Math.min(seriesCount, (ROUND_BLOCKS + 2 * reachBlocks) * BLOCK_NODES);
  const ranks = sharedArray(Uint16Array, (heldCount + 1) * 2 * wordsOf(series));
  const [ties, concordance] = [0, 1].map(() => sharedArray(Float64Array, seriesCount));
  const work = { series, lattice, nodeAt, ranks, heldCount, ties, concordance, isCpac };
  for (let first = 0, ranked = 0; first < blockCount; first += ROUND_BLOCKS) {
    const end = Math.min(first + ROUND_BLOCKS, blockCount);
    const needed = Math.min(end + reachBlocks, blockCount);
    await threads.run(rankingTask, { ...work, firstBlock: ranked }, needed - ranked);
    await threads.run(concordanceTask, { ...work, firstBlock: first }, end - first);
    ranked = needed;
    onProgress?.(end / blockCount);
  }
  return concordance;
}
