// A strategy as a config file or a caller spells it; see docs/strategies.md.
import type { StrategyName } from '../../methods/denoise/strategies.js';
import type {
  AROMA_METHODS,
  Censoring,
  Expansion,
  Source,
  Strategy,
  Summary,
  Tissue,
} from '../../methods/denoise/strategy.js';

/** A value, so many SDs above the mean, or the top so many percent. */
export type CutoffInput = number | `${number}SD` | `${number}PCT`;

/** A file is named either by its path or by a key of `select.templates`. */
export interface FileInput {
  file?: string;
  template?: string;
}

export interface SummaryInput extends Partial<Summary> {
  source?: Source;
}

export interface TissueInput extends SummaryInput {
  erosion?: number;
  extractionResolutionMm?: number;
}

interface OwnOptions {
  motion: object;
  globalSignal: SummaryInput;
  whiteMatter: TissueInput;
  csf: TissueInput;
  greyMatter: TissueInput;
  aCompCor: TissueInput & { tissues?: readonly Tissue[] };
  tCompCor: SummaryInput & {
    threshold?: CutoffInput;
    bySlice?: boolean;
    degree?: number;
    erosionMm?: number;
  };
  columns: { names: readonly string[] };
  table: FileInput & { count?: number };
  image: FileInput & { convolve?: boolean };
  motionMaps: { motionCount?: number; sliceMotionCount?: number; percent?: number; count?: number };
  polynomial: { degree: number };
  cosines: object;
  aroma: object;
}

export type RegressorName = keyof OwnOptions;

export type RegressorOptions = {
  [Name in RegressorName]: OwnOptions[Name] & { expansions?: readonly Expansion[] };
};

/** A name, or one name with its options. */
export type RegressorInput =
  | Exclude<RegressorName, 'columns' | 'table' | 'image' | 'polynomial'>
  | { [Name in RegressorName]: Pick<RegressorOptions, Name> }[RegressorName];

export interface CensorInput extends FileInput, Partial<Omit<Censoring, 'thresholds' | 'file'>> {
  /** Power's framewise displacement. For each metric, 0 turns it off. */
  fd?: CutoffInput;
  fdJenkinson?: CutoffInput;
  dvars?: CutoffInput;
  stdDvars?: CutoffInput;
}

/** Two edges for a notch and one for a low-pass, either in breaths per minute or in Hz. */
export interface MotionFilterInput {
  type: 'notch' | 'lowpass';
  perMinute?: number | readonly number[];
  hz?: number | readonly number[];
  order?: number;
}

export interface StrategyInput extends Partial<
  Pick<
    Strategy,
    'filter' | 'filterOrder' | 'filtering' | 'detrend' | 'dummyScans' | 'detrendForCentrality'
  >
> {
  extends?: StrategyName;
  /** These regressors are added after those of the preset. */
  regressors?: readonly RegressorInput[];
  aroma?: (typeof AROMA_METHODS)[number] | 'none';
  censor?: CensorInput | false;
  censorFill?: Strategy['censorFill'];
  motionFilter?: MotionFilterInput;
  highPass?: number;
  lowPass?: number;
  headRadius?: number;
}
