import type { NiftiSpace } from '../../formats/nifti/header.js';
import type { Measure } from '../../methods/measures.js';
import type { Design } from '../../methods/stats/design.js';
import type { IccForm } from '../../methods/stats/icc.js';
import type { Statistic } from '../../methods/stats/result.js';
import { type Destination, type OutputSet } from '../../pipeline/outputs/destination.js';
import { product, type Product } from '../../pipeline/product.js';

export const INCLUSION_TABLE = product('participants', 'table', 'participants');
export const GROUP_QC_TABLE = product('qc', 'table', 'qc');
export const QUALITY_TABLE = product('quality', 'table', 'quality');
export const COVARIATES_TABLE = product('covariates', 'table', 'covariates');
export const GROUP_MASK = product('mask', 'image', 'mask', { desc: 'group' });
export const COVERAGE_MAP = product('coverage', 'image', 'statmap', { stat: 'coverage' });

export const groupDesignTable = ({ conditionCount }: Pick<Design, 'conditionCount'>) =>
  conditionCount
    ? product('design_within', 'table', 'design', { desc: 'within' })
    : product('design', 'table', 'design');

export const qcFcTable = (atlas: string) =>
  product(`atlas-${atlas}_qcfc`, 'table', 'relmat', { atlas, stat: 'qcfc' });

export const parcelTestsTable = (atlas: string, measure: Measure) =>
  product(`atlas-${atlas}_${measure}_statistics`, 'table', 'statistics', { atlas, desc: measure });

export const parcelHubsTable = (atlas: string, measure: Measure) =>
  product(`atlas-${atlas}_${measure}_hubs`, 'table', 'hubs', { atlas, desc: measure });

/** A map of a measure that belongs to no contrast. */
export const measureMap = (
  measure: Measure,
  stat: 'fdCorrelation' | 'hubShare' | 'floor' | IccForm,
) => product(`${measure}_${stat}`, 'image', 'statmap', { stat, desc: measure });

export const statisticMap = (measure: Measure, contrast: string, stat: Statistic) =>
  product(`${measure}_${contrast}_${stat}`, 'image', 'statmap', { contrast, stat, desc: measure });

export const clustersTable = (measure: Measure, contrast: string) =>
  product(`${measure}_${contrast}_clusters`, 'table', 'clusters', { contrast, desc: measure });

/** It shares its sidecar with the table. */
export const clustersImage = (measure: Measure, contrast: string): Product => ({
  ...clustersTable(measure, contrast),
  kind: 'labels',
});

export function groupOutputSet(plan: {
  name: string;
  destination: Destination;
  maps?: { space: NiftiSpace };
}): OutputSet {
  const { modelName } = plan.destination;
  return {
    ...plan.destination,
    recordName: modelName ? `group_model-${modelName}.${plan.name}` : `group_${plan.name}`,
    folder: modelName ? `group/${modelName}` : 'group',
    prefix: plan.name,
    format: plan.maps?.space.grid.surface?.format,
  };
}
