import type { Expansion, RegressorGroup, Strategy, Summary, Tissue } from './strategy.js';

/** What a named strategy leaves to the options. */
export interface CommonSettings extends Pick<
  Strategy,
  'highPassHz' | 'lowPassHz' | 'filter' | 'filterOrder' | 'headRadiusMm' | 'dummyScans'
> {
  /** 0 turns censoring off. */
  fdThresholdMm: number;
}

const FULL: Expansion[] = ['backdiff', 'squared', 'backdiffSquared'];
export const MEAN: Summary = { summary: 'Mean', components: 1, cosineFilter: false };

const motion = (expansions: Expansion[]): RegressorGroup => ({ kind: 'motion', expansions });

function globalSignal(expansions: Expansion[] = []): RegressorGroup {
  return { kind: 'globalSignal', source: 'auto', ...MEAN, expansions };
}

function tissueMeans(expansions: Expansion[] = []): RegressorGroup[] {
  return (['CSF', 'WM'] as const).map((tissue) => ({
    kind: 'tissue',
    tissue,
    source: 'auto',
    ...MEAN,
    erosion: 0,
    expansions,
  }));
}

function compCor(tissue: Tissue): RegressorGroup {
  return {
    kind: 'aCompCor',
    tissues: [tissue],
    source: 'auto',
    summary: 'PC',
    components: 5,
    cosineFilter: true,
    erosion: 0,
    expansions: [],
  };
}

const ACOMPCOR: RegressorGroup[] = [
  motion(['backdiff']),
  compCor('WM'),
  compCor('CSF'),
  { kind: 'cosines', expansions: [] },
];
const AROMA: RegressorGroup[] = [...tissueMeans(), { kind: 'aroma', expansions: [] }];

/** From the image: a table's components would need that table's cosines beside them. */
const TCOMPCOR: RegressorGroup = {
  kind: 'tCompCor',
  threshold: { value: 2, unit: 'PCT' },
  bySlice: false,
  degree: 1,
  erosionMm: 0,
  source: 'image',
  summary: 'DetrendPC',
  components: 5,
  cosineFilter: false,
  expansions: [],
};

/** XCP-D's strategies of the same names, and `24P_tcompcor`, which needs no tissue maps. */
const PRESETS = {
  none: [],
  '24P': [motion(FULL)],
  '24P_tcompcor': [motion(FULL), TCOMPCOR],
  '27P': [motion(FULL), globalSignal(), ...tissueMeans()],
  '36P': [motion(FULL), globalSignal(FULL), ...tissueMeans(FULL)],
  acompcor: ACOMPCOR,
  acompcor_gsr: [...ACOMPCOR, globalSignal()],
  aroma: AROMA,
  aroma_gsr: [...AROMA, globalSignal()],
  gsr_only: [globalSignal()],
} satisfies Record<string, RegressorGroup[]>;

export type StrategyName = keyof typeof PRESETS;
export const STRATEGY_NAMES = Object.keys(PRESETS) as readonly StrategyName[];

/** A named strategy, in XCP-D's order of steps. */
export function presetStrategy(name: StrategyName, common: CommonSettings): Strategy {
  const { fdThresholdMm, ...shared } = common;
  const regressors = PRESETS[name].map((group) => structuredClone(group));
  const strategy: Strategy = {
    name,
    regressors,
    ...shared,
    filtering: 'together',
    detrend: regressors.length > 0,
    detrendForCentrality: false,
  };
  if (fdThresholdMm !== 0) {
    strategy.censor = {
      thresholds: [{ metric: 'FD_P', cutoff: { value: fdThresholdMm, unit: 'value' } }],
      method: 'Kill',
      volumesBefore: 0,
      volumesAfter: 0,
      shortestStretch: 0,
      leastSeconds: 0,
    };
  }
  return strategy;
}
