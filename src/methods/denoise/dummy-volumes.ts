import type { Notes } from '../../errors/notes.js';
import type { Confounds } from './confounds.js';

/** The volumes that fMRIPrep found not to be in the steady state, counted from 0. */
function nonSteadyVolumes(confounds: Confounds): number[] {
  const volumes = new Set<number>();
  for (const name of confounds.numbered('non_steady_state_outlier')) {
    confounds.values(name).forEach((flag, volume) => {
      if (flag !== 0) volumes.add(volume);
    });
  }
  return [...volumes];
}

/** How many volumes to drop from the start. `auto` drops through the last one that is flagged. */
export function countDummyVolumes(
  dummyScans: number | 'auto',
  confounds: Confounds | undefined,
  notes: Notes,
): number {
  if (!confounds) {
    if (dummyScans !== 'auto') return dummyScans;
    notes.fallbacks.push('There is no confounds table to mark dummy volumes; none were dropped.');
    return 0;
  }
  const flagged = nonSteadyVolumes(confounds);
  const throughLast = Math.max(-1, ...flagged) + 1;
  if (dummyScans === 'auto') {
    if (throughLast > flagged.length) {
      notes.warnings.push(
        `The first ${throughLast} volumes were dropped, though the confounds table marks only ${flagged.length} of them as not in the steady state. Set --dummy-scans if that is too many.`,
      );
    }
    return throughLast;
  }
  if (dummyScans < throughLast) {
    notes.warnings.push(
      `The confounds table marks volume ${throughLast} as not in the steady state, but --dummy-scans drops only ${dummyScans}.`,
    );
  }
  return dummyScans;
}
