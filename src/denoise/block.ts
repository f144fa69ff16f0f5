import { createLanes, type Lanes } from '../signal/lanes.js';
import { createProjector, type DenoisingModel } from './projector.js';

/** Whole series, one after another: `input` with every volume, the outputs with the output ones. */
export interface Rows {
  input: Float32Array;
  denoised: Float32Array;
  removed?: Float32Array;
}

/** Running totals over series. */
export interface Tally {
  /** Squared change from the previous volume, for each volume after the dummy ones. */
  changeBefore: Float64Array;
  /** The same in the output, for each output volume. */
  changeAfter: Float64Array;
  nonFiniteCount: number;
  flatCount: number;
}

/**
 * Removes in place, from the residual of the series `first` to `first + count − 1` of the `Rows`,
 * its fit to their own regressors. A lane that it makes NaN is counted as not finite.
 */
export type OwnFit = (residual: Lanes, first: number, count: number) => void;

/** How many series are worked on at once. */
export const WIDTH = 32;

/** The largest relative error of storing a value as float32. A smaller residual is not signal. */
const FLOAT32_ROUNDING = 2 ** -24;

/**
 * Makes a function that copies a series (the volumes after the dummy ones) into one of `WIDTH`
 * lanes, and returns its sum of squares over the kept volumes. That is not finite if any volume is
 * not, since 0 × ∞ is NaN.
 */
function createLaneLoader({
  length,
  kept,
}: DenoisingModel): (series: Float32Array, lanes: Lanes, lane: number) => number {
  const isKept = new Float64Array(length);
  for (const time of kept) isKept[time] = 1;
  // No offset survives denoising; without one, a constant is exactly 0 throughout.
  return (series, { values }, lane) => loadLane(series, series[kept[0]], isKept, values, lane);
}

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

/** Copies a lane out, and returns its sum of squares. */
function storeLane(values: Float64Array, lane: number, output: Float32Array): number {
  let squares = 0;
  let t = 0;
  let at = lane;
  for (const end = output.length - 3; t < end; t += 4, at += 4 * WIDTH) {
    const a = (output[t] = values[at]);
    const b = (output[t + 1] = values[at + WIDTH]);
    const c = (output[t + 2] = values[at + 2 * WIDTH]);
    const d = (output[t + 3] = values[at + 3 * WIDTH]);
    squares += a * a + b * b + (c * c + d * d);
  }
  for (; t < output.length; t++, at += WIDTH) {
    const value = (output[t] = values[at]);
    squares += value * value;
  }
  return squares;
}

export function addSquaredChanges(series: Float32Array, totals: Float64Array): void {
  let previous = series[0];
  for (let t = 1; t < series.length; t++) {
    const value = series[t];
    totals[t] += (value - previous) * (value - previous);
    previous = value;
  }
}

function storeRemoved(
  series: Float32Array,
  times: Int32Array,
  denoised: Float32Array,
  removed: Float32Array,
): void {
  for (let k = 0; k < times.length; k++) removed[k] = series[times[k]] - denoised[k];
}

/**
 * Makes a function that denoises any number of series and adds them to a tally. A series' result
 * does not depend on those beside it. One that is not finite, or is flat, comes out as zeros.
 */
export function createBlockDenoiser(
  model: DenoisingModel,
): (rows: Rows, tally: Tally, fitOwn?: OwnFit) => void {
  const { dummyCount, length, output: times } = model;
  const volumeCount = dummyCount + length;
  const lanes = createLanes(WIDTH, length);
  const load = createLaneLoader(model);
  const projector = createProjector(model, WIDTH);
  const inputSquares = new Float64Array(WIDTH);

  return ({ input, denoised, removed }, tally, fitOwn) => {
    const seriesCount = input.length / volumeCount;
    const inputRow = (row: number) =>
      input.subarray(row * volumeCount + dummyCount, (row + 1) * volumeCount);
    const outputRow = (output: Float32Array, row: number) =>
      output.subarray(row * times.length, (row + 1) * times.length);

    for (let first = 0; first < seriesCount; first += WIDTH) {
      const count = Math.min(WIDTH, seriesCount - first);
      if (count < WIDTH) lanes.values.fill(0);
      for (let lane = 0; lane < count; lane++)
        inputSquares[lane] = load(inputRow(first + lane), lanes, lane);
      const residual = projector.data(lanes);
      fitOwn?.(residual, first, count);
      const { values } = projector.finish(residual);
      for (let lane = 0; lane < count; lane++) {
        const series = inputRow(first + lane);
        const output = outputRow(denoised, first + lane);
        const squares = storeLane(values, lane, output);
        const isFinite = Number.isFinite(inputSquares[lane] + squares);
        if (isFinite) addSquaredChanges(series, tally.changeBefore);
        if (isFinite && squares > inputSquares[lane] * FLOAT32_ROUNDING ** 2) {
          addSquaredChanges(output, tally.changeAfter);
        } else {
          output.fill(0);
          tally[isFinite ? 'flatCount' : 'nonFiniteCount']++;
        }
        if (removed) storeRemoved(series, times, output, outputRow(removed, first + lane));
      }
    }
  };
}
