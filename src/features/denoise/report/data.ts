import type { SeriesMatrix } from '../../../compute/series-matrix.js';
import type { Mask } from '../../../geometry/mask.js';
import type { DenoisingPlan } from '../../../methods/denoise/plan.js';
import type { ImageGroup, Strategy } from '../../../methods/denoise/strategy.js';

/** What the denoise step leaves for the report. */
export interface Traces {
  plan: Omit<DenoisingPlan, 'model'>;
  /** The run's row of the QC table. */
  quality: Record<string, number | null>;
  /** DVARS of each volume after the dummy ones, and then of each kept volume. */
  dvarsBefore: Float64Array;
  dvarsAfter: Float64Array;
}

/** All that the report shows of a run's denoising. */
export interface DenoisingReportData extends Traces {
  denoising: Strategy;
  /** The strategy's regressor groups that were computed from the image. */
  imageGroups: ImageGroup[];
  /** The same few hundred voxels, spread evenly over the mask: all input volumes, and the kept ones. */
  sampleBefore: SeriesMatrix;
  sampleAfter: SeriesMatrix;
  brain: Mask;
}
