// The one model of denoising. Named strategies, a config's own and C-PAC's are all values of it.

export const TISSUES = ['WM', 'CSF', 'GM'] as const;
export type Tissue = (typeof TISSUES)[number];

/**
 * Each follows its base column, in this order. The first row of a delay or a difference is 0; but
 * when filtering `together`, the delay of a column that all voxels share starts at its mean.
 */
export const EXPANSIONS = [
  'delayed',
  'backdiff',
  'squared',
  'delayedSquared',
  'backdiffSquared',
] as const;
export type Expansion = (typeof EXPANSIONS)[number];

export const SUMMARIES = [
  'Mean',
  'NormMean',
  'DetrendMean',
  'DetrendNormMean',
  'PC',
  'DetrendPC',
] as const;

/** How a set of voxels becomes regressors. */
export interface Summary {
  summary: (typeof SUMMARIES)[number];
  /** The number of components, for `PC` and `DetrendPC`. */
  components: number;
  /** Removes periods above 128 s from each voxel first. */
  cosineFilter: boolean;
}

/** How tissue images become masks. */
export interface TissueSampling {
  /** Passes of 6-neighbour erosion. */
  erosion: number;
  /** Samples the masks and the run on an isotropic grid; by default, on the run's own. */
  extractionResolutionMm?: number;
}

/** `auto` takes the confounds table's columns if it has them, and else computes from the image. */
export type Source = 'auto' | 'table' | 'image';

/** A value as it is, or so many SDs above the mean, or the top so many percent. */
export interface Cutoff {
  value: number;
  unit: 'value' | 'SD' | 'PCT';
}

/** The groups that can be computed from the image. */
export type ImageGroup =
  | ({ kind: 'globalSignal'; source: Source } & Summary)
  | ({ kind: 'tissue'; tissue: Tissue; source: Source } & Summary & TissueSampling)
  /** One decomposition over the union of the tissues. */
  | ({ kind: 'aCompCor'; tissues: Tissue[]; source: Source } & Summary & TissueSampling)
  | ({
      kind: 'tCompCor';
      threshold: Cutoff;
      bySlice: boolean;
      degree: number;
      erosionMm: number;
      source: Source;
    } & Summary);

/** A 4D image on the run's grid, or a table, named by its path or by a key of `select.templates`. */
export type RegressorFile = { path: string } | { template: string };

/** The groups that differ from voxel to voxel. */
export type VoxelwiseGroup =
  /** With `convolve`, the regressor is the voxel's own series convolved with the image's. */
  | { kind: 'image'; files: RegressorFile[]; convolve: boolean }
  /** dHCP's principal components of the expanded motion maps and slice-to-slice motion maps. */
  | {
      kind: 'motionMaps';
      motionCount: number;
      sliceMotionCount: number;
      keep: { percent: number } | { count: number };
    };

export type RegressorGroup = { expansions: Expansion[] } & (
  | ImageGroup
  | VoxelwiseGroup
  /** The six parameters, from the confounds table or a motion file, after `motionFilter`. */
  | { kind: 'motion' }
  /** Columns of the confounds table. In a name, `*` is a wildcard, and a leading `^` makes it a regular expression. */
  | { kind: 'columns'; names: string[] }
  /** A table of its own: all its columns, or the first `count`. */
  | { kind: 'table'; file: RegressorFile; count?: number }
  /** Time courses of a spatial ICA of the eroded white matter and CSF. */
  | { kind: 'tissueIca'; count: number; seed: number }
  /** Legendre polynomials of degrees 1 to `degree`; the mean always goes. */
  | { kind: 'polynomial'; degree: number }
  /** The cosines that were removed before CompCor: the table's, or else those of a 128 s cut-off. */
  | { kind: 'cosines' }
  /** ICA-AROMA's noise components, less what they share with its signal components. */
  | { kind: 'aroma' }
);

export type CensorMetric = 'FD_P' | 'FD_J' | 'DVARS' | 'stdDVARS';
export const CENSOR_METHODS = ['Kill', 'Zero', 'Interpolate', 'SpikeRegression'] as const;

export interface Censoring {
  /** A volume is flagged if any metric is above its cutoff. */
  thresholds: { metric: CensorMetric; cutoff: Cutoff }[];
  /** Also flags the volumes that this file marks. */
  file?: RegressorFile;
  method: (typeof CENSOR_METHODS)[number];
  volumesBefore: number;
  volumesAfter: number;
  /** Shorter stretches of kept volumes are censored too. */
  shortestStretch: number;
  /** A run with less left fails. */
  leastSeconds: number;
}

/** Takes breathing out of the motion parameters. Edges are in Hz, and are folded below Nyquist. */
export type MotionFilter =
  | { kind: 'notch'; lowHz: number; highHz: number }
  | { kind: 'lowpass'; cutoffHz: number; order: number };

export const FILTERS = ['butterworth', 'ideal', 'regress', 'cosine'] as const;

/**
 * - `together`, XCP-D's: fill the censored volumes, detrend and filter data and regressors alike, fit.
 * - `after`, C-PAC's default: fit, then filter the residual.
 * - `before`, C-PAC's other: filter, then fit.
 */
export const FILTER_ORDERS = ['together', 'after', 'before'] as const;

/** `auto` is the spline, but a straight line across a gap of more than `LONGEST_SPLINE_GAP` volumes. */
export const CENSOR_FILLS = ['auto', 'spline', 'linear'] as const;
export const LONGEST_SPLINE_GAP = 3;

export const AROMA_METHODS = ['nonaggr', 'aggr', 'orthaggr'] as const;

/** How a run gets ICA-AROMA's components. */
export interface AromaSettings {
  /** `auto` takes an existing decomposition if the run has one. */
  source: 'auto' | 'compute';
  components: number | 'auto';
  /** The smoothing, which applies only to the decomposition. */
  fwhmMm: number;
  randomSeed: number;
}

export interface Strategy {
  /** Names the strategy's folder. */
  name: string;
  regressors: RegressorGroup[];
  /** If components are used. With a `method`, the noise ones are removed before all else. */
  aroma?: AromaSettings & { method?: (typeof AROMA_METHODS)[number] };
  censor?: Censoring;
  /** How censored volumes are filled when data and regressors are filtered together. The default is `auto`. */
  censorFill?: (typeof CENSOR_FILLS)[number];
  motionFilter?: MotionFilter;
  /** The edges of the band. A value of 0 turns one off. */
  highPassHz: number;
  lowPassHz: number;
  filter: (typeof FILTERS)[number];
  /** The order of the Butterworth filter. */
  filterOrder: number;
  filtering: (typeof FILTER_ORDERS)[number];
  /** Removes a linear trend from data and regressors. */
  detrend: boolean;
  headRadiusMm: number;
  dummyScans: number | 'auto';
  /** Removes a linear trend from the denoised series before centrality, as AFNI does for C-PAC. */
  detrendForCentrality: boolean;
}

export const usesTissueIca = ({ regressors }: Strategy) =>
  regressors.some(({ kind }) => kind === 'tissueIca');

/** Whether `censorFill` can matter: some volumes may be censored, and would then be filled in that way. */
export function fillsCensored(strategy: Strategy): boolean {
  const { censor, filtering, detrend, filter, highPassHz, lowPassHz } = strategy;
  if (!censor || censor.method === 'SpikeRegression' || filtering !== 'together') return false;
  const isFitted = filter === 'regress' || filter === 'cosine';
  return (
    censor.method === 'Interpolate' || (!isFitted && (detrend || highPassHz > 0 || lowPassHz > 0))
  );
}
