// Rounds series for the integer kernels; see ../panel-layout.ts. The twins are in ../native/rounding.h.
import * as layout from '../panel-layout.js';

const { CHUNK_WORDS, PANEL_END, PANEL_NODES, ROUNDER, ROW_LENGTH, SCREEN_OFFSET } = layout;
/** Rounding adds less than 5 to the length of 96 samples, and 181² fits an int16. */
const LONGEST_HALF_CHUNK = 176;
/** Its square fits an int32 with room to spare. */
const LARGEST_SCALE = 30_000;
/** Covers the float32 rounding of the samples, of a basis that they went through, and of the bound. */
const SCREEN_SLACK = 1e-5;

const stretches = new Float64Array(8);

/** Returns the squared length of the row's error, in steps. */
function roundRow(values: Float32Array, mean: number, scale: number, samples: Int16Array): number {
  const { length } = values;
  const s = stretches.fill(0);
  let errorSquares = 0;
  let stretch = 0;
  for (let t = 0, whole = length & ~7; t < length; t++) {
    const unit = (values[t] - mean) * scale;
    const exact = unit * ROW_LENGTH;
    const rounded = exact + ROUNDER - ROUNDER;
    errorSquares += (rounded - exact) * (rounded - exact);
    samples[t] = rounded;
    if (t < whole) s[t & 7] += (rounded - exact) * unit;
    else stretch += (rounded - exact) * unit;
    if (t === whole - 1) stretch = s[0] + s[1] + (s[2] + s[3]) + (s[4] + s[5] + (s[6] + s[7]));
  }
  // In a series of few distinct values the errors all point one way, which stretches it and biases
  // its weights. Round samples the other way until the stretch is under half a step.
  for (let t = 0; t < length && Math.abs(stretch) > 0.5; t++) {
    const unit = (values[t] - mean) * scale;
    const error = samples[t] - unit * ROW_LENGTH;
    if (error * unit * stretch <= 0) continue;
    const step = -Math.sign(error);
    stretch += step * unit;
    errorSquares += (error + step) * (error + step) - error * error;
    samples[t] += step;
  }
  return errorSquares;
}

/**
 * Writes the int16 rows of `count` series, the same on every kernel. No sample is more than a step
 * off. Returns the length of the largest error, for series of length 1.
 */
export function roundRows(
  values: Float32Array,
  means: Float64Array,
  squares: Float64Array,
  rows: Int32Array,
  length: number,
  rowWords: number,
  count: number,
): number {
  let largest = 0;
  for (let n = 0; n < count; n++) {
    const samples = new Int16Array(rows.buffer, rows.byteOffset + 4 * n * rowWords, length);
    const series = values.subarray(n * length, (n + 1) * length);
    largest = Math.max(largest, roundRow(series, means[n], 1 / Math.sqrt(squares[n]), samples));
  }
  return Math.sqrt(largest) / ROW_LENGTH;
}

/** The largest scale at which every sample fits 7 bits and every chunk's sums fit 16. */
function screenScale(samples: Float64Array): number {
  let peak = 0;
  let heaviest = 0;
  for (let first = 0; first < samples.length; first += 4 * CHUNK_WORDS) {
    const end = Math.min(first + 4 * CHUNK_WORDS, samples.length);
    let front = 0;
    let back = 0;
    for (let t = first; t < end; t += 4) {
      const a = samples[t] * samples[t];
      const b = samples[t + 1] * samples[t + 1];
      const c = samples[t + 2] * samples[t + 2];
      const d = samples[t + 3] * samples[t + 3];
      if (a > peak || b > peak || c > peak || d > peak) peak = Math.max(a, b, c, d);
      front += a + b;
      back += c + d;
    }
    heaviest = Math.max(heaviest, front, back);
  }
  return Math.min((SCREEN_OFFSET - 1) / Math.sqrt(peak), LONGEST_HALF_CHUNK / Math.sqrt(heaviest));
}

/** Writes a node's samples and corrections, the first at `at`, and returns its share of the bound. */
function writeNode(samples: Float64Array, scale: number, panels: Int32Array, at: number): number {
  let extraAt = at + (samples.length / 4) * PANEL_NODES;
  let errorSquares = 0;
  let squares = 0;
  for (let first = 0; first < samples.length; first += 4 * CHUNK_WORDS) {
    const end = Math.min(first + 4 * CHUNK_WORDS, samples.length);
    let front = 0;
    let back = 0;
    for (let t = first; t < end; t += 4, at += PANEL_NODES) {
      // prettier-ignore
      const a = samples[t] * scale, b = samples[t + 1] * scale, c = samples[t + 2] * scale, d = samples[t + 3] * scale;
      // prettier-ignore
      const half = SCREEN_OFFSET + 0.5, w = (a + half) | 0, x = (b + half) | 0, y = (c + half) | 0, z = (d + half) | 0;
      errorSquares += (w - SCREEN_OFFSET - a) ** 2 + (x - SCREEN_OFFSET - b) ** 2;
      errorSquares += (y - SCREEN_OFFSET - c) ** 2 + (z - SCREEN_OFFSET - d) ** 2;
      squares += a * a + b * b + (c * c + d * d);
      panels[at] = w | (x << 8) | (y << 16) | (z << 24);
      front += w + x;
      back += y + z;
    }
    // Σ (u − o)(v − o) = Σ uv + (n·o²/2 − o·Σu) + (n·o²/2 − o·Σv)
    const constant = ((end - first) * SCREEN_OFFSET * SCREEN_OFFSET) / 4;
    front = constant - SCREEN_OFFSET * front;
    back = constant - SCREEN_OFFSET * back;
    panels[extraAt] = (front & 0xffff) | (back << 16);
    extraAt += PANEL_NODES;
  }
  // With e the rounding's length and ρ that of what the samples leave out of the series, a pair is
  // off by at most eᵢ + eⱼ + eᵢeⱼ + ρᵢρⱼ, which is at most the sum of each node's e + e²/2 + ρ²/2.
  const error = Math.sqrt(errorSquares) / scale;
  return error + (error * error) / 2 + (1 - squares / (scale * scale)) / 2 + SCREEN_SLACK;
}

/**
 * Writes the panels of `count` nodes. Each kernel has its own form of them.
 * @param samples In rows `stride` apart: some orthonormal coordinates of each series at length 1.
 */
export function writePanels(
  samples: Float64Array,
  panels: Int32Array,
  stride: number,
  sampleWords: number,
  panelWords: number,
  count: number,
): void {
  const floats = new Float32Array(panels.buffer, panels.byteOffset, panels.length);
  for (let first = 0; first < count; first += PANEL_NODES) {
    const nodes = Array.from({ length: Math.min(PANEL_NODES, count - first) }, (_, n) =>
      samples.subarray((first + n) * stride, (first + n) * stride + 4 * sampleWords),
    );
    const scale = Math.fround(Math.min(LARGEST_SCALE, ...nodes.map(screenScale)));
    const shares = nodes.map((node, n) => writeNode(node, scale, panels, first * panelWords + n));
    const startOf = (word: number) => (first + PANEL_NODES) * panelWords + word * PANEL_NODES;
    floats.fill(scale, startOf(PANEL_END.scale), startOf(PANEL_END.scale) + nodes.length);
    floats.set(shares, startOf(PANEL_END.share));
    floats[startOf(PANEL_END.largestShare)] = Math.max(...shares);
  }
}
