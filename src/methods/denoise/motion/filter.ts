import { BoldhubError } from '../../../errors/boldhub-error.js';
import type { Notes } from '../../../errors/notes.js';
import type { MotionParameters } from '../../../formats/motion-file.js';
import { sum } from '../../../signal/averages.js';
import type { MotionFilter } from '../strategy.js';

/** The filter b(z) / a(z), with a[0] = 1 and a gain of 1 at 0 Hz. */
interface Coefficients {
  b: number[];
  a: number[];
}

/** As a share of the Nyquist frequency: what rounding leaves of a frequency that folds to 0. */
const NEGLIGIBLE = 1e-9;

/** Where a frequency appears after sampling. Both are shares of the Nyquist frequency. */
const fold = (share: number) => Math.abs(share - 2 * Math.round(share / 2));

const short = (value: number) => Number(value.toPrecision(3));

const unusable = (problem: string) =>
  new BoldhubError('usage', problem, { remedy: 'Change motionFilter, or leave it out.' });

function designNotch(lowHz: number, highHz: number, nyquistHz: number, notes: Notes): Coefficients {
  const [low, high] = [lowHz / nyquistHz, highHz / nyquistHz];
  const [from, to] = [fold(low), fold(high)].sort((x, y) => x - y);
  const width = to - from;
  const folding =
    `At a Nyquist frequency of ${short(nyquistHz)} Hz, the motion filter's edges of ${short(lowHz)} and ` +
    `${short(highHz)} Hz appear at ${short(from * nyquistHz)} and ${short(to * nyquistHz)} Hz`;
  if (width < NEGLIGIBLE || width > 1 - NEGLIGIBLE) {
    throw unusable(
      `${folding}, so the notch would remove ${width < 0.5 ? 'nothing' : 'everything'}.`,
    );
  }
  if (high > 1) notes.fallbacks.push(`${folding}; the notch lies between those.`);
  if (Math.floor(low + NEGLIGIBLE) < Math.floor(high - NEGLIGIBLE))
    notes.warnings.push(`${folding}. The band folds onto itself, so the notch misses part of it.`);
  const gain = 1 / (1 + Math.tan((Math.PI * width) / 2));
  const middle = -2 * gain * Math.cos((Math.PI * (from + to)) / 2);
  return { b: [gain, middle, gain], a: [1, middle, 2 * gain - 1] };
}

/** A sinc under a Hamming window. */
function designLowPass(
  cutoffHz: number,
  order: number,
  nyquistHz: number,
  notes: Notes,
): Coefficients {
  const cutoff = fold(cutoffHz / nyquistHz);
  const folding =
    `At a Nyquist frequency of ${short(nyquistHz)} Hz, the motion filter's cut-off of ` +
    `${short(cutoffHz)} Hz appears at ${short(cutoff * nyquistHz)} Hz`;
  if (cutoff < NEGLIGIBLE) throw unusable(`${folding}, so the filter would pass nothing.`);
  if (cutoffHz > nyquistHz) notes.fallbacks.push(`${folding}, which was used.`);
  const taps = Array.from({ length: order + 1 }, (_, i) => {
    const phase = Math.PI * cutoff * (i - order / 2);
    const window = 0.54 - 0.46 * Math.cos((2 * Math.PI * i) / order);
    return phase === 0 ? window : (window * Math.sin(phase)) / phase;
  });
  const total = sum(taps);
  return { b: taps.map((tap) => tap / total), a: [1] };
}

/** One pass, as if the input had always had its first value. */
function filterForward({ b, a }: Coefficients, input: Float64Array): Float64Array {
  const output = new Float64Array(input.length);
  for (let t = 0; t < input.length; t++) {
    for (let k = 0; k < b.length && k <= t; k++) output[t] += b[k] * (input[t - k] - input[0]);
    for (let k = 1; k < a.length && k <= t; k++) output[t] -= a[k] * output[t - k];
  }
  return output.map((value) => value + input[0]);
}

/** Filters forward and backward, with the ends reflected through their last points, as SciPy's `filtfilt` does. */
export function filterMotion(
  parameters: MotionParameters,
  filter: MotionFilter,
  repetitionTimeSeconds: number,
  notes: Notes,
): MotionParameters {
  const nyquistHz = 0.5 / repetitionTimeSeconds;
  const coefficients =
    filter.kind === 'notch'
      ? designNotch(filter.lowHz, filter.highHz, nyquistHz, notes)
      : designLowPass(filter.cutoffHz, filter.order, nyquistHz, notes);
  const pad = 3 * coefficients.b.length;
  const last = parameters[0].length - 1;
  if (last < pad) {
    throw unusable(
      `The motion filter needs more than ${pad} volumes, but the run has ${last + 1}.`,
    );
  }
  return parameters.map((values) => {
    const padded = new Float64Array(values.length + 2 * pad);
    padded.set(values, pad);
    for (let k = 1; k <= pad; k++) {
      padded[pad - k] = 2 * values[0] - values[k];
      padded[pad + last + k] = 2 * values[last] - values[last - k];
    }
    const forward = filterForward(coefficients, padded);
    return filterForward(coefficients, forward.reverse()).reverse().slice(pad, -pad);
  }) as MotionParameters;
}
