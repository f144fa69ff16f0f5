import { sumOf } from '../../../compute/series-matrix.js';
import { rowReader, type SeriesSource } from '../../../compute/series-source.js';
import { defineTask } from '../../../compute/task.js';
import type { Threads } from '../../../compute/threads.js';
import { sum } from '../../../signal/averages.js';

const BINS = 2 ** 16;
const BLOCK_ROWS = 1024;

/** Turns a float32's bits into an int32 of the same order, and back. */
const ordered = (bits: number) => bits ^ ((bits >> 31) & 0x7fffffff);

function tally(bits: Int32Array, upper: number | undefined, counts: Float64Array): void {
  for (let at = 0; at < bits.length; at++) {
    const key = ordered(bits[at]);
    const bin = (key >> 16) + BINS / 2;
    if (upper === undefined) counts[bin]++;
    else if (bin === upper) counts[key & (BINS - 1)]++;
  }
}

/** Counts the values by their upper 16 bits, or those in the bin `upper` by their lower 16. */
export const histogramTask = defineTask(
  import.meta.url,
  'histogramTask',
  ({ series, dummyCount, upper }: { series: SeriesSource; dummyCount: number; upper?: number }) => {
    const read = rowReader(series);
    const counts = new Float64Array(BINS);
    return {
      run(block) {
        const end = Math.min((block + 1) * BLOCK_ROWS, series.seriesCount);
        for (let row = block * BLOCK_ROWS; row < end; row++) {
          const values = read(row);
          if (!Number.isFinite(sumOf(values, 0, values.length))) continue;
          const bits = new Int32Array(values.buffer, values.byteOffset, values.length);
          tally(bits.subarray(dummyCount), upper, counts);
        }
      },
      finish: () => counts,
    };
  },
);

/** The bin that holds a rank, and the rank within that bin. */
function locate(counts: Float64Array, rank: number): [number, number] {
  let bin = 0;
  while (rank >= counts[bin]) rank -= counts[bin++];
  return [bin, rank];
}

/** The exact median of the finite series' values after the dummy volumes, without a copy of them. */
export async function seriesMedian(
  series: SeriesSource,
  dummyCount: number,
  threads: Threads,
): Promise<number> {
  const histogram = async (upper?: number) => {
    const blockCount = Math.ceil(series.seriesCount / BLOCK_ROWS);
    const parts = await threads.run(histogramTask, { series, dummyCount, upper }, blockCount);
    return parts.reduce((sum, part) => sum.map((count, bin) => count + part[bin]));
  };
  const coarse = await histogram();
  const middle = (sum(coarse) - 1) / 2;
  const fine: Float64Array[] = [];
  const bits: number[] = [];
  for (const rank of [Math.floor(middle), Math.ceil(middle)]) {
    const [upper, rest] = locate(coarse, rank);
    const [lower] = locate((fine[upper] ??= await histogram(upper)), rest);
    bits.push(ordered(((upper - BINS / 2) << 16) | lower));
  }
  const [below, above] = new Float32Array(Int32Array.from(bits).buffer);
  return (below + above) / 2;
}
