import type { CentralityMap } from '../centrality/centrality.js';
import type { CentralitySettings } from '../centrality/settings.js';
import type { SeriesMatrix } from '../compute/series-matrix.js';
import type { DenoisingPlan } from '../denoise/plan.js';
import type { ImageGroup, Strategy } from '../denoise/strategy.js';
import type { Mask } from '../image/mask.js';

/** All that a run's section of the participant's report shows. */
export interface RunReportData {
  /** Such as `sub-01_task-rest_space-X`. */
  name: string;
  entities: Record<string, string>;
  version: string;
  warnings: string[];
  fallbacks: string[];
  /** The run's row of the QC table. */
  quality: Record<string, number | null>;
  denoising: Strategy;
  /** Those of its groups that were computed from the image. */
  imageGroups: ImageGroup[];
  plan: Omit<DenoisingPlan, 'model'>;
  /** For each volume after the dummy ones, and for each kept volume. */
  dvarsBefore: Float64Array;
  dvarsAfter: Float64Array;
  /** The same few hundred voxels, spread evenly over the mask: all input volumes, and the kept ones. */
  sampleBefore: SeriesMatrix;
  sampleAfter: SeriesMatrix;
  brain: Mask;
  /** The mean over time, on the whole grid; 0 outside the brain mask. */
  meanImage: Float64Array;
  centrality?: {
    settings: CentralitySettings;
    fwhmMm: number;
    nodes: Mask;
    /** `zScores` is on the whole grid, and smoothed if `fwhmMm` is not 0. */
    maps: (Omit<CentralityMap, 'values'> & { zScores: Float64Array })[];
  };
  parcels?: { atlas: string; parcelCount: number; coveredCount: number; minCoverage: number };
}
