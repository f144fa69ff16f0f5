import type { Mask } from '../../geometry/mask.js';
import type { Warp } from '../../geometry/points.js';
import type { Tissue } from '../denoise/strategy.js';
import type { Volume } from '../preprocess/registration/pyramid.js';

/** A whole-head T1 template. All its images share a grid. */
export interface AnatomicalTemplate {
  t1: Volume;
  brain: Mask;
  priors: Record<Tissue, Float32Array>;
}

/** What a participant's runs need of the anatomy. The images share a grid, in the T1w image's space. */
export interface Anatomy {
  /** Corrected for bias. */
  t1: Volume;
  brain: Mask;
  /** Probabilities, which are 0 outside the brain. */
  tissues: Record<Tissue, Float32Array>;
  /** On the template's grid: it takes a point of the template to the T1w image. */
  toT1: Warp;
  /** The columns of the QC table that score the warp. */
  quality: { template_correlation: number; least_jacobian: number };
}
