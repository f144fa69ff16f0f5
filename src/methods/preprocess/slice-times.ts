import { BoldhubError } from '../../errors/boldhub-error.js';
import { emptyNotes, type Notes } from '../../errors/notes.js';
import type { Shape } from '../../geometry/grid.js';
import { average } from '../../signal/averages.js';
import type { PreprocessingSettings, SlicePattern } from './settings.js';

export type SliceAxis = 0 | 1 | 2;

export interface SliceTimes {
  axis: SliceAxis;
  /** When each slice was acquired within its volume, in the order in which slices are stored. */
  timesSeconds: number[];
  /** The time within a volume to which all slices are shifted. */
  tzeroSeconds: number;
  notes: Notes;
}

export interface SlicedRun {
  file: string;
  /** The values of its sidecars. */
  metadata: Record<string, unknown>;
  shape: Shape;
  repetitionTimeSeconds: number;
  /** From the header's `dim_info`, if that is set. */
  headerSliceAxis?: SliceAxis;
}

const AXES = 'ijk';
/** Slices that span less of the TR than this are unlikely even in sparse sampling. */
const LEAST_SPAN = 0.01;

function sliceDirection(
  { file, metadata, headerSliceAxis }: SlicedRun,
  notes: Notes,
): { axis: SliceAxis; reversed: boolean } {
  const direction = metadata.SliceEncodingDirection ?? undefined;
  if (direction === undefined) {
    if (headerSliceAxis === undefined) {
      notes.fallbacks.push(
        'Neither SliceEncodingDirection nor the header names the slice axis; the third axis (k) was taken.',
      );
    }
    return { axis: headerSliceAxis ?? 2, reversed: false };
  }
  if (typeof direction !== 'string' || !/^[ijk]-?$/.test(direction)) {
    throw new BoldhubError(
      'invalid-data',
      `SliceEncodingDirection is ${JSON.stringify(direction)}, but must be i, j, k, i-, j- or k-.`,
      { file, remedy: 'Correct the sidecar.' },
    );
  }
  const axis = AXES.indexOf(direction[0]) as SliceAxis;
  if (headerSliceAxis !== undefined && headerSliceAxis !== axis) {
    notes.warnings.push(
      `SliceEncodingDirection is ${direction}, but the header has the slices along ${AXES[headerSliceAxis]}. The sidecar was followed.`,
    );
  }
  return { axis, reversed: direction.endsWith('-') };
}

/** Evenly spaced over the TR. As in AFNI, + starts from the first slice stored and - from the last. */
function patternTimes(
  pattern: SlicePattern,
  count: number,
  repetitionTimeSeconds: number,
): number[] {
  const leading = pattern.endsWith('2') ? 1 : 0;
  const leadingCount = Math.ceil((count - leading) / 2);
  const times = Array.from({ length: count }, (_, slice) => {
    const interleaved = (slice >> 1) + (slice % 2 === leading ? 0 : leadingCount);
    return ((pattern.startsWith('seq') ? slice : interleaved) * repetitionTimeSeconds) / count;
  });
  return pattern.includes('-') ? times.reverse() : times;
}

function sidecarTimes(run: SlicedRun, axis: SliceAxis, notes: Notes): number[] {
  const { file, metadata, shape, repetitionTimeSeconds } = run;
  const invalid = (problem: string, fix = 'Correct the sidecar') =>
    new BoldhubError('invalid-data', problem, {
      file,
      remedy: `${fix}, or turn slice timing off.`,
    });
  if (!Array.isArray(metadata.SliceTiming)) {
    throw invalid(
      `SliceTiming is ${JSON.stringify(metadata.SliceTiming)}, but must be a list of seconds.`,
    );
  }
  const times = metadata.SliceTiming.map((time: unknown) => {
    if (typeof time === 'number' && time >= 0) return time;
    throw invalid(
      `SliceTiming holds ${JSON.stringify(time)}, but its times must be numbers from 0 up.`,
    );
  });
  if (times.length !== shape[axis]) {
    const fitting = shape.indexOf(times.length);
    throw invalid(
      `SliceTiming has ${times.length} times, but the image has ${shape[axis]} slices along ${AXES[axis]}.`,
      fitting < 0
        ? undefined
        : `Set SliceEncodingDirection if the slices lie along ${AXES[fitting]}`,
    );
  }
  const latest = Math.max(...times);
  if (latest >= repetitionTimeSeconds) {
    const inMilliseconds =
      latest > 10 * repetitionTimeSeconds && latest < 1000 * repetitionTimeSeconds;
    throw invalid(
      `SliceTiming goes up to ${latest}, but its times must be below the repetition time of ${repetitionTimeSeconds} s.`,
      inMilliseconds ? 'They look like milliseconds: give them in seconds' : undefined,
    );
  }
  const span = latest - Math.min(...times);
  if (times.length > 1 && span < LEAST_SPAN * repetitionTimeSeconds) {
    notes.warnings.push(
      `SliceTiming spans only ${Number(span.toPrecision(3))} s of the repetition time of ${repetitionTimeSeconds} s. Check that it is in seconds.`,
    );
  }
  return times;
}

/** The slices' times from the sidecar or a pattern. Undefined if `off`, or `auto` without times. */
export function sliceTimesOf(
  run: SlicedRun,
  setting: PreprocessingSettings['sliceTiming'],
  tzeroSeconds?: number,
): SliceTimes | undefined {
  const { file, metadata, shape, repetitionTimeSeconds } = run;
  const hasTimes = (metadata.SliceTiming ?? undefined) !== undefined;
  if (setting === 'off' || (setting === 'auto' && !hasTimes)) return undefined;
  if (setting === 'on' && !hasTimes) {
    throw new BoldhubError(
      'invalid-data',
      'Slice timing is on, but no sidecar gives SliceTiming.',
      {
        file,
        remedy: 'Add it, name the order of the slices (such as alt+z), or turn slice timing off.',
      },
    );
  }
  if (tzeroSeconds !== undefined && !(tzeroSeconds >= 0 && tzeroSeconds < repetitionTimeSeconds)) {
    throw new BoldhubError(
      'invalid-data',
      `tzero is ${tzeroSeconds} s, but must be at least 0 and below the repetition time of ${repetitionTimeSeconds} s.`,
      { file, remedy: "Give it in seconds, or leave it out for the mean of the slices' times." },
    );
  }

  const notes = emptyNotes();
  const { axis, reversed } = sliceDirection(run, notes);
  let timesSeconds: number[];
  if (setting === 'auto' || setting === 'on') {
    timesSeconds = sidecarTimes(run, axis, notes);
    if (reversed) timesSeconds.reverse();
  } else {
    timesSeconds = patternTimes(setting, shape[axis], repetitionTimeSeconds);
    if (hasTimes)
      notes.warnings.push(
        `The slice order ${setting} was used in place of the sidecar's SliceTiming.`,
      );
    if (reversed) {
      notes.warnings.push(
        `The slice order ${setting} counts slices as they are stored; the minus sign of SliceEncodingDirection does not reverse it.`,
      );
    }
  }
  if (metadata.SliceTimingCorrected === true) {
    notes.warnings.push(
      'The sidecar has SliceTimingCorrected, yet the slices were shifted. If that is the second time, turn slice timing off.',
    );
  }
  tzeroSeconds ??= average(timesSeconds);
  return { axis, timesSeconds, tzeroSeconds, notes };
}
