import { countUpTo } from '../../compute/order-statistic.js';
import type { SeriesMatrix } from '../../compute/series-matrix.js';
import type { Draws } from './draws.js';
import type { ContrastModel } from './model.js';

/**
 * A Freedman-Lane test of one contrast. Take a voxel's residuals from the reduced model, scaled to
 * length 1 and rearranged. With a their parts along the tested directions and b those along the
 * reduced model, the squared partial correlation is Σ a² / (1 − Σ b²). This `share` equals
 * t² / (t² + df), so the voxel with the largest share has the largest |t|, or the largest F.
 */
export interface PermutationTest {
  maps: SeriesMatrix;
  model: ContrastModel;
  /** 1 / the length of each voxel's residuals from the reduced model; 0 if it is not tested. */
  scales: Float64Array;
  draws: Draws;
  /** Receives each draw's largest share. */
  largestShares: Float64Array;
}

/** The draws whose maps a thread holds. */
export const BATCH_DRAWS = 32;

/** Computes the maps of t, or of √(sF), for a batch of draws. */
export interface PermutedMaps {
  /** Writes the maps one after another, and each draw's largest share to the test. */
  compute(firstDraw: number, drawCount: number, roots: Float32Array): void;
}

/** A draw that fits perfectly is left this much of its variance, which keeps its t finite. */
export const LEAST_UNEXPLAINED = 1e-8;

export const shareOf = (root: number, degreesOfFreedom: number) =>
  (root * root) / (root * root + degreesOfFreedom);

/** The least share that ties with this one: partial correlations within 1e-8 are a tie. */
export const leastTiedShare = (share: number) => Math.max(Math.sqrt(share) - 1e-8, 0) ** 2;

/**
 * The share of the draws whose maximum reaches each voxel's statistic, and each draw's own.
 * @param maxima One for each draw. That of the identity is filled in here.
 * @param leastTied Gives the least value that ties with a statistic.
 */
export function familyWiseP(
  observed: Float64Array,
  maxima: Float64Array,
  leastTied: (statistic: number) => number,
) {
  maxima[0] = observed.reduce((a, b) => Math.max(a, b), 0);
  const negated = maxima.map((maximum) => -maximum).sort();
  const pOf = (statistic: number) => countUpTo(negated, -leastTied(statistic)) / maxima.length;
  return { p: observed.map(pOf), drawP: maxima.map(pOf) };
}
