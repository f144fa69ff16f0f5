/** The maps of a contrast. A t test has no `F`, and an F test no `effect` and no `t`. */
export const STATISTICS = ['effect', 't', 'F', 'z', 'p', 'pFdr', 'pFwe', 'pTfce'] as const;
export type Statistic = (typeof STATISTICS)[number];

/** The maps that need no permutations. The p of t is two-sided, and that of F the upper tail. */
export interface FittedMaps {
  effect?: Float64Array;
  t?: Float64Array;
  F?: Float64Array;
  z: Float64Array;
  p: Float64Array;
}

/** How a contrast was rearranged. */
export interface Rearrangements {
  /** Those really used, the identity included. */
  count: number;
  /** Whether every distinct permutation or sign flip was used. */
  exhaustive: boolean;
  flipsSigns: boolean;
}

/** One contrast's maps, each with a value for every voxel of the mask. */
export interface ContrastResult extends FittedMaps {
  name: string;
  /** Adjusted by Benjamini and Hochberg's procedure. */
  pFdr: Float64Array;
  /** Family-wise, from the maximum of |t| or F. Absent without permutations. */
  pFwe?: Float64Array;
  /** Family-wise, from the maximum of |TFCE|. Absent without permutations, or if switched off. */
  pTfce?: Float64Array;
  rearrangements?: Rearrangements;
  /** For each draw, the family-wise p of its own maximum. Absent if some voxels were not permuted. */
  drawP?: { pFwe: Float64Array; pTfce?: Float64Array };
  warnings: string[];
}

/** A voxel survives a correction if its corrected p is at most this. */
export const SIGNIFICANCE_LEVEL = 0.05;
