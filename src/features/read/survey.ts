import type { SeriesMatrix, SeriesShape } from '../../compute/series-matrix.js';

/** So many series, spread evenly over the mask, tell what a whole volume is like. */
export const SAMPLE_SIZE = 2048;

/** Sums over a sample of a run's series, which are gathered while it streams past. */
export class Survey {
  /** For each volume, the sum of its absolute values. */
  readonly levels: Float64Array;
  /** For each volume, a weighted sum that only a copy of it shares. */
  readonly prints: Float64Array;
  readonly #stride: number;
  readonly #sums: Float64Array;
  readonly #squares: Float64Array;

  constructor({ seriesCount, volumeCount }: SeriesShape) {
    this.#stride = Math.ceil(seriesCount / SAMPLE_SIZE);
    this.#sums = new Float64Array(Math.ceil(seriesCount / this.#stride));
    this.#squares = this.#sums.slice();
    this.levels = new Float64Array(volumeCount);
    this.prints = this.levels.slice();
  }

  /** Takes in the volumes from `first` on. Values that are not finite count as 0. */
  add({ values, volumeCount }: SeriesMatrix, first: number): void {
    const { levels, prints } = this;
    for (let sample = 0; sample < this.#sums.length; sample++) {
      const [start, weight] = [sample * this.#stride * volumeCount, Math.sin(sample + 1)];
      let [sum, squares] = [0, 0];
      for (let time = 0; time < volumeCount; time++) {
        const value = values[start + time];
        if (!Number.isFinite(value)) continue;
        levels[first + time] += Math.abs(value);
        prints[first + time] += weight * value;
        sum += value;
        squares += value * value;
      }
      this.#sums[sample] += sum;
      this.#squares[sample] += squares;
    }
  }

  /** Whether most series have a mean below half their deviation. A magnitude's never is, even in air. */
  isDemeaned(): boolean {
    const squares = this.#squares;
    const live = squares.filter((each) => each > 0);
    const centred = this.#sums.filter(
      (sum, at) => 5 * sum * sum < this.levels.length * squares[at],
    );
    return 2 * centred.length > live.length;
  }
}
