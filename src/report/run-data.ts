import type { CentralityMap } from '../centrality/centrality.js';
import type { CentralitySettings } from '../centrality/settings.js';
import type { SeriesMatrix } from '../compute/series-matrix.js';
import type { ComponentFeatures } from '../denoise/aroma/features.js';
import type { AromaMasks } from '../denoise/aroma/masks.js';
import type { RemovalMethod } from '../denoise/aroma/remove.js';
import type { Verdict } from '../denoise/aroma/rule.js';
import type { DenoisingPlan } from '../denoise/plan.js';
import type { ImageGroup, Strategy } from '../denoise/strategy.js';
import type { Mask } from '../image/mask.js';
import type { PreprocessingSettings } from '../preprocess/settings.js';

/** What was done to a raw run. */
export interface PreprocessingReportData {
  settings: PreprocessingSettings;
  /** Before truncation. */
  acquiredVolumeCount: number;
  /** The leading volumes that were flagged, after truncation. */
  nonSteadyCount: number;
  /** The time that the slices were shifted to; absent if they were not. */
  tzeroSeconds?: number;
  /**
   * trans_x, trans_y and trans_z in mm, then rot_x, rot_y and rot_z in radians, each for every
   * volume after truncation. Absent without realignment.
   */
  motion?: readonly ArrayLike<number>[];
  maskSource: 'automask' | 'given' | 'varying';
  /** The mean image on the whole output grid, not masked, to draw the mask's outline over. */
  meanImage: ArrayLike<number>;
  /** `name` is its file's, and `image` is on the whole output grid. */
  template?: { name: string; image: ArrayLike<number> };
}

/** A run's independent components, and what became of them. */
export interface AromaReportData {
  /** Absent if the noise components were only regressors of the nuisance model. */
  method?: RemovalMethod;
  /** Whether the decomposition was made here or read from files. */
  source: 'computed' | 'supplied';
  /** Of the smoothing for a decomposition that was made here. */
  fwhmMm?: number;
  /** Each component's time course, with a value for every input volume. */
  mixing: readonly Float64Array[];
  /** As acted on. Where they differ from the rule's on `features`, the report says so. */
  verdicts: readonly Verdict[];
  features?: readonly ComponentFeatures[];
  /** A series for each voxel of the run's `brain`, with a value for each component. */
  thresholdedMaps?: SeriesMatrix;
  /** From 0 to 1, for each component. */
  varianceShares?: ArrayLike<number>;
  /** Those that the features were measured in. */
  masks?: AromaMasks;
}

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
  /** Only for raw input. */
  preprocessing?: PreprocessingReportData;
  /** For preprocessed input: whether it was despiked before denoising. */
  despiked?: boolean;
  aroma?: AromaReportData;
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
