import type { Measure } from '../../methods/measures.js';
import type { Cluster, Correction } from '../../methods/stats/clusters.js';
import type { ContrastResult } from '../../methods/stats/result.js';
import type { WrittenProduct } from '../../pipeline/product.js';
import type { ParcelRow, QcFc } from '../../report/group/data.js';
import type { Caution } from './cautions.js';
import type { GroupPlan } from './plan.js';

export interface TestSummary extends Pick<ContrastResult, 'name' | 'rearrangements' | 'warnings'> {
  correction: Correction;
  /** What the data showed to make the test unsafe. */
  cautions: Caution[];
}

interface Summary<Findings> {
  measure: Measure;
  /** A test for each contrast, or none if there were too few participants. */
  tests: (TestSummary & Findings)[];
  /** The number of locations whose raw value hardly differs. Absent if that was not looked at. */
  floorCount?: number;
}

export type MeasureSummary = Summary<{ clusters: Cluster[] }> & {
  medianFdCorrelation: number | null;
  /** For a measure with gaps, the voxels of the mask that enough participants have a value at. */
  voxelCount?: number;
};
export type ParcelSummary = Summary<{ survivors: ParcelRow[] }>;

/** An analysis whose steps have run. */
export interface GroupResult extends GroupPlan {
  written: WrittenProduct[];
  summaries: MeasureSummary[];
  parcelSummaries: ParcelSummary[];
  qcFc?: QcFc;
}

/** All that makes a test unsafe: what was seen in the design, and what in the data. */
export const cautionsOf = ({ maps }: GroupPlan, { name, cautions }: TestSummary) => [
  ...(maps?.model.cautions.get(name) ?? []),
  ...cautions,
];
