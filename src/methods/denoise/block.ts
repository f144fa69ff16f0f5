import { currentKernel } from '../../compute/kernel.js';
import { operand } from '../../compute/multiply.js';
import type { Lanes } from '../../signal/lanes.js';
import { createProjector, type DenoisingModel } from './projector.js';

/** Whole series, one after another: `input` with every volume, the outputs with the output ones. */
export interface Rows {
  input: Float32Array;
  denoised: Float32Array;
  removed?: Float32Array;
}

/** Running totals over series, of the squared change from the previous volume. */
export interface Changes {
  /** For each volume after the dummy ones. */
  before: Float64Array;
  /** The same in the output, for each output volume. */
  after: Float64Array;
}

export interface UnusableCounts {
  /** Series set to 0 because they hold NaN or infinity. DVARS leaves them out. */
  nonFiniteCount: number;
  /** Series set to 0 because nothing but rounding was left of them. */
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

function storeRemoved(
  series: Float32Array,
  times: Int32Array,
  denoised: Float32Array,
  removed: Float32Array,
): void {
  for (let k = 0; k < times.length; k++) removed[k] = series[times[k]] - denoised[k];
}

/**
 * Makes a function that denoises any number of series and adds up their changes. A series' result
 * does not depend on those beside it. One that is not finite, or is flat, comes out as zeros and is
 * added to `counts`.
 */
export function createBlockDenoiser(
  model: DenoisingModel,
  counts: UnusableCounts,
): (rows: Rows, changes: Changes, fitOwn?: OwnFit) => void {
  const { dummyCount, length, output: times } = model;
  const volumeCount = dummyCount + length;
  const kernel = currentKernel();
  const lanes = { values: operand(WIDTH * length), width: WIDTH, length };
  const projector = createProjector(model, WIDTH);
  const isKept = new Float64Array(length);
  for (const time of model.kept) isKept[time] = 1;
  const [inputSquares, squares] = [0, 1].map(() => new Float64Array(WIDTH));
  const [isFinite, varies] = [0, 1].map(() => new Uint8Array(WIDTH));

  return ({ input, denoised, removed }, changes, fitOwn) => {
    const seriesCount = input.length / volumeCount;
    for (let first = 0; first < seriesCount; first += WIDTH) {
      const count = Math.min(WIDTH, seriesCount - first);
      const series = input.subarray(first * volumeCount + dummyCount);
      const output = denoised.subarray(first * times.length);
      // No offset survives denoising; without one, a constant is exactly 0 throughout. The squares are
      // not finite if any volume is not, since 0 × ∞ is NaN.
      kernel.loadLanes(
        series,
        isKept,
        lanes.values,
        inputSquares,
        volumeCount,
        length,
        model.kept[0],
        WIDTH,
        count,
      );
      const residual = projector.data(lanes);
      fitOwn?.(residual, first, count);
      kernel.storeLanes(
        projector.finish(residual).values,
        output,
        squares,
        times.length,
        WIDTH,
        count,
      );
      for (let lane = 0; lane < count; lane++) {
        const at = lane * times.length;
        isFinite[lane] = Number(Number.isFinite(inputSquares[lane] + squares[lane]));
        varies[lane] =
          isFinite[lane] & Number(squares[lane] > inputSquares[lane] * FLOAT32_ROUNDING ** 2);
        if (!varies[lane]) {
          output.fill(0, at, at + times.length);
          counts[isFinite[lane] ? 'flatCount' : 'nonFiniteCount']++;
        }
        if (!removed) continue;
        const own = removed.subarray(first * times.length + at);
        storeRemoved(series.subarray(lane * volumeCount), times, output.subarray(at), own);
      }
      kernel.addSquaredChanges(series, isFinite, changes.before, volumeCount, length, count);
      kernel.addSquaredChanges(output, varies, changes.after, times.length, times.length, count);
    }
  };
}
