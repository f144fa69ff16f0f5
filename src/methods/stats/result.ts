/** One contrast's maps, each with a value for every voxel of the mask. All p are two-sided. */
export interface ContrastResult {
  name: string;
  effect: Float64Array;
  t: Float64Array;
  z: Float64Array;
  p: Float64Array;
  /** Adjusted by Benjamini and Hochberg's procedure. */
  pFdr: Float64Array;
  /** Family-wise, from the maximum of |t|. Absent without permutations. */
  pFwe?: Float64Array;
  /** Family-wise, from the maximum of |TFCE|. Absent without permutations, or if switched off. */
  pTfce?: Float64Array;
  /** Those really used, the identity included. */
  permutationCount: number;
  /** Whether every distinct permutation or sign flip was used. */
  exhaustive: boolean;
  warnings: string[];
}

/** A voxel survives a correction if its corrected p is at most this. */
export const SIGNIFICANCE_LEVEL = 0.05;
