import { multiply } from '../../../compute/multiply.js';
import { BoldhubError } from '../../../errors/boldhub-error.js';
import { sum } from '../../../signal/averages.js';

const BINS_AT_ONCE = 16;
/** What is slower counts as drift. */
export const LOWEST_HZ = 0.01;

/**
 * Each time course's power at n = ceil(T / 2) even steps, from one step up to the Nyquist frequency.
 * An odd length gets a zero at its end, as in MELODIC.
 */
export function powerSpectra(courses: readonly Float64Array[]): Float64Array[] {
  const length = courses[0]?.length ?? 0;
  const binCount = Math.ceil(length / 2);
  const period = 2 * binCount;
  const [cosines, sines] = [Math.cos, Math.sin].map((wave) =>
    Float64Array.from({ length: period }, (_, step) => wave((2 * Math.PI * step) / period)),
  );
  const rows = new Float64Array(courses.length * length);
  courses.forEach((course, row) => rows.set(course, row * length));
  const width = 2 * BINS_AT_ONCE;
  const waves = new Float64Array(length * width);
  const sums = new Float64Array(courses.length * width);
  const spectra = courses.map(() => new Float64Array(binCount));
  for (let first = 0; first < binCount; first += BINS_AT_ONCE) {
    const count = Math.min(BINS_AT_ONCE, binCount - first);
    for (let t = 0; t < length; t++) {
      for (let bin = 0; bin < count; bin++) {
        const step = ((first + bin + 1) * t) % period;
        waves[t * width + 2 * bin] = cosines[step];
        waves[t * width + 2 * bin + 1] = sines[step];
      }
    }
    multiply(rows, waves, sums, courses.length, length, width);
    spectra.forEach((power, row) => {
      for (let bin = 0, at = row * width; bin < count; bin++, at += 2)
        power[first + bin] = sums[at] ** 2 + sums[at + 1] ** 2;
    });
  }
  return spectra;
}

/** The frequency that halves the power above 0.01 Hz, from 0 at 0.01 Hz to 1 at the Nyquist frequency. */
export function highFrequencyContent(power: Float64Array, repetitionTimeSeconds: number): number {
  const nyquistHz = 1 / repetitionTimeSeconds / 2;
  const hertz = power.map((_, bin) => (nyquistHz * (bin + 1)) / power.length);
  const first = hertz.findIndex((frequency) => frequency > LOWEST_HZ);
  if (first < 0) {
    throw new BoldhubError(
      'invalid-data',
      `ICA-AROMA needs frequencies above ${LOWEST_HZ} Hz, and a repetition time of ${repetitionTimeSeconds} s gives none.`,
      { remedy: 'Check that RepetitionTime is in seconds.' },
    );
  }
  const half = sum(power.subarray(first)) / 2;
  let [nearest, least, below] = [first, Infinity, 0];
  for (let bin = first; bin < power.length; bin++) {
    below += power[bin];
    if (Math.abs(below - half) < least) [nearest, least] = [bin, Math.abs(below - half)];
  }
  return (hertz[nearest] - LOWEST_HZ) / (nyquistHz - LOWEST_HZ);
}
