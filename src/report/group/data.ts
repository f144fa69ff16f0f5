import type { Point } from '../../geometry/affine.js';
import type { Mask } from '../../geometry/mask.js';
import type { Measure } from '../../methods/measures.js';
import type { Correction } from '../../methods/stats/clusters.js';
import type { IccForm } from '../../methods/stats/icc.js';
import type { Rearrangements } from '../../methods/stats/result.js';
import type { RawRoute } from '../raw-limits.js';

/** One value for each voxel of the analysis' mask, in the order of `mask.voxels`. */
export type MaskValues = Float32Array | Float64Array;

/** All that `group.html` shows. Links are relative paths with `/`, not URL-encoded. */
export interface GroupReportData {
  version: string;
  /** The denoising strategy's name. */
  strategy?: string;
  /** What was done to the runs that boldhub preprocessed from raw images; absent if there are none. */
  rawRoute?: RawRoute;
  warnings: string[];
  runs: QualityRow[];
  /** The limits that were in force, if any. */
  exclusion: { maxMeanFdMm?: number; minRetainedSeconds?: number; minDof?: number };
  analyses: GroupAnalysis[];
  /** With several strategies: all of them, this one included. */
  strategies?: StrategyRow[];
}

export interface QualityRow {
  /** Such as `sub-01`. */
  participant: string;
  /** Such as `ses-1_task-rest_run-2_space-X`. */
  run: string;
  /** Such as `sub-01.html`; left out when there is no such page. */
  link?: string;
  /** The run's row of the QC table: `mean_fd`, `max_fd`, `retained_seconds`, `dof_lost`… */
  quality: Record<string, number | null>;
  /** Why the run was left out, in plain words; undefined when it was included. */
  excludedBecause?: string;
}

/** One task in one space. */
export interface GroupAnalysis {
  /** Such as `task-rest_space-X`. */
  name: string;
  /** The group mask, with its grid. */
  mask: Mask;
  /** A mean image on the whole grid. Without it the maps lie over the mask's silhouette. */
  background?: ArrayLike<number>;
  /** The design of the participants' means, and then any within-participant one. */
  designs: GroupDesign[];
  /** For each variable, the count of each level or the range of the numbers. */
  sample: { name: string; summary: string }[];
  model: ModelSettings;
  measures: MeasureResult[];
  parcels?: { atlas: string; measures: ParcelResult[] };
  qcFc?: QcFc;
}

export interface GroupDesign {
  /** Such as `sub-01`, or in a within-participant design `sub-01 pre`. */
  rowNames: string[];
  columns: string[];
  /** The design's rows as they were fitted, with centred columns. */
  rows: number[][];
  /** Undefined when there were too few participants for a model. */
  degreesOfFreedom?: number;
  /** By column, the value that was subtracted before it entered an interaction. */
  centres: Record<string, number>;
  /** An F test has several rows of weights. */
  contrasts: { name: string; weights: number[][] }[];
}

/** The settings that the model was really fitted with. */
export interface ModelSettings {
  /** Such as `age + sex`; empty for the mean alone. */
  formula: string;
  maps: 'z' | 'rank' | 'raw';
  within?: { name: string; conditions: string[] };
  /** These four are names of columns. */
  varianceGroups?: string;
  blocks?: string;
  families?: string;
  harmonised?: string;
  /** Whether one correction covers all the contrasts and measures. */
  isJoint?: boolean;
  /** The file name of the user's mask. */
  smallVolume?: string;
  /** The number of permutations, which is 0 if they were skipped. */
  permutations: number;
  randomSeed: number;
  /** The smoothing of the participants' maps; 0 for none. */
  fwhmMm: number;
  /** The share of the participants that must cover a voxel, 0 to 1. */
  minCoverage: number;
  /** The number of voxels that not everyone covers. */
  partialCount?: number;
}

export interface MeasureResult {
  measure: Measure;
  /** The share of the participants in whom the voxel is among the top tenth. */
  hubShare: MaskValues;
  contrasts: ContrastMaps[];
  /** The number of voxels whose raw value hardly differs, and that were not tested for differences. */
  floorCount?: number;
  icc?: Record<IccForm, MaskValues>;
  /** Pearson's r over participants of the map with mean FD; NaN where it is undefined. */
  fdCorrelation?: MaskValues;
}

export interface ContrastMaps {
  /** Such as `mean`, `age` or `sexMVsF`. */
  name: string;
  /** Such as `sex: M minus F`. */
  title: string;
  /** An F test has none. */
  effect?: MaskValues;
  /** Undefined when there were too few participants for a test. */
  inference?: Inference;
}

export interface Inference {
  z: MaskValues;
  /**
   * The correction that thresholds the pictures and forms the clusters.
   * `fdr`: Benjamini-Hochberg. `fwe`: the maximum statistic. `tfce`: the maximum of TFCE.
   */
  correction: Correction;
  correctedP: MaskValues;
  rearrangements?: Rearrangements;
  /** Why the test's error rate does not hold for these data, and what mends it. */
  cautions: string[];
  clusters: ClusterRow[];
}

export interface ParcelResult {
  measure: Measure;
  contrasts: {
    name: string;
    title: string;
    correction: Correction;
    cautions: string[];
    survivors: ParcelRow[];
  }[];
}

/** A parcel that survives correction. */
export interface ParcelRow {
  name: string;
  z: number;
  /** The corrected p. */
  p: number;
}

export interface ClusterRow {
  voxelCount: number;
  /** Only of voxels. */
  volumeMm3?: number;
  /** Only of vertices. */
  areaMm2?: number;
  /** Only of grayordinates: CIFTI's name, such as `CORTEX_LEFT`. */
  structure?: string;
  /** Only of vertices: the peak's number in its mesh, from 0. */
  peakVertex?: number;
  peakMm: Point;
  /** The z at the peak, with its sign. */
  peakZ: number;
  /** The corrected p at the peak. */
  peakP: number;
}

/** For each pair of parcels, the correlation over participants of its r with mean FD. */
export interface QcFc {
  atlas: string;
  participantCount: number;
  values: ArrayLike<number>;
  distancesMm: ArrayLike<number>;
  medianAbsolute: number;
  /** The share of edges with uncorrected p < 0.05, 0 to 1. */
  significantShare: number;
  /** Spearman's rho of QC-FC with distance. */
  distanceDependence: number;
}

/** One strategy in one task and space. Null or undefined where a number does not exist. */
export interface StrategyRow {
  strategy: string;
  /** Such as `task-rest_space-X`. */
  analysis: string;
  /** To the strategy's `group.html`, from the page that shows this row. */
  link: string;
  participantCount: number;
  meanFdMm: number | null;
  meanDofLost: number | null;
  meanDofRemaining: number | null;
  /** For each measure, the median over voxels of |r| between the map and mean FD. */
  medianFdCorrelation: Partial<Record<Measure, number | null>>;
  /** Whether the maps are of grayordinates. */
  isSurface?: boolean;
  qcFc?: Pick<QcFc, 'medianAbsolute' | 'significantShare' | 'distanceDependence'>;
}

/** The top-level page of several strategies. */
export interface StrategyComparisonData {
  version: string;
  warnings: string[];
  strategies: StrategyRow[];
}
