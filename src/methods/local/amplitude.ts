// ALFF and fALFF (Zang et al. 2007; Zou et al. 2008).
import { dot } from '../../compute/linear-algebra.js';
import type { SeriesSource } from '../../compute/series-source.js';
import { sharedArray } from '../../compute/shared-array.js';
import { defineTask } from '../../compute/task.js';
import type { ProgressListener, Threads } from '../../compute/threads.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Band } from '../../signal/butterworth.js';
import {
  BLOCK_SERIES,
  blockProjector,
  createPanels,
  PANEL_COLUMNS,
  polynomialsAt,
  without,
} from './projection.js';

export interface Amplitudes {
  alff: Float64Array;
  falff: Float64Array;
}

export interface Sampling extends Band {
  repetitionTimeSeconds: number;
  /** For each volume of the run, 1 if it was censored and so is not in the series. */
  outliers?: ArrayLike<number>;
}

/** The first and the last Fourier bin in the band, edges included. Refuses a band that has none. */
export function bandBins(
  { highPassHz, lowPassHz, repetitionTimeSeconds }: Sampling,
  length: number,
) {
  const seconds = length * repetitionTimeSeconds;
  const first = Math.max(1, Math.ceil(highPassHz * seconds - 1e-9));
  const last = Math.min(length >> 1, Math.floor(lowPassHz * seconds + 1e-9));
  if (first <= last) return { first, last };
  throw new BoldhubError(
    'invalid-data',
    `ALFF's band, ${highPassHz} to ${lowPassHz} Hz, holds none of the frequencies of ${length} volumes that are ${repetitionTimeSeconds} s apart.`,
    {
      remedy:
        'Check the repetition time, or widen the band with alffHighPass and alffLowPass in the config.',
    },
  );
}

/**
 * Two vectors whose products with a series are the weights of the sinusoid that fits it best at this
 * bin. The phase is chosen to make the sine and cosine orthogonal over the kept times (Lomb 1976).
 * With no censoring, the weights' length is 2|X| / N.
 */
function sinusoidEstimators(bin: number, times: Int32Array, length: number): Float64Array[] {
  const angles = Float64Array.from(
    times,
    (time) => (2 * Math.PI * ((bin * time) % length)) / length,
  );
  const [cosine, sine] = [angles.map(Math.cos), angles.map(Math.sin)];
  const phase = Math.atan2(2 * dot(cosine, sine), dot(cosine, cosine) - dot(sine, sine)) / 2;
  const [c, s] = [Math.cos(phase), Math.sin(phase)];
  const waves = [
    cosine.map((value, t) => c * value + s * sine[t]),
    sine.map((value, t) => c * value - s * cosine[t]),
  ];
  // At the Nyquist frequency there is no sine, and the cosine's weight is only |X| / N.
  const gain = 2 * bin === length ? 2 : 1;
  return waves.map((wave) => {
    const squares = dot(wave, wave);
    return squares > 1e-6 * times.length
      ? wave.map((value) => (gain * value) / squares)
      : wave.fill(0);
  });
}

interface Pass extends Amplitudes {
  series: SeriesSource;
  /** Two columns for each bin from 1 on. */
  panels: Float64Array;
  first: number;
  last: number;
}

export const amplitudeTask = defineTask(import.meta.url, 'amplitudeTask', (pass: Pass) => {
  const { series, panels, first, last, alff, falff } = pass;
  const project = blockProjector(series, panels);
  const [inBand, total] = [0, 1].map(() => new Float64Array(BLOCK_SERIES));
  function add(weights: Float64Array, firstColumn: number, count: number) {
    for (let row = 0, at = 0; row < count; row++) {
      for (let bin = 1 + firstColumn / 2, end = at + PANEL_COLUMNS; at < end; at += 2, bin++) {
        const amplitude = Math.sqrt(weights[at] * weights[at] + weights[at + 1] * weights[at + 1]);
        total[row] += amplitude;
        if (bin >= first && bin <= last) inBand[row] += amplitude;
      }
    }
  }
  return {
    run(block) {
      inBand.fill(0);
      total.fill(0);
      project(block, add).forEach((_, row) => {
        alff[block * BLOCK_SERIES + row] = inBand[row] / (last - first + 1);
        falff[block * BLOCK_SERIES + row] = total[row] > 0 ? inBand[row] / total[row] : 0;
      });
    },
  };
});

/** Of series that were not filtered. A linear trend is removed first. A flat series gets 0. */
export async function amplitudesOf(
  series: SeriesSource,
  sampling: Sampling,
  threads: Threads,
  onProgress?: ProgressListener,
): Promise<Amplitudes> {
  const { seriesCount, volumeCount } = series;
  const outliers = sampling.outliers ?? new Uint8Array(volumeCount);
  const { length } = outliers;
  const times = Int32Array.from({ length }, (_, time) => time).filter((time) => !outliers[time]);
  if (times.length !== volumeCount) {
    const problem = `The outliers leave ${times.length} of ${length} volumes, but the series have ${volumeCount}.`;
    throw new BoldhubError('invalid-data', problem, {
      remedy: 'Give series without the censored volumes.',
    });
  }
  const bins = bandBins(sampling, length);
  const trend = polynomialsAt(times, 1);
  let pair: Float64Array[] = [];
  const panels = createPanels(volumeCount, 2 * (length >> 1), (column) => {
    if (column % 2 === 0) pair = sinusoidEstimators(1 + column / 2, times, length);
    return without(pair[column % 2], trend);
  });
  const [alff, falff] = [0, 1].map(() => sharedArray(Float64Array, seriesCount));
  const blockCount = Math.ceil(seriesCount / BLOCK_SERIES);
  await threads.run(
    amplitudeTask,
    { series, panels, ...bins, alff, falff },
    blockCount,
    onProgress,
  );
  return { alff, falff };
}
