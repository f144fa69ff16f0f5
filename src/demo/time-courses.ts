import type { Random } from '../compute/random.js';
import { average } from '../signal/averages.js';

export const REPETITION_TIME_SECONDS = 2.5;
export const HEAD_RADIUS_MM = 50;

/** Noise of unit variance whose spectrum is flat over a band. */
export function bandNoise(random: Random, count: number, lowHz: number, highHz: number): number[] {
  const waveCount = 64;
  const series = new Array<number>(count).fill(0);
  for (let wave = 0; wave < waveCount; wave++) {
    const hertz = lowHz + ((wave + random.uniform()) / waveCount) * (highHz - lowHz);
    const phase = random.uniform();
    for (let t = 0; t < count; t++) {
      series[t] += Math.sin(2 * Math.PI * (hertz * REPETITION_TIME_SECONDS * t + phase));
    }
  }
  const mean = average(series);
  const deviation = Math.sqrt(series.reduce((sum, value) => sum + (value - mean) ** 2, 0) / count);
  return series.map((value) => (value - mean) / deviation);
}

/** Translations (mm) and rotations (radians) in x, y and z: sway, tremor and a few nods. */
export function headMotion(random: Random, count: number): number[][] {
  const restlessness = 0.7 + 0.8 * random.uniform();
  const motion = Array.from({ length: 6 }, () =>
    bandNoise(random, count, 0, 0.025).map(
      (sway) => restlessness * (0.1 * sway + 0.008 * random.normal()),
    ),
  );
  for (let nod = 0; nod < Math.ceil((restlessness * count) / 60); nod++) {
    const start = 1 + random.integer(count - 1);
    motion.forEach((series, axis) => {
      const jump = axis === 2 ? 0.5 + 0.4 * random.uniform() : 0.15 * random.normal();
      for (let t = start; t < count; t++) series[t] += jump * Math.exp((start - t) / 3);
    });
  }
  return motion.map((series, axis) =>
    axis < 3 ? series : series.map((mm) => mm / HEAD_RADIUS_MM),
  );
}

/** Backward differences; the first is NaN. */
export const differences = (series: number[]) =>
  series.map((value, t) => (t === 0 ? NaN : value - series[t - 1]));
