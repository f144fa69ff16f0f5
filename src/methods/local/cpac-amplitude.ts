// C-PAC's ALFF and fALFF: the SD of a series after AFNI's 3dBandpass, and its ratio to the SD before.
import type { SeriesSource } from '../../compute/series-source.js';
import { sharedArray } from '../../compute/shared-array.js';
import { defineTask } from '../../compute/task.js';
import type { ProgressListener, Threads } from '../../compute/threads.js';
import { bandBins, type Amplitudes, type Sampling } from './amplitude.js';
import {
  BLOCK_SERIES,
  blockProjector,
  createPanels,
  PANEL_COLUMNS,
  polynomialsAt,
  without,
} from './projection.js';

/** As C's `rint` does it, with a half going to the even neighbour. */
const nearestEven = (value: number) =>
  value % 1 === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);

/**
 * The filter's response at each lag of a circle of even size. It rounds the edges to bins in float32,
 * halves both edge bins, and removes 0 Hz and the Nyquist frequency.
 */
function impulseResponse(
  { highPassHz, lowPassHz, repetitionTimeSeconds }: Sampling,
  size: number,
): Float64Array {
  const { fround } = Math;
  const stepHz = fround(1 / fround(size * fround(repetitionTimeSeconds)));
  const binOf = (hz: number) => nearestEven(fround(fround(hz) / stepHz));
  const [first, last] = [binOf(highPassHz), Math.min(binOf(lowPassHz), size / 2 - 1)];
  const edgeGain = last - first > 1 ? 0.5 : 1;
  const cosines = Float64Array.from({ length: size }, (_, at) =>
    Math.cos((2 * Math.PI * at) / size),
  );
  return cosines.map((_, lag) => {
    let sum = 0;
    for (let bin = Math.max(1, first); bin <= last; bin++)
      sum += (bin === first || bin === last ? edgeGain : 1) * cosines[(bin * lag) % size];
    return (2 * sum) / size;
  });
}

interface Pass extends Amplitudes {
  series: SeriesSource;
  /** A column for each volume of the filtered series; then two for its straight line, and two for that of the input. */
  panels: Float64Array;
}

export const cpacAmplitudeTask = defineTask(import.meta.url, 'cpacAmplitudeTask', (pass: Pass) => {
  const { series, panels, alff, falff } = pass;
  const { volumeCount } = series;
  const project = blockProjector(series, panels);
  const [filtered, trend] = [0, 1].map(() => new Float64Array(BLOCK_SERIES));
  function add(products: Float64Array, firstColumn: number, count: number) {
    for (let row = 0, at = 0; row < count; row++) {
      for (let column = firstColumn, end = at + PANEL_COLUMNS; at < end; at++, column++) {
        const square = products[at] * products[at];
        if (column <= volumeCount + 1) filtered[row] += column < volumeCount ? square : -square;
        else trend[row] += square;
      }
    }
  }
  return {
    run(block) {
      filtered.fill(0);
      trend.fill(0);
      project(block, add).forEach((squares, row) => {
        const [inBand, whole] = [Math.max(0, filtered[row]), squares - trend[row]];
        alff[block * BLOCK_SERIES + row] = Math.sqrt(inBand / (volumeCount - 1));
        falff[block * BLOCK_SERIES + row] = whole > 0 ? Math.sqrt(inBand / whole) : 0;
      });
    },
  };
});

/** The volumes are taken to be evenly spaced, whatever was censored. Both SDs are about a straight line. */
export async function cpacAmplitudesOf(
  series: SeriesSource,
  sampling: Sampling,
  threads: Threads,
  onProgress?: ProgressListener,
): Promise<Amplitudes> {
  const { seriesCount, volumeCount } = series;
  bandBins(sampling, volumeCount);
  const size = volumeCount + (volumeCount % 2);
  const response = impulseResponse(sampling, size);
  const times = Float64Array.from({ length: volumeCount }, (_, time) => time);
  const [line, quadratic] = [polynomialsAt(times, 1), polynomialsAt(times, 2)];
  // The filter removes a quadratic first.
  const volumeAt = (time: number) =>
    without(
      times.map((other) => response[(time - other + size) % size]),
      quadratic,
    );
  const ofLine = line.map(() => new Float64Array(volumeCount));
  const panels = createPanels(volumeCount, volumeCount + 4, (column) => {
    if (column >= volumeCount) return [...ofLine, ...line][column - volumeCount];
    const weights = volumeAt(column);
    ofLine.forEach((sum, k) =>
      weights.forEach((weight, at) => (sum[at] += line[k][column] * weight)),
    );
    return weights;
  });
  const [alff, falff] = [0, 1].map(() => sharedArray(Float64Array, seriesCount));
  await threads.run(
    cpacAmplitudeTask,
    { series, panels, alff, falff },
    Math.ceil(seriesCount / BLOCK_SERIES),
    onProgress,
  );
  return { alff, falff };
}
