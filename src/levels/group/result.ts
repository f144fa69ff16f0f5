import type { Measure } from '../../methods/measures.js';
import type { Cluster, Correction } from '../../methods/stats/clusters.js';
import type { ContrastResult } from '../../methods/stats/result.js';
import type { WrittenProduct } from '../../pipeline/product.js';
import type { QcFc } from '../../report/group/data.js';
import type { GroupPlan } from './plan.js';

export interface TestSummary extends Pick<
  ContrastResult,
  'name' | 'permutationCount' | 'exhaustive' | 'warnings'
> {
  correction: Correction;
  clusters: Cluster[];
}

export interface MeasureSummary {
  measure: Measure;
  /** A test for each contrast, or none if there were too few participants. */
  tests: TestSummary[];
  medianFdCorrelation: number | null;
}

/** An analysis whose steps have run. */
export interface GroupResult extends GroupPlan {
  written: WrittenProduct[];
  summaries: MeasureSummary[];
  qcFc?: QcFc;
}
