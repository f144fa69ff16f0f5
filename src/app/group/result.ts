import type { QcFc } from '../../report/group/data.js';
import type { MeasureSummary } from './fit.js';
import type { GroupPlan } from './plan.js';

/** An analysis whose steps have run. */
export interface GroupResult extends GroupPlan {
  /** What the steps wrote, by work name. */
  files: Map<string, string>;
  summaries: MeasureSummary[];
  qcFc?: QcFc;
}
