import { createLanes, type Lanes } from '../signal/lanes.js';
import { createFitter } from '../signal/regression.js';
import { type Conditioning, createConditioner } from './conditioning.js';

/** All that the arithmetic needs, as plain data that can be sent to a thread. */
export interface DenoisingModel {
  dummyCount: number;
  conditioning: Conditioning;
  /** An orthonormal basis of the conditioned regressors, over the kept volumes. */
  basis: Float64Array[];
}

/** Whole series, one after another: `input` with every volume, the outputs with the kept ones. */
export interface Rows {
  input: Float32Array;
  denoised: Float32Array;
  removed?: Float32Array;
}

/** Running totals over series. */
export interface Tally {
  /** Squared change from the previous volume, for each volume after the dummy ones. */
  changeBefore: Float64Array;
  /** The same in the output, for each kept volume. */
  changeAfter: Float64Array;
  nonFiniteCount: number;
  flatCount: number;
}

const WIDTH = 32;

/** The largest relative error of storing a value as float32. A smaller residual is not signal. */
const FLOAT32_ROUNDING = 2 ** -24;

/**
 * Copies a series into a lane, less `offset`, and returns its sum of squares over the kept volumes.
 * That is not finite if any volume is not, since 0 × ∞ is NaN.
 */
function loadLane(
  series: Float32Array,
  offset: number,
  isKept: Float64Array,
  values: Float64Array,
  lane: number,
): number {
  let squares = 0;
  for (let t = 0, at = lane; t < series.length; t++, at += WIDTH) {
    const value = series[t];
    values[at] = value - offset;
    squares += isKept[t] * value * value;
  }
  return squares;
}

/** Writes a lane's centred residual, unless its sum of squares is within `noiseSquares`. */
function storeResidual(
  { values }: Lanes,
  fit: Float64Array,
  lane: number,
  noiseSquares: number,
  output: Float32Array,
): boolean {
  const length = output.length;
  let sum = 0;
  let squares = 0;
  for (let t = 0, at = lane; t < length; t++, at += WIDTH) {
    const residual = values[at] - fit[at];
    sum += residual;
    squares += residual * residual;
  }
  const mean = sum / length;
  if (squares - sum * mean <= noiseSquares) return false;
  for (let t = 0, at = lane; t < length; t++, at += WIDTH) output[t] = values[at] - fit[at] - mean;
  return true;
}

function addSquaredChanges(series: Float32Array, totals: Float64Array): void {
  let previous = series[0];
  for (let t = 1; t < series.length; t++) {
    const value = series[t];
    totals[t] += (value - previous) * (value - previous);
    previous = value;
  }
}

function storeRemoved(
  series: Float32Array,
  kept: Int32Array,
  denoised: Float32Array,
  removed: Float32Array,
): void {
  for (let k = 0; k < kept.length; k++) removed[k] = series[kept[k]] - denoised[k];
}

/**
 * Makes a function that denoises any number of series and adds them to a tally. A series' result
 * does not depend on those beside it. One that is not finite, or is flat, comes out as zeros.
 */
export function createBlockDenoiser({
  dummyCount,
  conditioning,
  basis,
}: DenoisingModel): (rows: Rows, tally: Tally) => void {
  const { length, kept } = conditioning;
  const volumeCount = dummyCount + length;
  const lanes = createLanes(WIDTH, length);
  const condition = createConditioner(conditioning, WIDTH);
  const fitLanes = createFitter(basis, { width: WIDTH, length: kept.length });
  const inputSquares = new Float64Array(WIDTH);
  const isKept = new Float64Array(length);
  for (const time of kept) isKept[time] = 1;

  return ({ input, denoised, removed }, tally) => {
    const seriesCount = input.length / volumeCount;
    const inputRow = (row: number) =>
      input.subarray(row * volumeCount + dummyCount, (row + 1) * volumeCount);
    const outputRow = (output: Float32Array, row: number) =>
      output.subarray(row * kept.length, (row + 1) * kept.length);

    for (let first = 0; first < seriesCount; first += WIDTH) {
      const count = Math.min(WIDTH, seriesCount - first);
      if (count < WIDTH) lanes.values.fill(0);
      for (let lane = 0; lane < count; lane++) {
        const series = inputRow(first + lane);
        // No offset survives the final centring; without one, a constant is exactly 0 throughout.
        inputSquares[lane] = loadLane(series, series[kept[0]], isKept, lanes.values, lane);
        if (Number.isFinite(inputSquares[lane])) addSquaredChanges(series, tally.changeBefore);
      }
      const conditioned = condition(lanes);
      const fit = fitLanes(conditioned);
      for (let lane = 0; lane < count; lane++) {
        const output = outputRow(denoised, first + lane);
        const noiseSquares = inputSquares[lane] * FLOAT32_ROUNDING ** 2;
        const isFinite = Number.isFinite(noiseSquares);
        if (isFinite && storeResidual(conditioned, fit, lane, noiseSquares, output)) {
          addSquaredChanges(output, tally.changeAfter);
        } else {
          output.fill(0);
          tally[isFinite ? 'flatCount' : 'nonFiniteCount']++;
        }
        if (removed)
          storeRemoved(inputRow(first + lane), kept, output, outputRow(removed, first + lane));
      }
    }
  };
}
