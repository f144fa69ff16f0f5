// Loops over series that lie side by side: sample t of a lane is values[t · width + lane], and the
// width is a multiple of 4. Each has a twin in ../native/lanes.h, which gives the same bits.

/**
 * Runs a second-order section over all lanes in place (transposed direct form II). `state` holds two rows of
 * delays, which it reads and updates. Four lanes at a time hide the recursion's latency.
 */
export function filterLanes(
  values: Float64Array,
  state: Float64Array,
  b0: number,
  b1: number,
  b2: number,
  a1: number,
  a2: number,
  width: number,
  length: number,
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

/** Removes each lane's mean in place, or if `sloped` its least-squares line. */
export function detrendLanes(
  values: Float64Array,
  width: number,
  length: number,
  sloped: 0 | 1,
): void {
  const middle = (length - 1) / 2;
  const rampSquares = (length * (length * length - 1)) / 12;
  const end = length * width;
  for (let lane = 0; lane < width; lane += 2) {
    let meanA = 0,
      meanB = 0,
      slopeA = 0,
      slopeB = 0;
    for (let at = lane, ramp = -middle; at < end; at += width, ramp++) {
      const a = values[at],
        b = values[at + 1];
      meanA += a;
      meanB += b;
      slopeA += ramp * a;
      slopeB += ramp * b;
    }
    meanA /= length;
    meanB /= length;
    slopeA = sloped ? slopeA / rampSquares : 0;
    slopeB = sloped ? slopeB / rampSquares : 0;
    for (let at = lane, ramp = -middle; at < end; at += width, ramp++) {
      values[at] -= meanA + slopeA * ramp;
      values[at + 1] -= meanB + slopeB * ramp;
    }
  }
}

/**
 * Copies `count` series, `stride` apart, into lanes, each less its value at time `origin`; the other
 * lanes become 0. `squares` gets each series' Σ kept · x².
 */
export function loadLanes(
  series: Float32Array,
  kept: Float64Array,
  values: Float64Array,
  squares: Float64Array,
  stride: number,
  length: number,
  origin: number,
  width: number,
  count: number,
): void {
  if (count < width) values.fill(0, 0, width * length);
  squares.fill(0, 0, width);
  for (let lane = 0; lane < count; lane++) {
    const start = lane * stride;
    const offset = series[start + origin];
    let sum = 0;
    for (let t = 0, at = lane; t < length; t++, at += width) {
      const value = series[start + t];
      values[at] = value - offset;
      sum += kept[t] * value * value;
    }
    squares[lane] = sum;
  }
}

/** Copies `count` lanes out. `squares`, of `width` places, gets their sums of squares. */
export function storeLanes(
  values: Float64Array,
  series: Float32Array,
  squares: Float64Array,
  length: number,
  width: number,
  count: number,
): void {
  for (let lane = 0, to = 0; lane < count; lane++) {
    let sum = 0;
    for (let t = 0, at = lane; t < length; t++, at += width) {
      series[to++] = values[at];
      sum += values[at] * values[at];
    }
    squares[lane] = sum;
  }
}
