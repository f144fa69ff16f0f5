import { norm, orthonormalBasis, projectOut } from '../../compute/linear-algebra.js';
import { keepSamples, readLane, scaleSamples, toLanes } from '../../signal/lanes.js';
import type { Term } from '../../signal/trend-terms.js';
import { createConditioner, type Step } from './conditioning.js';
import type { Regressor } from './confounds.js';
import { CARRIED_WEIGHT } from './projector.js';
import { withDistinctNames } from './regressors.js';
import type { Scheme } from './scheme.js';

export interface Design {
  names: string[];
  columns: Float64Array[];
}

export interface PreparedDesign {
  basis: Float64Array[];
  design: Design;
  regressorRank: number;
  stopBandRank: number;
}

/**
 * Treats columns as the steps say, and adds to `basis` what is new in them.
 * @returns The columns that added something, at the fitted times.
 */
function extendBasis(
  basis: Float64Array[],
  raw: Regressor[],
  steps: Step[],
  { layout: { length, rows, carried }, fitted }: Scheme,
): Regressor[] {
  if (raw.length === 0) return [];
  const atFitted = (column: Float64Array) =>
    new Float64Array(fitted.length).map((_, row) => column[fitted[row]]);
  const scales = raw.map(({ values }) => norm(atFitted(values)));
  const lanes = toLanes(
    raw.map(({ values }) => values),
    length,
  );
  createConditioner(steps, lanes)(lanes);
  const treated = raw.map(({ name }, lane) => ({ name, values: atFitted(readLane(lanes, lane)) }));
  scaleSamples(lanes, carried, CARRIED_WEIGHT);
  const atRows = keepSamples(lanes, rows);
  const columns = raw.map((_, lane) => readLane(atRows, lane));
  const earlier = basis.slice();
  for (const column of columns) {
    projectOut(column, earlier);
    projectOut(column, earlier);
  }
  const { vectors, independent } = orthonormalBasis(columns, scales);
  for (const vector of vectors) {
    // A direction that was barely new has had its rounding along the earlier ones magnified.
    if (earlier.length > 0) {
      projectOut(vector, basis);
      const size = norm(vector);
      vector.set(vector.map((value) => value / size));
    }
    basis.push(vector);
  }
  return independent.map((index) => treated[index]);
}

/** Finds a basis for all that is fitted. The regressors come last, so that theirs is the rank that gives way. */
export function prepareDesign(regressors: Regressor[], scheme: Scheme): PreparedDesign {
  const { dummyCount, length, regressorSteps } = scheme.layout;
  const basis: Float64Array[] = [];
  const addTerms = (terms: Term[], steps: Step[]) => {
    const sampled = terms.map(({ name, at }) => ({
      name,
      values: new Float64Array(length).map((_, time) => at(time)),
    }));
    return extendBasis(basis, sampled, steps, scheme);
  };
  addTerms(scheme.constant, []);
  addTerms(scheme.trend, regressorSteps);
  const spikes = addTerms(scheme.spikes, regressorSteps);
  const stopBand = addTerms(scheme.stopBand, regressorSteps);
  const own = regressors.map(({ name, values }) => ({ name, values: values.subarray(dummyCount) }));
  const independent = extendBasis(basis, own, regressorSteps, scheme);
  const taken = regressors.map(({ name }) => name);
  const fitted = [...independent, ...withDistinctNames([...spikes, ...stopBand], taken)];
  return {
    basis,
    design: { names: fitted.map(({ name }) => name), columns: fitted.map(({ values }) => values) },
    regressorRank: independent.length,
    stopBandRank: stopBand.length,
  };
}
