import { dot, norm } from '../../compute/linear-algebra.js';
import { average, centred } from '../../signal/averages.js';
import type { DenoisingResult } from './apply.js';
import type { DenoisingPlan } from './plan.js';

type Values = Float64Array | undefined;

const mean = (values: Values) => (values?.length ? average(values) : null);
const maximum = (values: Values) =>
  values?.length ? values.reduce((a, b) => Math.max(a, b)) : null;

/** Pearson's r, or null if either side is missing or constant. */
export function correlation(a: Values, b: Float64Array): number | null {
  const varies = (values: Float64Array) => values.some((value) => value !== values[0]);
  if (!a || !varies(a) || !varies(b)) return null;
  const [x, y] = [a, b].map(centred);
  return dot(x, y) / (norm(x) * norm(y));
}

/**
 * A run's row of the QC table, with null for what cannot be known. DVARS is in the image's units,
 * and its first volume, which has nothing before it, is left out.
 */
export function qualityRow(
  plan: DenoisingPlan,
  { dvarsBefore, dvarsAfter }: Pick<DenoisingResult, 'dvarsBefore' | 'dvarsAfter'>,
): Record<string, number | null> {
  const { outliers, framewiseDisplacementMm: fd, degreesOfFreedom: degrees } = plan;
  const keptFd = fd?.filter((_, time) => outliers[time] === 0);
  const outputFd =
    fd && Float64Array.from(plan.keptVolumes, (volume) => fd[volume - plan.dummyCount]);
  const retainedCount = outliers.length - degrees.censored;
  const keptRms = plan.relativeRmsMm?.filter(
    (rms, time) => outliers[time] === 0 && Number.isFinite(rms),
  );
  return {
    mean_fd: mean(fd),
    mean_fd_post_censoring: mean(keptFd),
    max_fd: maximum(fd),
    mean_relative_rms: mean(keptRms),
    max_relative_rms: maximum(keptRms),
    mean_dvars_initial: mean(dvarsBefore.subarray(1)),
    mean_dvars_final: mean(dvarsAfter.subarray(1)),
    fd_dvars_correlation_initial: correlation(fd?.subarray(1), dvarsBefore.subarray(1)),
    fd_dvars_correlation_final: correlation(outputFd?.subarray(1), dvarsAfter.subarray(1)),
    num_dummy_volumes: degrees.dummy,
    num_censored_volumes: degrees.censored,
    num_retained_volumes: retainedCount,
    retained_seconds: retainedCount * plan.repetitionTimeSeconds,
    num_regressors: degrees.regressors + degrees.voxelwise,
    dof_lost: degrees.volumes - degrees.remaining,
    dof_remaining: degrees.remaining,
  };
}
