// The maximum of t alone. The int16 kernel bounds every voxel's share from above, and only a
// voxel whose bound beats the draw's largest share so far is worked out in float64.
import { currentKernel, kernelNamed, type Arena } from '../../compute/kernel.js';
import { productWidth } from '../../compute/multiply.js';
import { GROUP_NODES, ROUNDER, ROW_LENGTH } from '../../compute/panel-layout.js';
import { releaseMemory } from '../../compute/release-memory.js';
import { sharedArray } from '../../compute/shared-array.js';
import { defineTask } from '../../compute/task.js';
import type { ProgressListener, Threads } from '../../compute/threads.js';
import { withNegation, writeDraw } from './draws.js';
import { LEAST_UNEXPLAINED, type PermutationTest } from './permutation-test.js';
import { blockCountOf, BlockFit, blockVoxelsOf, VoxelBlock } from './voxel-block.js';

/** The room for the draws of one pass over the maps. */
export const ROUND_BYTES = 8 << 20;
const MOST_ROUND_DRAWS = 1 << 13;
const GROUP_DRAWS = GROUP_NODES;

interface Round {
  test: PermutationTest;
  kernelName: string;
  /** The groups' vectors, then from `scratchAt` each thread's rows and bounds. */
  arena: Arena;
  scratchAt: number;
  /** Each draw, as `writeDraw` gives it. */
  rows: Int32Array;
  drawCount: number;
}

function sizesOf({ maps: { volumeCount }, model }: PermutationTest) {
  const wordCount = Math.ceil(volumeCount / 2);
  const voxelCount = blockVoxelsOf(volumeCount);
  const rowWords = 16 * Math.ceil((voxelCount * wordCount) / 16);
  return {
    wordCount,
    rowWords,
    groupWords: model.refitted.length * wordCount * GROUP_DRAWS,
    scratchWords: rowWords + (voxelCount + 1) * GROUP_DRAWS,
  };
}

/** The kernel's `error` and `room` for which no bound is below the float64 share. */
function marginsOf(length: number, nuisanceCount: number): { error: number; room: number } {
  const rounding = (0.5 * Math.sqrt(length)) / ROW_LENGTH;
  // Cauchy–Schwarz; the last terms cover the kernel's float32 arithmetic.
  const error = 2 * rounding + rounding ** 2 + 1e-6;
  const drift = error * Math.sqrt(nuisanceCount);
  const slack = 2 * drift + drift ** 2 + 1e-6 * nuisanceCount;
  return {
    error: Math.ceil(error * ROW_LENGTH ** 2),
    room: Math.floor(Math.sqrt(Math.max(1 - slack, 0)) * ROW_LENGTH ** 2),
  };
}

const samplesOf = ({ words }: Arena, start: number) =>
  new Int16Array(words.buffer, words.byteOffset + 4 * start, 2 * (words.length - start));

/** One thread's search for each draw's largest share among the blocks that it is given. */
class Search {
  readonly largest: Float64Array;
  readonly #round: Round;
  readonly #voxels: VoxelBlock;
  readonly #reduced: BlockFit;
  readonly #vectors: Float64Array[];
  readonly #samples: Int16Array;
  readonly #bounds: Float32Array;
  readonly #boundGroup: (group: number, rowCount: number) => void;

  constructor(round: Round, thread: number) {
    const { test, arena } = round;
    const { wordCount, rowWords, groupWords, scratchWords } = sizesOf(test);
    const rowsAt = round.scratchAt + thread * scratchWords;
    const boundsAt = rowsAt + rowWords;
    const vectorCount = test.model.refitted.length;
    const { error, room } = marginsOf(test.maps.volumeCount, vectorCount - 1);
    const bound = kernelNamed(round.kernelName).shareBounder(arena);
    this.#boundGroup = (group, rowCount) =>
      bound(group * groupWords, rowsAt, boundsAt, vectorCount, wordCount, rowCount, error, room);
    this.largest = new Float64Array(round.drawCount);
    this.#round = round;
    this.#voxels = new VoxelBlock(test.maps);
    this.#reduced = new BlockFit(this.#voxels, test.model.reduced);
    this.#vectors = test.model.refitted.map(withNegation);
    this.#samples = samplesOf(arena, rowsAt);
    const { buffer, byteOffset } = arena.words;
    this.#bounds = new Float32Array(buffer, byteOffset + 4 * boundsAt, scratchWords - rowWords);
  }

  run(block: number): void {
    this.#voxels.load(block);
    this.#reduced.update();
    const rowCount = productWidth(this.#voxels.count);
    this.#standardise(rowCount);
    for (let first = 0; first < this.largest.length; first += GROUP_DRAWS) {
      this.#boundGroup(first / GROUP_DRAWS, rowCount);
      this.#settleGroup(first, rowCount * GROUP_DRAWS);
    }
  }

  /** Turns the block's values into residuals of length 1, and rounds them for the kernel. */
  #standardise(rowCount: number): void {
    const { scales, maps } = this.#round.test;
    const { values, first, count } = this.#voxels;
    const { fitted } = this.#reduced;
    const samples = this.#samples;
    const length = maps.volumeCount;
    const stride = length + (length % 2);
    for (let row = 0; row < count; row++) {
      const scale = scales[first + row];
      const end = (row + 1) * length;
      for (let at = row * length, to = row * stride; at < end; at++, to++) {
        const unit = (values[at] - fitted[at]) * scale;
        values[at] = unit;
        samples[to] = unit * ROW_LENGTH + ROUNDER - ROUNDER;
      }
    }
    samples.fill(0, count * stride, rowCount * stride);
  }

  #settleGroup(firstDraw: number, peaksAt: number): void {
    const { largest } = this;
    const bounds = this.#bounds;
    const { count } = this.#voxels;
    const lanes = Math.min(GROUP_DRAWS, largest.length - firstDraw);
    for (let lane = 0; lane < lanes; lane++) {
      const draw = firstDraw + lane;
      const peak = bounds[peaksAt + lane];
      if (peak <= largest[draw]) continue;
      // Starting with the highest bound rules out nearly all the others.
      let top = 0;
      while (top < count - 1 && bounds[top * GROUP_DRAWS + lane] !== peak) top++;
      let best = Math.max(largest[draw], this.#share(top, draw));
      for (let row = 0; row < count; row++) {
        if (bounds[row * GROUP_DRAWS + lane] > best && row !== top)
          best = Math.max(best, this.#share(row, draw));
      }
      largest[draw] = best;
    }
  }

  #share(row: number, draw: number): number {
    const { rows, test } = this.#round;
    const { values } = this.#voxels;
    const length = test.maps.volumeCount;
    const start = row * length;
    const drawStart = draw * length;
    let explained = 0;
    let left = 1;
    for (let k = 0; k < this.#vectors.length; k++) {
      const vector = this.#vectors[k];
      let part = 0;
      for (let i = 0; i < length; i++) part += values[start + i] * vector[rows[drawStart + i]];
      if (k === 0) explained = part * part;
      else left -= part * part;
    }
    return explained / Math.max(left, LEAST_UNEXPLAINED);
  }
}

export const maxStatisticTask = defineTask(
  import.meta.url,
  'maxStatisticTask',
  (round: Round, thread) => {
    const search = new Search(round, thread);
    return { run: (block) => search.run(block), finish: () => search.largest };
  },
);

/** Writes the draws from `firstDraw` on, and their rearranged vectors in the kernel's layout. */
function writeRound({ test, arena, rows, drawCount }: Round, firstDraw: number): void {
  const length = test.maps.volumeCount;
  const { wordCount, groupWords } = sizesOf(test);
  const samples = samplesOf(arena, 0);
  const rounded = test.model.refitted.map((vector) =>
    Int16Array.from(withNegation(vector), (value) => Math.round(value * ROW_LENGTH)),
  );
  for (let draw = 0; draw < drawCount; draw++) {
    const drawn = rows.subarray(draw * length, (draw + 1) * length);
    writeDraw(test.draws, firstDraw + draw, drawn);
    let word = Math.floor(draw / GROUP_DRAWS) * groupWords + (draw % GROUP_DRAWS);
    for (const vector of rounded) {
      for (let i = 0; i < length; i++) {
        samples[2 * (word + (i >> 1) * GROUP_DRAWS) + (i & 1)] = vector[drawn[i]];
      }
      word += wordCount * GROUP_DRAWS;
    }
  }
}

/** Records the largest share of every draw but the identity. */
export async function recordLargestShares(
  test: PermutationTest,
  threads: Threads,
  onProgress: ProgressListener,
): Promise<void> {
  const { maps, draws } = test;
  const { groupWords, scratchWords } = sizesOf(test);
  const groupBytes = 4 * (groupWords + GROUP_DRAWS * maps.volumeCount);
  const groupCount = Math.min(
    Math.ceil(Math.min(draws.count, MOST_ROUND_DRAWS) / GROUP_DRAWS),
    Math.max(1, Math.floor(ROUND_BYTES / groupBytes)),
  );
  const kernel = currentKernel();
  const scratchAt = groupCount * groupWords;
  const arena = kernel.allocate(scratchAt + threads.count * scratchWords);
  const roundDraws = groupCount * GROUP_DRAWS;
  const rows = sharedArray(Int32Array, roundDraws * maps.volumeCount);
  for (let first = 1; first < draws.count; first += roundDraws) {
    const drawCount = Math.min(roundDraws, draws.count - first);
    const round = { test, kernelName: kernel.name, arena, scratchAt, rows, drawCount };
    if (first > 1) await releaseMemory(threads);
    writeRound(round, first);
    const found = await threads.run(maxStatisticTask, round, blockCountOf(maps), (fraction) =>
      onProgress((first + fraction * drawCount) / draws.count),
    );
    for (let draw = 0; draw < drawCount; draw++) {
      test.largestShares[first + draw] = Math.max(...found.map((largest) => largest[draw]));
    }
  }
}
