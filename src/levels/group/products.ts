import type { Measure } from '../../methods/measures.js';
import type { Destination, OutputSet } from '../../pipeline/outputs/destination.js';
import { product } from '../../pipeline/product.js';

export const STATISTICS = ['effect', 't', 'z', 'p', 'pFdr', 'pFwe', 'pTfce'] as const;
export type Statistic = (typeof STATISTICS)[number];

export const INCLUSION_TABLE = product('participants', 'table', 'participants');
export const GROUP_QC_TABLE = product('qc', 'table', 'qc');
export const QUALITY_TABLE = product('quality', 'table', 'quality');
export const GROUP_DESIGN_TABLE = product('design', 'table', 'design');
export const GROUP_MASK = product('mask', 'image', 'mask', { desc: 'group' });
export const COVERAGE_MAP = product('coverage', 'image', 'statmap', { stat: 'coverage' });

export const qcFcTable = (atlas: string) =>
  product(`atlas-${atlas}_qcfc`, 'table', 'relmat', { atlas, stat: 'qcfc' });

export const motionMap = (measure: Measure) =>
  product(`${measure}_fdCorrelation`, 'image', 'statmap', { stat: 'fdCorrelation', desc: measure });

export const statisticMap = (measure: Measure, contrast: string, stat: Statistic) =>
  product(`${measure}_${contrast}_${stat}`, 'image', 'statmap', { contrast, stat, desc: measure });

export const clustersTable = (measure: Measure, contrast: string) =>
  product(`${measure}_${contrast}_clusters`, 'table', 'clusters', { contrast, desc: measure });

export function groupOutputSet(plan: { name: string; destination: Destination }): OutputSet {
  return {
    ...plan.destination,
    recordName: `group_${plan.name}`,
    folder: 'group',
    prefix: plan.name,
  };
}
