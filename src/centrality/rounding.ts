// Both functions take a series of length 1, padded with zeros to whole words of four samples.
import * as layout from '../compute/panel-layout.js';

const { CHUNK_WORDS, PANEL_NODES, ROW_LENGTH, SCREEN_OFFSET } = layout;
/** Adding and subtracting this rounds to the nearest whole number. */
const ROUNDER = 1.5 * 2 ** 52;
/** Rounding adds at most 4 to the length of 64 samples, and 181² fits an int16. */
const LONGEST_HALF_CHUNK = 177;
/** Covers the float32 arithmetic in which kernels apply the screen's bound. */
const SCREEN_SLACK = 1e-5;

const float = new Float32Array(1);
const floatBits = new Int32Array(float.buffer);

/** Writes the int16 samples from `start` on, and returns the length of their error. */
export function writeRow(unit: Float64Array, samples: Int16Array, start: number): number {
  let errorSquares = 0;
  let stretch = 0;
  for (let t = 0; t < unit.length; t++) {
    const exact = unit[t] * ROW_LENGTH;
    const rounded = exact + ROUNDER - ROUNDER;
    stretch += (rounded - exact) * unit[t];
    errorSquares += (rounded - exact) * (rounded - exact);
    samples[start + t] = rounded;
  }
  // In a series of few distinct values the errors all point one way, which stretches it and biases
  // its weights. Round samples the other way until the stretch is under half a step.
  for (let t = 0; t < unit.length && Math.abs(stretch) > 0.5; t++) {
    const error = samples[start + t] - unit[t] * ROW_LENGTH;
    if (error * unit[t] * stretch <= 0) continue;
    const step = -Math.sign(error);
    stretch += step * unit[t];
    errorSquares += (error + step) * (error + step) - error * error;
    samples[start + t] += step;
  }
  return Math.sqrt(errorSquares) / ROW_LENGTH;
}

/** The largest scale at which every sample fits 7 bits and every chunk's sums fit 16. */
function screenScale(unit: Float64Array): number {
  let peak = 0;
  let heaviest = 0;
  for (let first = 0; first < unit.length; first += 4 * CHUNK_WORDS) {
    const end = Math.min(first + 4 * CHUNK_WORDS, unit.length);
    let front = 0;
    let back = 0;
    for (let t = first; t < end; t += 4) {
      const a = unit[t] * unit[t];
      const b = unit[t + 1] * unit[t + 1];
      const c = unit[t + 2] * unit[t + 2];
      const d = unit[t + 3] * unit[t + 3];
      if (a > peak || b > peak || c > peak || d > peak) peak = Math.max(a, b, c, d);
      front += a + b;
      back += c + d;
    }
    heaviest = Math.max(heaviest, front, back);
  }
  return Math.min((SCREEN_OFFSET - 1) / Math.sqrt(peak), LONGEST_HALF_CHUNK / Math.sqrt(heaviest));
}

/** Writes a node's words of its panel, the first at `start`. */
export function writePanel(unit: Float64Array, panels: Int32Array, start: number): void {
  const scale = screenScale(unit);
  let at = start;
  let extraAt = start + (unit.length / 4) * PANEL_NODES;
  let errorSquares = 0;
  let correction = 0;
  for (let first = 0; first < unit.length; first += 4 * CHUNK_WORDS) {
    const end = Math.min(first + 4 * CHUNK_WORDS, unit.length);
    let front = 0;
    let back = 0;
    for (let t = first; t < end; t += 4, at += PANEL_NODES) {
      const a = unit[t] * scale + SCREEN_OFFSET;
      const b = unit[t + 1] * scale + SCREEN_OFFSET;
      const c = unit[t + 2] * scale + SCREEN_OFFSET;
      const d = unit[t + 3] * scale + SCREEN_OFFSET;
      // prettier-ignore
      const w = (a + 0.5) | 0, x = (b + 0.5) | 0, y = (c + 0.5) | 0, z = (d + 0.5) | 0;
      errorSquares +=
        (w - a) * (w - a) + (x - b) * (x - b) + ((y - c) * (y - c) + (z - d) * (z - d));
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
    correction += front + back;
  }
  panels[extraAt] = correction;
  float[0] = 1 / scale;
  panels[extraAt + PANEL_NODES] = floatBits[0];
  // The pair's bound eᵢ + eⱼ + eᵢeⱼ is at most the sum of each node's e + e²/2.
  const error = Math.sqrt(errorSquares) / scale;
  float[0] = error + (error * error) / 2 + SCREEN_SLACK;
  panels[extraAt + 2 * PANEL_NODES] = floatBits[0];
}
