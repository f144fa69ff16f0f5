import { BoldhubError } from '../errors/boldhub-error.js';
import type { Confounds, Notes } from './confounds.js';
import { ROTATION_COLUMNS, TRANSLATION_COLUMNS } from './strategies.js';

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

/** Power et al. (2012), in mm, for every volume of the image; the first is 0. */
export function framewiseDisplacement(
  confounds: Confounds,
  headRadiusMm: number,
  notes: Notes,
): Float64Array | undefined {
  const missing = [...TRANSLATION_COLUMNS, ...ROTATION_COLUMNS].filter(
    (name) => confounds.find(name) === undefined,
  );
  if (missing.length > 0) {
    if (confounds.find('framewise_displacement') === undefined) return undefined;
    notes.fallbacks.push(
      `The confounds table lacks ${missing.join(', ')}, so its own framewise displacement was used and the head radius had no effect.`,
    );
    return confounds.values('framewise_displacement');
  }
  const translations = TRANSLATION_COLUMNS.map((name) => confounds.values(name));
  const rotations = ROTATION_COLUMNS.map((name) => confounds.values(name));
  const change = (columns: Float64Array[], t: number) =>
    columns.reduce((sum, column) => sum + Math.abs(column[t] - column[t - 1]), 0);
  return translations[0].map((_, t) =>
    t === 0 ? 0 : change(translations, t) + headRadiusMm * change(rotations, t),
  );
}

/** 1 where FD is above the threshold. Refuses to flag every volume. */
export function flagOutliers(
  fdMm: Float64Array | undefined,
  thresholdMm: number,
  boldFile: string,
): Uint8Array {
  if (!fdMm) {
    throw new BoldhubError(
      'missing-input',
      `Censoring at ${thresholdMm} mm needs framewise displacement, but this run has no confounds table with the six motion parameters or a framewise_displacement column.`,
      { file: boldFile, remedy: 'Supply such a table, or use --fd-threshold 0.' },
    );
  }
  const outliers = Uint8Array.from(fdMm, (fd) => (fd > thresholdMm ? 1 : 0));
  // The image's first volume has an FD of 0 only because nothing precedes it.
  const measured = fdMm[0] === 0 ? fdMm.subarray(1) : fdMm;
  if (measured.length > 0 && measured.every((fd) => fd > thresholdMm)) {
    const smallest = measured.reduce((a, b) => Math.min(a, b));
    throw new BoldhubError(
      'invalid-data',
      `Every volume${measured === fdMm ? '' : ' after the first'} would be censored: the smallest framewise displacement is ${smallest.toPrecision(3)} mm, and the threshold is ${thresholdMm} mm.`,
      { file: boldFile, remedy: 'Raise --fd-threshold, or leave this run out.' },
    );
  }
  return outliers;
}
