import FFT from 'fft.js';
import type { Band } from './butterworth.js';
import type { Lanes } from './lanes.js';

/** Keeps the Fourier bins `first` to `last` of a series padded with zeros to `size` samples. */
export interface IdealFilter {
  size: number;
  first: number;
  last: number;
}

/** C-PAC's choice of bins. None is kept if `first` is above `last`. */
export function designIdeal(
  { highPassHz, lowPassHz }: Band,
  length: number,
  repetitionTimeSeconds: number,
): IdealFilter {
  let size = 2;
  while (size < length) size *= 2;
  const top = lowPassHz > 0 ? Math.floor(lowPassHz * size * repetitionTimeSeconds) : Infinity;
  return {
    size,
    first: Math.ceil(highPassHz * size * repetitionTimeSeconds),
    last: Math.min(top, size / 2),
  };
}

/** Makes a function that filters lanes in place. Centre them first, or the padding is a step that rings. */
export function createIdealFilter({ size, first, last }: IdealFilter): (lanes: Lanes) => void {
  const fft = new FFT(size);
  const samples = new Float64Array(2 * size);
  const spectrum = new Float64Array(2 * size);
  return ({ values, width, length }) => {
    // One transform could carry two lanes, but each would then get the other's rounding and NaNs.
    for (let lane = 0; lane < width; lane++) {
      samples.fill(0);
      for (let t = 0; t < length; t++) samples[2 * t] = values[t * width + lane];
      fft.transform(spectrum, samples);
      spectrum.fill(0, 0, 2 * first);
      spectrum.fill(0, 2 * (last + 1), 2 * (size - last));
      spectrum.fill(0, 2 * (size - first + 1));
      fft.inverseTransform(samples, spectrum);
      for (let t = 0; t < length; t++) values[t * width + lane] = samples[2 * t];
    }
  };
}
