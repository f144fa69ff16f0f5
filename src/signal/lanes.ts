/**
 * Series side by side, so that one pass over time serves them all: sample `t` of lane `i` is
 * `values[t * width + i]`. Lanes never affect each other.
 */
export interface Lanes {
  values: Float64Array;
  /** The number of lanes, a multiple of 4. */
  width: number;
  length: number;
}

export function createLanes(seriesCount: number, length: number): Lanes {
  const width = 4 * Math.ceil(seriesCount / 4);
  return { values: new Float64Array(width * length), width, length };
}

export function toLanes(series: readonly Float64Array[], length: number): Lanes {
  const lanes = createLanes(series.length, length);
  series.forEach((samples, lane) => {
    for (let t = 0; t < length; t++) lanes.values[t * lanes.width + lane] = samples[t];
  });
  return lanes;
}

export function readLane({ values, width, length }: Lanes, lane: number): Float64Array {
  const samples = new Float64Array(length);
  for (let t = 0; t < length; t++) samples[t] = values[t * width + lane];
  return samples;
}

/** Moves the samples at `times` (ascending) to the front, and returns a view of them. */
export function keepSamples({ values, width }: Lanes, times: Int32Array): Lanes {
  for (let k = 0; k < times.length; k++) {
    if (times[k] !== k) values.copyWithin(k * width, times[k] * width, (times[k] + 1) * width);
  }
  return { values: values.subarray(0, times.length * width), width, length: times.length };
}

/** The reverse of `keepSamples`, into `target`, whose other samples become 0. */
export function spreadSamples({ values, width }: Lanes, times: Int32Array, target: Lanes): Lanes {
  target.values.fill(0);
  for (let k = 0; k < times.length; k++) {
    target.values.set(values.subarray(k * width, (k + 1) * width), times[k] * width);
  }
  return target;
}

/** Multiplies the samples at `times` by `factor`, in place. */
export function scaleSamples({ values, width }: Lanes, times: Int32Array, factor: number): void {
  for (const time of times) {
    for (let at = time * width; at < (time + 1) * width; at++) values[at] *= factor;
  }
}
