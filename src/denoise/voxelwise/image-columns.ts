import { dot } from '../../compute/linear-algebra.js';
import type { Lanes } from '../../signal/lanes.js';
import { expand } from '../expansions.js';
import type { Expansion } from '../strategy.js';
import { type ColumnSource, IMAGE_ROUNDING } from './columns.js';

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

/** Copies a column's last rows into a lane, and returns their mean. */
function writeLane(column: Float64Array, { values, width, length }: Lanes, lane: number): number {
  let sum = 0;
  for (let t = column.length - length, at = lane; t < column.length; t++, at += width) {
    sum += values[at] = column[t];
  }
  return sum / length;
}

/** Each image's series at the voxel, followed by its expansions. */
export class ImageColumns implements ColumnSource {
  readonly #group: { convolve: boolean; expansions: Expansion[] };
  readonly #bases: Float64Array[];

  constructor(
    group: { convolve: boolean; expansions: Expansion[] },
    imageCount: number,
    volumeCount: number,
  ) {
    this.#group = group;
    this.#bases = Array.from({ length: imageCount }, () => new Float64Array(volumeCount));
  }

  prepare(images: readonly Float32Array[], bold: Float32Array): number {
    for (let index = 0; index < images.length; index++) {
      if (this.#group.convolve) convolve(bold, images[index], this.#bases[index]);
      else this.#bases[index].set(images[index]);
    }
    return images.length * (1 + this.#group.expansions.length);
  }

  write(lanes: Lanes, first: number, noise: Float64Array): void {
    let lane = first;
    for (const base of this.#bases) {
      const steady = base.subarray(-lanes.length);
      const rounding = IMAGE_ROUNDING ** 2 * dot(steady, steady);
      writeLane(base, lanes, lane);
      noise[lane++] = rounding;
      for (const expansion of this.#group.expansions) {
        const mean = writeLane(expand(base, expansion), lanes, lane);
        // An error δ in x is an error 2xδ in its square.
        noise[lane++] = SQUARES.includes(expansion) ? 4 * mean * rounding : rounding;
      }
    }
  }
}
