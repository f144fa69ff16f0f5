import type { SeriesMatrix } from '../../compute/series-matrix.js';
import type { Draws } from './draws.js';
import { createExceedances, type Exceedances } from './exceedances.js';
import type { ContrastModel } from './model.js';

/**
 * A Freedman-Lane test of one contrast. Take a voxel's residuals from the reduced model, scaled to
 * length 1 and rearranged. With a their part along the tested direction and b their parts along the
 * reduced model, the squared partial correlation is a² / (1 − Σ b²). This `share` equals
 * t² / (t² + df), so the voxel with the largest share has the largest |t|.
 */
export interface PermutationTest {
  maps: SeriesMatrix;
  model: ContrastModel;
  /** 1 / the length of each voxel's residuals from the reduced model; 0 if it cannot be tested. */
  scales: Float64Array;
  degreesOfFreedom: number;
  draws: Draws;
  /** Receives each draw's largest share. */
  shares: Exceedances;
}

/** A draw that fits perfectly is left this much of its variance, which keeps its t finite. */
export const LEAST_UNEXPLAINED = 1e-8;
/** Partial correlations this close are a tie. */
const TIE = 1e-8;

export function shareExceedances(t: Float64Array, degreesOfFreedom: number): Exceedances {
  const bar = (square: number) =>
    Math.max(Math.sqrt(square / (square + degreesOfFreedom)) - TIE, 0) ** 2;
  return createExceedances(t.map((value) => bar(value * value)));
}
