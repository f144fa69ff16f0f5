import type { Notes } from '../errors/notes.js';
import { medianInPlace } from '../signal/averages.js';

/** Steps count as even if they differ by no more than this share of their median. */
const EVEN_WITHIN = 0.02;

const isNumbers = (value: unknown): value is number[] =>
  Array.isArray(value) && value.every((each) => typeof each === 'number');

/** The time between volumes by a sidecar's VolumeTiming, if that is even. Anything else gets a warning. */
export function evenStepOf(times: unknown, volumeCount: number, notes: Notes): number | undefined {
  if (times === undefined || times === null) return undefined;
  if (!isNumbers(times) || times.length < 2) {
    notes.warnings.push("The sidecar's VolumeTiming is not a list of times, and was not used.");
    return undefined;
  }
  if (times.length !== volumeCount) {
    notes.warnings.push(
      `The sidecar's VolumeTiming has ${times.length} times, but the image has ${volumeCount} volumes. Check that they belong together.`,
    );
  }
  const steps = Float64Array.from(times.slice(1), (time, at) => time - times[at]).sort();
  const [least, most] = [steps[0], steps[steps.length - 1]];
  const rounded = (seconds: number) => Number(seconds.toPrecision(6));
  if (most - least <= EVEN_WITHIN * medianInPlace(steps))
    return rounded((times[times.length - 1] - times[0]) / steps.length);
  notes.warnings.push(
    `The sidecar's VolumeTiming has steps from ${rounded(least)} to ${rounded(most)} s, but the volumes are taken to be evenly spaced, so a filter passes the wrong frequencies. Give --high-pass 0 --low-pass 0.`,
  );
  return undefined;
}
