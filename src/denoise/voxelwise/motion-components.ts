import { multiply } from '../../compute/multiply.js';
import type { Lanes } from '../../signal/lanes.js';
import { type ColumnSource, IMAGE_ROUNDING, productWidth, transpose } from './columns.js';
import { MAPS_PER_FAMILY, type MotionMapsGroup } from './dhcp.js';
import { Eigensolver } from './eigensolver.js';

/** A component with less than this share of the variance is the rounding of the others. */
const NULL_SHARE = 1e-12;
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
function writeTerms(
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
export class MotionComponents implements ColumnSource {
  readonly #keep: MotionMapsGroup['keep'];
  readonly #dummyCount: number;
  readonly #length: number;
  /** For each map. */
  readonly #termCounts: number[];
  readonly #size: number;
  readonly #stride: number;
  readonly #byColumn: Float64Array;
  readonly #byTime: Float64Array;
  readonly #gram: Float64Array;
  readonly #scales: Float64Array;
  readonly #noise: Float64Array;
  readonly #means = new Float64Array(TERMS);
  readonly #solver: Eigensolver;
  #weights = new Float64Array(0);
  #scores = new Float64Array(0);
  #count = 0;

  constructor(group: MotionMapsGroup, dummyCount: number, length: number) {
    this.#keep = group.keep;
    this.#dummyCount = dummyCount;
    this.#length = length;
    this.#termCounts = [group.motionCount, group.sliceMotionCount]
      .filter((count) => count > 0)
      .flatMap((count) => Array<number>(MAPS_PER_FAMILY).fill(count / MAPS_PER_FAMILY));
    const size = (this.#size = group.motionCount + group.sliceMotionCount);
    const stride = (this.#stride = productWidth(size));
    this.#byColumn = new Float64Array(stride * length);
    this.#byTime = new Float64Array(length * stride);
    this.#gram = new Float64Array(size * stride);
    this.#scales = new Float64Array(size);
    this.#noise = new Float64Array(size);
    this.#solver = new Eigensolver(size);
  }

  prepare(maps: readonly Float32Array[]): number {
    this.#expand(maps);
    multiply(this.#byColumn, this.#byTime, this.#gram, this.#size, this.#length, this.#stride);
    const variance = this.#toCorrelations();
    if (variance === 0) return (this.#count = 0);
    this.#solver.findValues(this.#gram, this.#stride);
    this.#count = this.#componentCount(variance);
    this.#solver.findVectors(this.#count);
    return this.#count;
  }

  /** Each component has length 1. */
  write({ values, width }: Lanes, first: number, noise: Float64Array): void {
    const [size, stride, scales] = [this.#size, this.#stride, this.#scales];
    if (this.#weights.length < stride * width) this.#weights = new Float64Array(stride * width);
    const weights = this.#weights.fill(0, 0, stride * width);
    const { values: variances, vectors } = this.#solver;
    for (let j = 0; j < this.#count; j++) {
      const scale = 1 / Math.sqrt(variances[j]);
      let squares = 0;
      for (let i = 0; i < size; i++) {
        const weight = vectors[j * size + i] * scales[i] * scale;
        weights[i * width + first + j] = weight;
        squares += weight * weight * this.#noise[i];
      }
      noise[first + j] = squares;
    }
    if (first === 0) {
      multiply(this.#byTime, weights, values, this.#length, stride, width);
      return;
    }
    if (this.#scores.length < values.length) this.#scores = new Float64Array(values.length);
    multiply(this.#byTime, weights, this.#scores, this.#length, stride, width);
    for (let at = first; at < this.#length * width; at += width) {
      for (let j = at; j < at + this.#count; j++) values[j] = this.#scores[j];
    }
  }

  #expand(maps: readonly Float32Array[]): void {
    const [length, means] = [this.#length, this.#means];
    let column = 0;
    for (let map = 0; map < maps.length; map++) {
      const termCount = this.#termCounts[map];
      termMeans(maps[map], this.#dummyCount, means);
      writeTerms(maps[map], this.#dummyCount, means, termCount, this.#byColumn, column * length);
      const rounding = IMAGE_ROUNDING ** 2 * means[1] * length;
      for (let term = 0; term < termCount; term++) {
        // An error δ in x is an error 2xδ in its square.
        this.#noise[column++] = term % 2 === 0 ? rounding : 4 * means[term] * rounding;
      }
    }
    transpose(this.#byColumn, this.#byTime, this.#stride, length);
  }

  /** Returns the number of columns that are not flat, which is the total variance. */
  #toCorrelations(): number {
    const [gram, scales, stride] = [this.#gram, this.#scales, this.#stride];
    let variance = 0;
    for (let i = 0; i < this.#size; i++) {
      const squares = gram[i * stride + i];
      const scale = (scales[i] = squares > this.#noise[i] ? 1 / Math.sqrt(squares) : 0);
      if (scale > 0) variance++;
      for (let k = 0; k <= i; k++) gram[i * stride + k] *= scale * scales[k];
    }
    return variance;
  }

  #componentCount(variance: number): number {
    const { values } = this.#solver;
    const keep = this.#keep;
    const most = 'count' in keep ? keep.count : this.#size;
    const wanted = 'percent' in keep ? (keep.percent / 100 - NULL_SHARE) * variance : Infinity;
    let count = 0;
    for (let sum = 0; count < most && values[count] > NULL_SHARE * variance;) {
      sum += values[count++];
      if (sum >= wanted) break;
    }
    return count;
  }
}
