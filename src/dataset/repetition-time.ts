import type { Metadata } from '../bids/sidecar.js';
import { BoldhubError } from '../errors/boldhub-error.js';
import type { Notes } from '../errors/notes.js';
import type { ImageHeader } from '../formats/image.js';
import { evenStepOf } from './volume-timing.js';

/** A repetition time above this was probably written in milliseconds. */
const LONGEST_SECONDS = 30;
const SHORTEST_SECONDS = 0.01;
/** The difference at which the BIDS validator objects. */
const TOLERANCE_SECONDS = 0.001;

const isPlausible = (seconds: number) => seconds >= SHORTEST_SECONDS && seconds <= LONGEST_SECONDS;

function fromSidecar({ values, files }: Metadata): number | undefined {
  const written = values.RepetitionTime;
  if (written === undefined || written === null) return undefined;
  const seconds = typeof written === 'number' || typeof written === 'string' ? +written : NaN;
  if (isPlausible(seconds)) return seconds;
  throw new BoldhubError(
    'invalid-data',
    `RepetitionTime is ${JSON.stringify(written)}; expected seconds, from ${SHORTEST_SECONDS} to ${LONGEST_SECONDS}.`,
    { file: files.join(' or '), remedy: 'Write it as a number of seconds, such as 2 or 0.72.' },
  );
}

/** The sidecar's repetition time, else the configured one, else VolumeTiming's, else a believable one in the header. */
export function repetitionTimeOf(
  header: ImageHeader,
  metadata: Metadata,
  configuredSeconds: number | undefined,
  notes: Notes,
): number {
  const { file, repetitionTimeSeconds: headerSeconds } = header;
  const sidecarSeconds = fromSidecar(metadata);
  const step = evenStepOf(metadata.values.VolumeTiming, header.volumeCount, notes);
  const stepSeconds = step !== undefined && isPlausible(step) ? step : undefined;
  const seconds = sidecarSeconds ?? configuredSeconds ?? stepSeconds;
  const differs = (other: number | undefined) =>
    other !== undefined && seconds !== undefined && Math.abs(other - seconds) >= TOLERANCE_SECONDS;
  if (differs(configuredSeconds)) {
    throw new BoldhubError(
      'invalid-data',
      `The sidecar's RepetitionTime is ${seconds} s, but the config's repetitionTime is ${configuredSeconds} s.`,
      { file, remedy: 'Correct the sidecar, or take repetitionTime out of the config.' },
    );
  }
  const stated = headerSeconds === undefined ? 'none' : `${Number(headerSeconds.toPrecision(6))} s`;
  if (seconds !== undefined) {
    const source = sidecarSeconds === undefined && configuredSeconds ? 'config' : 'sidecar';
    if (source === 'config') notes.fallbacks.push('The repetition time comes from the config.');
    else if (sidecarSeconds === undefined)
      notes.fallbacks.push(`The repetition time (${seconds} s) is the step of VolumeTiming.`);
    if (differs(step)) {
      notes.warnings.push(
        `The step of VolumeTiming (${step} s) is not the ${source}'s repetition time (${seconds} s), which was used.`,
      );
    }
    // Surface files often have no step, or a meaningless 1.
    const isUnset = header.grid.surface && (headerSeconds ?? 1) === 1;
    if (!isUnset && (headerSeconds === undefined || differs(headerSeconds))) {
      notes.warnings.push(
        `The repetition time in the image's header (${stated}) is not the ${source}'s (${seconds} s), which was used.`,
      );
    }
    return seconds;
  }
  // Programs that do not know the repetition time write 1.
  if (headerSeconds === undefined || headerSeconds === 1 || !isPlausible(headerSeconds)) {
    throw new BoldhubError(
      'invalid-data',
      `No sidecar gives RepetitionTime, and the header's (${stated}) cannot be trusted.`,
      { file, remedy: 'Add RepetitionTime to its JSON sidecar, or repetitionTime to the config.' },
    );
  }
  notes.fallbacks.push(`No sidecar gives RepetitionTime, so the header's (${stated}) was used.`);
  return Number(headerSeconds.toPrecision(7));
}
