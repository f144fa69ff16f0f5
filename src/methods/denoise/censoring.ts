import { BoldhubError } from '../../errors/boldhub-error.js';
import { resolveCutoff } from './cutoff.js';
import { type HeadMotion, relativeRms } from './head-motion.js';
import { requireWhole, type Run } from './input.js';
import type { Censoring, CensorMetric } from './strategy.js';

const METRICS: Record<CensorMetric, { label: string; unit: string }> = {
  FD_P: { label: 'framewise displacement', unit: ' mm' },
  FD_J: { label: "Jenkinson's framewise displacement", unit: ' mm' },
  DVARS: { label: 'DVARS', unit: '' },
  stdDVARS: { label: 'standardised DVARS', unit: '' },
};

const RELAX = "Raise --fd-threshold or the strategy's thresholds, or leave this run out.";

/** A table's `dvars` is of a rescaled image, so only the standardised one can be taken from it. */
function comesFromImage(metric: CensorMetric, { confounds }: Run): boolean {
  return metric === 'DVARS' || (metric === 'stdDVARS' && !confounds?.find('std_dvars'));
}

export function needsImageDvars(censor: Censoring | undefined, run: Run): boolean {
  return censor?.thresholds.some(({ metric }) => comesFromImage(metric, run)) ?? false;
}

/** For every volume of the image; absent if it must come from the image and is not in the input. */
function readMetric(metric: CensorMetric, run: Run, motion: HeadMotion): Float64Array | undefined {
  const { input, confounds, notes } = run;
  if (comesFromImage(metric, run)) {
    if (metric === 'stdDVARS')
      notes.fallbacks.push('No table has std_dvars, so it was computed from the image.');
    const values = metric === 'DVARS' ? input.dvars?.raw : input.dvars?.standardised;
    if (values) requireWhole(values, METRICS[metric].label, input);
    return values;
  }
  if (metric === 'stdDVARS') return confounds?.values('std_dvars');
  const values = metric === 'FD_P' ? motion.framewiseDisplacementMm : relativeRms(run, motion);
  if (values) return values;
  const column = metric === 'FD_P' ? 'a framewise_displacement' : 'an rmsd';
  throw new BoldhubError(
    'missing-input',
    `Censoring needs ${METRICS[metric].label}, but this run has no motion file, and no confounds table with the six motion parameters${motion.isAsInTable ? ` or ${column} column` : ''}.`,
    { file: input.boldFile, remedy: 'Supply one, or turn censoring off (--fd-threshold 0).' },
  );
}

/** Flags what is above the cutoff. Refuses to flag every volume. */
function flagAbove(
  values: Float64Array,
  { metric, cutoff }: Censoring['thresholds'][number],
  flags: Uint8Array,
  boldFile: string,
): void {
  const threshold = resolveCutoff(values, cutoff);
  values.forEach((value, time) => {
    if (value > threshold) flags[time] = 1;
  });
  // The image's first volume has 0 only because nothing precedes it.
  const measured = values[0] === 0 ? values.subarray(1) : values;
  if (measured.length > 0 && measured.every((value) => value > threshold)) {
    const { label, unit } = METRICS[metric];
    const smallest = measured.reduce((a, b) => Math.min(a, b));
    throw new BoldhubError(
      'invalid-data',
      `Every volume${measured === values ? '' : ' after the first'} would be censored: the smallest ${label} is ${smallest.toPrecision(3)}${unit}, and the threshold is ${Number(threshold.toPrecision(6))}${unit}.`,
      { file: boldFile, remedy: RELAX },
    );
  }
}

function widen(flags: Uint8Array, { volumesBefore, volumesAfter }: Censoring): Uint8Array {
  const widened = new Uint8Array(flags.length);
  flags.forEach((flag, time) => {
    if (flag) widened.fill(1, Math.max(0, time - volumesBefore), time + volumesAfter + 1);
  });
  return widened;
}

function flagShortStretches(flags: Uint8Array, shortest: number): void {
  for (let start = 0, time = 0; time <= flags.length; time++) {
    if (time < flags.length && !flags[time]) continue;
    if (time - start < shortest) flags.fill(1, start, time);
    start = time + 1;
  }
}

/** For each volume after the dummy ones, 1 if it is censored. Skips DVARS that the input lacks. */
export function flagOutliers(
  censor: Censoring | undefined,
  run: Run,
  motion: HeadMotion,
): Uint8Array {
  const { input, dummyCount } = run;
  const flags = new Uint8Array(input.volumeCount - dummyCount);
  if (!censor) return flags;
  if (input.flaggedVolumes) {
    requireWhole(input.flaggedVolumes, 'its list of volumes to censor', input);
    flags.set(input.flaggedVolumes.subarray(dummyCount));
  } else if (censor.file) {
    throw new RangeError('The input lacks the volumes that the censoring file flags.');
  }
  for (const threshold of censor.thresholds) {
    const values = readMetric(threshold.metric, run, motion);
    if (values) flagAbove(values.subarray(dummyCount), threshold, flags, input.boldFile);
  }
  const outliers = widen(flags, censor);
  flagShortStretches(outliers, censor.shortestStretch);

  const keptCount = outliers.filter((flag) => flag === 0).length;
  const seconds = Number((keptCount * input.repetitionTimeSeconds).toPrecision(12));
  if (seconds < censor.leastSeconds) {
    throw new BoldhubError(
      'invalid-data',
      `Censoring leaves ${keptCount} of ${outliers.length} volumes, which last ${Number(seconds.toPrecision(6))} s; the strategy asks for at least ${censor.leastSeconds} s.`,
      { file: input.boldFile, remedy: RELAX },
    );
  }
  return outliers;
}
