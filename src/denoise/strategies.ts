export const STRATEGY_NAMES = [
  'none',
  '24P',
  '27P',
  '36P',
  'acompcor',
  'acompcor_gsr',
  'aroma',
  'aroma_gsr',
  'gsr_only',
] as const;

export type StrategyName = (typeof STRATEGY_NAMES)[number];

/** fMRIPrep's suffixes for a column's backward difference, its square, and the difference's square. */
export type Expansion = 'derivative1' | 'power2' | 'derivative1_power2';

export type CompCorMask = 'WM' | 'CSF';

export type RegressorGroup =
  /** Columns of the confounds table, each followed by its expansions. */
  | { kind: 'columns'; names: readonly string[]; expansions: readonly Expansion[] }
  /** The leading anatomical CompCor components of one tissue. */
  | { kind: 'compcor'; mask: CompCorMask; count: number }
  /** The cosines that fMRIPrep removed before it computed CompCor. */
  | { kind: 'cosines' }
  /** ICA-AROMA's noise components, less what they share with its signal components. */
  | { kind: 'aroma' };

export interface Strategy {
  regressors: readonly RegressorGroup[];
}

export const TRANSLATION_COLUMNS = ['trans_x', 'trans_y', 'trans_z'];
export const ROTATION_COLUMNS = ['rot_x', 'rot_y', 'rot_z'];

const MOTION = [...TRANSLATION_COLUMNS, ...ROTATION_COLUMNS];
const TISSUES = ['csf', 'white_matter'];
const GLOBAL = ['global_signal'];
const FULL: Expansion[] = ['derivative1', 'power2', 'derivative1_power2'];

function columns(names: string[], expansions: Expansion[] = []): RegressorGroup {
  return { kind: 'columns', names, expansions };
}

const ACOMPCOR: RegressorGroup[] = [
  columns(MOTION, ['derivative1']),
  { kind: 'compcor', mask: 'WM', count: 5 },
  { kind: 'compcor', mask: 'CSF', count: 5 },
  { kind: 'cosines' },
];
const AROMA: RegressorGroup[] = [columns(TISSUES), { kind: 'aroma' }];

/** XCP-D's strategies of the same names. */
export const STRATEGIES: Record<StrategyName, Strategy> = {
  none: { regressors: [] },
  '24P': { regressors: [columns(MOTION, FULL)] },
  '27P': { regressors: [columns(MOTION, FULL), columns([...GLOBAL, ...TISSUES])] },
  '36P': { regressors: [columns([...MOTION, ...GLOBAL, ...TISSUES], FULL)] },
  acompcor: { regressors: ACOMPCOR },
  acompcor_gsr: { regressors: [...ACOMPCOR, columns(GLOBAL)] },
  aroma: { regressors: AROMA },
  aroma_gsr: { regressors: [...AROMA, columns(GLOBAL)] },
  gsr_only: { regressors: [columns(GLOBAL)] },
};
