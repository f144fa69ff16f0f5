import { dot } from '../../../compute/linear-algebra.js';
import { expand } from '../expansions.js';
import type { Expansion } from '../strategy.js';
import { IMAGE_ROUNDING, type Mixture, type TermSource } from './columns.js';

const SQUARES: readonly Expansion[] = ['squared', 'delayedSquared', 'backdiffSquared'];

/** The middle of the linear convolution, as long as the series: NumPy's mode `same`. */
function convolve(series: Float32Array, kernel: Float32Array, target: Float64Array): void {
  const { length } = series;
  for (let t = 0; t < length; t++) {
    const lag = t + ((length - 1) >> 1);
    const last = Math.min(lag, length - 1);
    let sum = 0;
    for (let k = Math.max(0, lag - length + 1); k <= last; k++) sum += series[k] * kernel[lag - k];
    target[t] = sum;
  }
}

/** Copies a column's last `length` rows, less their mean, and returns that mean. */
function writeCentred(column: Float64Array, length: number, target: Float64Array, at: number) {
  const start = column.length - length;
  let sum = 0;
  for (let t = start; t < column.length; t++) sum += column[t];
  const mean = sum / length;
  for (let t = 0; t < length; t++) target[at + t] = column[start + t] - mean;
  return mean;
}

/** Each image's series at the voxel, followed by its expansions. Every term is a regressor. */
export class ImageColumns implements TermSource {
  readonly termCount: number;
  readonly #group: { convolve: boolean; expansions: Expansion[] };
  readonly #base: Float64Array;
  readonly #steady: Float64Array;

  constructor(
    group: { convolve: boolean; expansions: Expansion[] },
    imageCount: number,
    dummyCount: number,
    length: number,
  ) {
    this.termCount = imageCount * (1 + group.expansions.length);
    this.#group = group;
    this.#base = new Float64Array(dummyCount + length);
    this.#steady = this.#base.subarray(dummyCount);
  }

  writeTerms(
    images: readonly Float32Array[],
    bold: Float32Array,
    first: number,
    terms: Float64Array,
    noise: Float64Array,
  ): void {
    const base = this.#base;
    const { length } = this.#steady;
    let term = first;
    for (const image of images) {
      if (this.#group.convolve) convolve(bold, image, base);
      else base.set(image);
      const rounding = IMAGE_ROUNDING ** 2 * dot(this.#steady, this.#steady);
      writeCentred(base, length, terms, term * length);
      noise[term++] = rounding;
      for (const expansion of this.#group.expansions) {
        const mean = writeCentred(expand(base, expansion), length, terms, term * length);
        // An error δ in x is an error 2xδ in its square.
        noise[term++] = SQUARES.includes(expansion) ? 4 * mean * rounding : rounding;
      }
    }
  }

  mix(gram: Float64Array, _noise: Float64Array, first: number, mixture: Mixture): void {
    const { weights, stride, sizes } = mixture;
    for (let term = first; term < first + this.termCount; term++) {
      weights[mixture.count * stride + term] = 1;
      sizes[mixture.count++] = gram[term * stride + term];
    }
  }
}
