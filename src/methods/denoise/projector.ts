import { removeMean } from '../../signal/detrend.js';
import { createLanes, keepSamples, scaleSamples, spreadSamples } from '../../signal/lanes.js';
import type { Lanes } from '../../signal/lanes.js';
import { createFitRemover } from '../../signal/regression.js';
import { createConditioner, type Step } from './conditioning.js';

/**
 * The weight of a row that must get a residual without bearing on the fit. Its square vanishes in
 * any float64 sum of products, and scaling by a power of two loses nothing.
 */
export const CARRIED_WEIGHT = 2 ** -100;

/** All that the arithmetic needs, as plain data for a thread. Time starts after the dummy volumes. */
export interface DenoisingModel {
  dummyCount: number;
  length: number;
  /** The times that are not censored, ascending. */
  kept: Int32Array;
  /** The time of each row of a residual: the fitted ones, and the `carried` ones. */
  rows: Int32Array;
  /** The rows at `CARRIED_WEIGHT`. If there are any, `rows` is every time. */
  carried: Int32Array;
  /** The time of each output volume. Those that are not among `rows` are 0. */
  output: Int32Array;
  dataSteps: Step[];
  regressorSteps: Step[];
  residualSteps: Step[];
  /** An orthonormal basis of the shared columns, over `rows`. */
  basis: Float64Array[];
}

/**
 * A residual has `model.rows.length` rows. To fit a series' own regressors, take ordinary least
 * squares of `data` on `regressor` over all those rows, and `finish` what is left.
 */
export interface Projector {
  /** From every volume after the dummy ones to the residual on the shared columns. In place: a view. */
  data: (lanes: Lanes) => Lanes;
  /** The same for regressors, which C-PAC's orders neither filter nor interpolate. */
  regressor: (lanes: Lanes) => Lanes;
  /** From a residual, which it spoils, to the output volumes with zero mean. Valid until the next call. */
  finish: (residual: Lanes) => Lanes;
}

export function createProjector(model: DenoisingModel, width: number): Projector {
  const { length, rows, carried, output } = model;
  const removeFit = createFitRemover(model.basis, { width, length: rows.length });
  const projectAfter = (steps: Step[]) => {
    const condition = createConditioner(steps, { width, length });
    return (lanes: Lanes) => {
      condition(lanes);
      scaleSamples(lanes, carried, CARRIED_WEIGHT);
      const residual = keepSamples(lanes, rows);
      removeFit(residual);
      return residual;
    };
  };
  const conditionResidual = createConditioner(model.residualSteps, { width, length });
  const filtered = model.residualSteps.length > 0 && createLanes(width, length);
  const padded = output.length > rows.length && createLanes(width, length);
  return {
    data: projectAfter(model.dataSteps),
    regressor: projectAfter(model.regressorSteps),
    finish(residual) {
      let lanes = residual;
      scaleSamples(lanes, carried, 1 / CARRIED_WEIGHT);
      if (filtered) {
        conditionResidual(spreadSamples(lanes, rows, filtered));
        lanes = keepSamples(filtered, rows);
      }
      removeMean(lanes);
      return padded ? spreadSamples(lanes, rows, padded) : lanes;
    },
  };
}
