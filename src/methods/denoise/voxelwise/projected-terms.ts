import { multiply } from '../../../compute/multiply.js';
import { createProjector, type DenoisingModel } from '../projector.js';
import { transpose } from './columns.js';

/** A voxel's terms, one after another and side by side, and their products. All are `stride` wide. */
export interface Terms {
  count: number;
  stride: number;
  byTerm: Float64Array;
  byTime: Float64Array;
  gram: Float64Array;
}

export interface TermProjector {
  /**
   * Replaces `gram` by the products of the terms' residuals on the shared columns. Afterwards `byTime`
   * has the model's rows, and gives those residuals' products with any other residual.
   */
  project(): void;
  /** The weighted sum of those residuals. */
  combine(weights: Float64Array, target: Float64Array): void;
}

/** For terms that are filtered, filled or cut to the kept volumes. */
function projectSeries(terms: Terms, model: DenoisingModel): TermProjector {
  const { count, stride, byTerm, byTime, gram } = terms;
  const { regressor } = createProjector(model, stride);
  const rowCount = model.rows.length;
  return {
    project() {
      regressor({ values: byTime, width: stride, length: model.length });
      transpose(byTime, byTerm, rowCount, stride);
      multiply(byTerm, byTime, gram, count, rowCount, stride);
    },
    combine: (weights, target) => multiply(weights, byTerm, target, 1, count, rowCount),
  };
}

/** For terms that are fitted as they are: with B = QᵀX, the residuals' products are XᵀX − BᵀB. */
function projectProducts(terms: Terms, { basis, length }: DenoisingModel): TermProjector {
  const { count, stride, byTerm, byTime, gram } = terms;
  const rank = basis.length;
  const byVector = new Float64Array(rank * length);
  basis.forEach((vector, j) => byVector.set(vector, j * length));
  const coordinates = new Float64Array(rank * stride);
  const transposed = new Float64Array(stride * rank);
  const sharedGram = new Float64Array(count * stride);
  const sharedWeights = new Float64Array(rank);
  const sharedFit = new Float64Array(length);
  return {
    project() {
      multiply(byVector, byTime, coordinates, rank, length, stride);
      transpose(coordinates, transposed, rank, stride);
      multiply(transposed, coordinates, sharedGram, count, rank, stride);
      subtract(gram, sharedGram);
    },
    combine(weights, target) {
      multiply(weights, byTerm, target, 1, count, length);
      multiply(weights, transposed, sharedWeights, 1, count, rank);
      multiply(sharedWeights, byVector, sharedFit, 1, rank, length);
      subtract(target, sharedFit);
    },
  };
}

export function subtract(values: Float64Array, part: Float64Array): void {
  for (let at = 0; at < part.length; at++) values[at] -= part[at];
}

export function createTermProjector(terms: Terms, model: DenoisingModel): TermProjector {
  const { regressorSteps, carried, rows, length } = model;
  const isPlain = regressorSteps.length + carried.length === 0 && rows.length === length;
  return (isPlain ? projectProducts : projectSeries)(terms, model);
}
