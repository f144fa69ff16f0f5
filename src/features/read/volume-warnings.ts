// Volumes that cannot be ordinary BOLD data. Messages count them from 0, as the flags do.
import { listOf } from '../../io/natural-order.js';
import { medianInPlace } from '../../signal/averages.js';
import type { Survey } from './survey.js';

/** A volume's level, as a share of the median one. Head motion and spikes stay far within these. */
const [DARK, BRIGHT] = [0.5, 1.5];
/** fMRIPrep's rule for the steady state: a modified z-score of 3.5 among the first 40 volumes. */
const [LEADING_VOLUMES, OUTLIER] = [40, 3.5 / 0.6745];
/** Preprocessed data can be so steady that an outlier means nothing, so it must be this much brighter too. */
const LEAST_EXCESS = 0.02;

/** Where the surveyed volumes start in the file, and how many of them are dropped as dummy volumes. */
export interface Dropped {
  first: number;
  dummyCount: number;
}

/** As in `volumes 3, 118 to 120`. */
function nameVolumes(volumes: number[]): string {
  const starts = volumes.flatMap((volume, at) => (volumes[at - 1] === volume - 1 ? [] : at));
  const spans = starts.map((start, at) => {
    const last = volumes[(starts[at + 1] ?? volumes.length) - 1];
    return last === volumes[start] ? `${last}` : `${volumes[start]} to ${last}`;
  });
  return `volume${volumes.length > 1 ? 's' : ''} ${listOf(spans)} (counted from 0)`;
}

function countUnsteady(levels: Float64Array): number {
  const leading = levels.slice(0, LEADING_VOLUMES);
  const centre = medianInPlace(leading.slice());
  const spread = medianInPlace(leading.map((level) => Math.abs(level - centre)));
  const limit = centre + Math.max(OUTLIER * spread, LEAST_EXCESS * centre);
  return leading.findIndex((level) => level <= limit);
}

/** Tells, for each volume, whether it has no signal. The level of demeaned data may vary at will. */
export function darkTest(survey: Survey): (time: number) => boolean {
  const least = survey.isDemeaned() ? 0 : DARK * medianInPlace(survey.levels.slice());
  return (time) => survey.levels[time] <= least;
}

export function volumeWarnings(survey: Survey, { first, dummyCount }: Dropped): string[] {
  const { levels, prints } = survey;
  const times = [...levels.keys()].slice(dummyCount);
  const warnings: string[] = [];
  function warn(found: number[], problem: (volumes: string) => string): void {
    if (found.length === 0) return;
    const [start, end] = [found[0], found[found.length - 1]];
    const isStretch = end - start + 1 === found.length;
    let remedy = "Check the image; a strategy's censoring file can drop them.";
    if (found.length === times.length) remedy = 'Check the image and its mask.';
    else if (isStretch && start === dummyCount)
      remedy = `Drop them with --start-tr ${first + end + 1}.`;
    else if (isStretch && end === levels.length - 1)
      remedy = `Drop them with --stop-tr ${first + start - 1}.`;
    warnings.push(`${problem(nameVolumes(found.map((time) => first + time)))} ${remedy}`);
  }

  const isDark = darkTest(survey);
  const effect = 'Unless they are dropped, they make all voxels correlate.';
  warn(times.filter(isDark), (volumes) => `There is little or no signal in ${volumes}. ${effect}`);
  if (survey.isDemeaned()) {
    warnings.push(
      "The voxels' means are near 0, so the image was demeaned, and has probably been filtered or denoised. If so, use --strategy none. Temporal SNR and scaled DVARS mean nothing for it.",
    );
  } else {
    const unsteadyCount = countUnsteady(levels);
    const most = BRIGHT * medianInPlace(levels.slice());
    warn(
      times.filter((time) => time < unsteadyCount),
      (volumes) => `The signal is not in a steady state in ${volumes}: it starts too bright.`,
    );
    warn(
      times.filter((time) => time >= unsteadyCount && levels[time] > most),
      (volumes) => `The signal is over ${BRIGHT} times its median in ${volumes}. ${effect}`,
    );
  }
  const seen = new Set<number>();
  const isCopy = (time: number) => seen.size === seen.add(prints[time]).size;
  warn(
    times.filter((time) => !isDark(time) && isCopy(time)),
    (volumes) => `An earlier volume is repeated exactly in ${volumes}, which adds no information.`,
  );
  return warnings;
}
