import type { Section } from './butterworth.js';
import { createLanes, type Lanes } from './lanes.js';

/**
 * Runs one section over all lanes in place (transposed direct form II). `state` holds two rows of
 * delays, which it reads and updates. Four lanes at a time hide the recursion's latency.
 */
function runSection(
  { b0, b1, b2, a1, a2 }: Section,
  { values, width, length }: Lanes,
  state: Float64Array,
  direction: 1 | -1,
): void {
  const step = direction * width;
  const first = direction === 1 ? 0 : (length - 1) * width;
  for (let lane = 0; lane < width; lane += 4) {
    let p0 = state[lane],
      p1 = state[lane + 1],
      p2 = state[lane + 2],
      p3 = state[lane + 3];
    const second = width + lane;
    let q0 = state[second],
      q1 = state[second + 1],
      q2 = state[second + 2],
      q3 = state[second + 3];
    for (let t = 0, at = first + lane; t < length; t++, at += step) {
      let x = values[at];
      let y = (values[at] = b0 * x + p0);
      p0 = b1 * x + q0 - a1 * y;
      q0 = b2 * x - a2 * y;
      x = values[at + 1];
      y = values[at + 1] = b0 * x + p1;
      p1 = b1 * x + q1 - a1 * y;
      q1 = b2 * x - a2 * y;
      x = values[at + 2];
      y = values[at + 2] = b0 * x + p2;
      p2 = b1 * x + q2 - a1 * y;
      q2 = b2 * x - a2 * y;
      x = values[at + 3];
      y = values[at + 3] = b0 * x + p3;
      p3 = b1 * x + q3 - a1 * y;
      q3 = b2 * x - a2 * y;
    }
    state[lane] = p0;
    state[lane + 1] = p1;
    state[lane + 2] = p2;
    state[lane + 3] = p3;
    state[second] = q0;
    state[second + 1] = q1;
    state[second + 2] = q2;
    state[second + 3] = q3;
  }
}

/** `state` has two rows for each section. */
function runCascade(sections: Section[], lanes: Lanes, state: Float64Array, direction: 1 | -1) {
  sections.forEach((section, index) => {
    runSection(section, lanes, state.subarray(2 * index * lanes.width), direction);
  });
}

/** Sets the state that each lane would reach after holding its value at `time` for ever. */
function settle(sections: Section[], { values, width }: Lanes, time: number, state: Float64Array) {
  for (let lane = 0; lane < width; lane++) {
    let x = values[time * width + lane];
    for (let index = 0; index < sections.length; index++) {
      const { b0, b1, b2, a1, a2 } = sections[index];
      const y = (x * (b0 + b1 + b2)) / (1 + a1 + a2);
      state[2 * index * width + lane] = y - b0 * x;
      state[(2 * index + 1) * width + lane] = b2 * x - a2 * y;
      x = y;
    }
  }
}

/**
 * The trip out through the end padding and back is linear in the forward pass's last state and the
 * last sample. Lane `j` of the result is the state on return when only input `j` of those is 1.
 */
function mapTurnaround(sections: Section[], padLength: number): Lanes {
  const stateCount = 2 * sections.length;
  const pad = createLanes(stateCount + 1, padLength);
  const state = createLanes(stateCount + 1, stateCount);
  for (let j = 0; j < stateCount; j++) state.values[j * state.width + j] = 1;
  for (let t = 0; t < padLength; t++) pad.values[t * pad.width + stateCount] = 1;
  runCascade(sections, pad, state.values, 1);
  settle(sections, pad, padLength - 1, state.values);
  runCascade(sections, pad, state.values, -1);
  return state;
}

/**
 * Makes a function that filters lanes of this shape in place, forward and then backward. The result
 * is that of padding each end with `length − 1` copies of its value and starting both passes in the
 * steady state, but the padding is never built. Needs two samples or more.
 */
export function createZeroPhaseFilter(
  sections: Section[],
  { width, length }: Omit<Lanes, 'values'>,
): (lanes: Lanes) => void {
  const stateCount = 2 * sections.length;
  const turnaround = mapTurnaround(sections, length - 1);
  // One more row than the state, for the last sample.
  const forward = new Float64Array((stateCount + 1) * width);
  const backward = new Float64Array(stateCount * width);
  return (lanes) => {
    forward.set(lanes.values.subarray((length - 1) * width, length * width), stateCount * width);
    settle(sections, lanes, 0, forward);
    runCascade(sections, lanes, forward, 1);
    backward.fill(0);
    for (let i = 0; i < stateCount; i++) {
      for (let j = 0; j <= stateCount; j++) {
        const weight = turnaround.values[i * turnaround.width + j];
        for (let lane = 0; lane < width; lane++) {
          backward[i * width + lane] += weight * forward[j * width + lane];
        }
      }
    }
    runCascade(sections, lanes, backward, -1);
  };
}
