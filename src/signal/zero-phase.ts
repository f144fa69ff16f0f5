import { currentKernel } from '../compute/kernel.js';
import type { Section } from './butterworth.js';
import { createLanes, type Lanes } from './lanes.js';

/** `state` has two rows for each section. */
function runCascade(sections: Section[], lanes: Lanes, state: Float64Array, direction: 1 | -1) {
  const { values, width, length } = lanes;
  const { filterLanes } = currentKernel();
  sections.forEach(({ b0, b1, b2, a1, a2 }, index) => {
    filterLanes(
      values,
      state.subarray(2 * index * width),
      b0,
      b1,
      b2,
      a1,
      a2,
      width,
      length,
      direction,
    );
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
