import { Eigensolver } from '../../../compute/eigensolver.js';
import { multiply } from '../../../compute/multiply.js';
import { IMAGE_ROUNDING, transpose, type Mixture, type TermSource } from './columns.js';
import { MAPS_PER_FAMILY, type MotionMapsGroup } from './dhcp.js';

/** A component with less than this share of the variance is the rounding of the others. */
const NULL_SHARE = 1e-12;
/** A kept component with less variance than this is found on its own, for the sake of its digits. */
const SMALL_VARIANCE = 1e-3;
const TERMS = 6;

/** The means of x, x², Δx, (Δx)², Δ²x and (Δ²x)² from volume `start` on. */
function termMeans(series: Float32Array, start: number, means: Float64Array): void {
  // prettier-ignore
  let x1 = 0, x2 = 0, d1 = 0, d2 = 0, e1 = 0, e2 = 0;
  let previous = series[Math.max(0, start - 1)];
  let previousChange = start > 1 ? previous - series[start - 2] : 0;
  for (let t = start; t < series.length; t++) {
    const x = series[t];
    const d = x - previous;
    const e = t > 1 ? d - previousChange : 0;
    previous = x;
    previousChange = d;
    x1 += x;
    x2 += x * x;
    d1 += d;
    d2 += d * d;
    e1 += e;
    e2 += e * e;
  }
  const length = series.length - start;
  means[0] = x1 / length;
  means[1] = x2 / length;
  means[2] = d1 / length;
  means[3] = d2 / length;
  means[4] = e1 / length;
  means[5] = e2 / length;
}

/** Writes the first `termCount` of those terms, centred, one after another from `at`. */
function expandMap(
  series: Float32Array,
  start: number,
  means: Float64Array,
  termCount: number,
  target: Float64Array,
  at: number,
): void {
  const length = series.length - start;
  // prettier-ignore
  const x1 = means[0], x2 = means[1], d1 = means[2], d2 = means[3], e1 = means[4], e2 = means[5];
  let previous = series[Math.max(0, start - 1)];
  let previousChange = start > 1 ? previous - series[start - 2] : 0;
  for (let t = start; t < series.length; t++, at++) {
    const x = series[t];
    const d = x - previous;
    const e = t > 1 ? d - previousChange : 0;
    previous = x;
    previousChange = d;
    target[at] = x - x1;
    if (termCount > 1) target[at + length] = x * x - x2;
    if (termCount > 2) target[at + 2 * length] = d - d1;
    if (termCount > 3) target[at + 3 * length] = d * d - d2;
    if (termCount > 4) target[at + 4 * length] = e - e1;
    if (termCount > 5) target[at + 5 * length] = e * e - e2;
  }
}

/**
 * The principal components of a voxel's expanded motion maps. Each column is centred and scaled to
 * length 1 over the volumes after the dummy ones, and a flat one is left out.
 */
export class MotionComponents implements TermSource {
  readonly termCount: number;
  readonly #keep: MotionMapsGroup['keep'];
  readonly #dummyCount: number;
  readonly #termsOfMaps: number[];
  readonly #scales: Float64Array;
  /** The correlations, and later the projection on the dropped components. */
  readonly #square: Float64Array;
  readonly #transposed: Float64Array;
  readonly #means = new Float64Array(TERMS);
  readonly #solver: Eigensolver;

  constructor({ motionCount, sliceMotionCount, keep }: MotionMapsGroup, dummyCount: number) {
    const size = (this.termCount = motionCount + sliceMotionCount);
    this.#keep = keep;
    this.#dummyCount = dummyCount;
    this.#termsOfMaps = [motionCount, sliceMotionCount]
      .filter((count) => count > 0)
      .flatMap((count) => Array<number>(MAPS_PER_FAMILY).fill(count / MAPS_PER_FAMILY));
    this.#scales = new Float64Array(size);
    this.#square = new Float64Array(size * size);
    this.#transposed = new Float64Array(size * size);
    this.#solver = new Eigensolver(size);
  }

  writeTerms(
    maps: readonly Float32Array[],
    bold: Float32Array,
    first: number,
    terms: Float64Array,
    noise: Float64Array,
  ): void {
    const means = this.#means;
    const length = bold.length - this.#dummyCount;
    for (let map = 0, at = first; map < maps.length; map++) {
      const count = this.#termsOfMaps[map];
      termMeans(maps[map], this.#dummyCount, means);
      expandMap(maps[map], this.#dummyCount, means, count, terms, at * length);
      const rounding = IMAGE_ROUNDING ** 2 * means[1] * length;
      for (let term = 0; term < count; term++) {
        // An error δ in x is an error 2xδ in its square.
        noise[at++] = term % 2 === 0 ? rounding : 4 * means[term] * rounding;
      }
    }
  }

  /**
   * The fit needs only the span of the kept components. Where fewer are dropped than kept, that
   * span is given by the terms themselves, less the dropped components.
   */
  mix(gram: Float64Array, noise: Float64Array, first: number, mixture: Mixture): void {
    const size = this.termCount;
    const variance = this.#correlate(gram, noise, first, mixture.stride);
    if (variance === 0) return;
    const solver = this.#solver;
    solver.findValues(this.#square, size);
    const count = this.#componentCount(variance);
    const droppedCount = size - count;
    if (count <= droppedCount || solver.values[count - 1] < SMALL_VARIANCE) {
      solver.findVectors(count);
      this.#addRows(solver.vectors, count, first, mixture);
      return;
    }
    solver.findVectors(droppedCount, count);
    transpose(solver.vectors, this.#transposed, droppedCount, size);
    multiply(this.#transposed, solver.vectors, this.#square, size, droppedCount, size);
    for (let i = 0; i < size; i++) this.#square[i * size + i] -= 1;
    this.#addRows(this.#square, size, first, mixture);
  }

  /** @param rows Weights of the scaled terms. */
  #addRows(rows: Float64Array, count: number, first: number, mixture: Mixture): void {
    const { weights, stride, sizes } = mixture;
    const scales = this.#scales;
    const size = this.termCount;
    for (let j = 0; j < count; j++) {
      const at = mixture.count * stride + first;
      for (let i = 0; i < size; i++) weights[at + i] = rows[j * size + i] * scales[i];
      sizes[mixture.count++] = 1;
    }
  }

  /** Returns the number of terms that are not flat, which is the total variance. */
  #correlate(gram: Float64Array, noise: Float64Array, first: number, stride: number): number {
    const scales = this.#scales;
    const square = this.#square;
    const size = this.termCount;
    let variance = 0;
    for (let i = 0; i < size; i++) {
      const row = (first + i) * stride + first;
      const squares = gram[row + i];
      const scale = (scales[i] = squares > noise[first + i] ? 1 / Math.sqrt(squares) : 0);
      if (scale > 0) variance++;
      for (let k = 0; k <= i; k++) square[i * size + k] = gram[row + k] * scale * scales[k];
    }
    return variance;
  }

  #componentCount(variance: number): number {
    const { values } = this.#solver;
    const keep = this.#keep;
    const most = 'count' in keep ? keep.count : this.termCount;
    const wanted = 'percent' in keep ? (keep.percent / 100 - NULL_SHARE) * variance : Infinity;
    let count = 0;
    for (let sum = 0; count < most && values[count] > NULL_SHARE * variance;) {
      sum += values[count++];
      if (sum >= wanted) break;
    }
    return count;
  }
}
