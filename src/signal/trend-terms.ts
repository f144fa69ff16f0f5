// Families of columns that a model uses to remove slow trends or whole bands of frequencies.
import type { Band } from './butterworth.js';

export interface Term {
  name: string;
  at: (time: number) => number;
}

/** The Legendre polynomial of this degree, with the series' first and last times at −1 and 1. */
export function legendreTerm(degree: number, length: number): Term {
  return {
    name: `poly_${degree}`,
    at(time) {
      const x = (2 * time) / Math.max(1, length - 1) - 1;
      let [before, value] = [0, 1];
      for (let n = 0; n < degree; n++)
        [before, value] = [value, ((2 * n + 1) * x * value - n * before) / (n + 1)];
      return value;
    },
  };
}

/** The DCT-II term that makes `k` half cycles, with length 1. */
export function cosineTerm(k: number, length: number): Term {
  return {
    name: `dct_${k}`,
    at: (time) => Math.sqrt(2 / length) * Math.cos((Math.PI * k * (time + 0.5)) / length),
  };
}

/** A frequency on an edge is inside the band, whichever way its division was rounded. */
const EDGE_ROUNDING = 1e-12;

function isOutside(hertz: number, { highPassHz, lowPassHz }: Band): boolean {
  return hertz < highPassHz - EDGE_ROUNDING || (lowPassHz > 0 && hertz > lowPassHz + EDGE_ROUNDING);
}

/** The DCT-II terms outside the band, without the constant. */
export function cosinesOutside(band: Band, length: number, repetitionTimeSeconds: number): Term[] {
  const terms: Term[] = [];
  for (let k = 1; k < length; k++) {
    if (isOutside(k / (2 * length * repetitionTimeSeconds), band))
      terms.push(cosineTerm(k, length));
  }
  return terms;
}

/** The cosines and sines of the Fourier frequencies outside the band, without the constant. */
export function fourierOutside(band: Band, length: number, repetitionTimeSeconds: number): Term[] {
  const terms: Term[] = [];
  for (let k = 1; 2 * k <= length; k++) {
    if (!isOutside(k / (length * repetitionTimeSeconds), band)) continue;
    const phase = (time: number) => (2 * Math.PI * ((k * time) % length)) / length;
    terms.push({ name: `fourier_cos_${k}`, at: (time) => Math.cos(phase(time)) });
    if (2 * k < length)
      terms.push({ name: `fourier_sin_${k}`, at: (time) => Math.sin(phase(time)) });
  }
  return terms;
}

/** The cosines that fMRIPrep and C-PAC remove before CompCor, for a cut-off of 128 s. */
export function compCorCosines(length: number, repetitionTimeSeconds: number): Term[] {
  const count = Math.min(length, Math.floor((2 * length * repetitionTimeSeconds) / 128)) - 1;
  return Array.from({ length: Math.max(0, count) }, (_, k) => cosineTerm(k + 1, length));
}
