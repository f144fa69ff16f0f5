import { expect, test } from 'vitest';
import {
  jenkinsonDisplacement,
  powerDisplacement,
} from '../../../src/methods/denoise/motion/displacement.js';
import { filterMotion } from '../../../src/methods/denoise/motion/filter.js';
import { largestDifference } from '../../support/images.js';

const poses = (...rows) => rows[0].map((_, index) => Float64Array.from(rows, (row) => row[index]));
const REST = [0, 0, 0, 0, 0, 0];

test('the Power displacement adds shifts and arcs', () => {
  expect([...powerDisplacement(poses(REST, [1, -2, 0, 0.5, 0, -0.25]), 40)]).toEqual([0, 33]);
});

test('the Jenkinson displacement is the RMS over a ball', () => {
  expect([...jenkinsonDisplacement(poses(REST, [3, 0, -4, 0, 0, 0]))]).toEqual([0, 5]);
  // A point at distance d from the axis moves by 2 d sin(angle / 2), and d² averages 2 R² / 5.
  const turned = [0, 0, 0, 0, 0.3, 0];
  const [, turn, stay] = jenkinsonDisplacement(poses(REST, turned, turned));
  expect(turn).toBeCloseTo(2 * Math.sin(0.15) * 80 * Math.sqrt(0.4), 10);
  expect(stay).toBeCloseTo(0, 10);
});

function filtered(filter, repetitionTimeSeconds, breathHz, length = 400) {
  const drift = Float64Array.from({ length }, (_, t) => 1 + 0.01 * t);
  const trace = drift.map(
    (value, t) => value + Math.sin(2 * Math.PI * breathHz * repetitionTimeSeconds * t),
  );
  const notes = { warnings: [], fallbacks: [] };
  const parameters = filterMotion(Array(6).fill(trace), filter, repetitionTimeSeconds, notes);
  expect(parameters[5]).toEqual(parameters[0]);
  return {
    left: largestDifference(parameters[0].slice(100, -100), drift.slice(100, -100)),
    ...notes,
  };
}

test('a notch takes out its centre and keeps a drift', () => {
  const { left, ...notes } = filtered({ kind: 'notch', lowHz: 0.3, highHz: 0.4 }, 0.8, 0.35);
  expect(left).toBeLessThan(1e-8);
  expect(notes).toEqual({ warnings: [], fallbacks: [] });
});

test('a notch whose edges swap in folding is stable', () => {
  const { left, ...notes } = filtered({ kind: 'notch', lowHz: 0.3, highHz: 0.42 }, 2, 0.36);
  expect(left).toBeLessThan(1e-8);
  expect(notes).toEqual({ warnings: [], fallbacks: [expect.stringContaining('0.08 and 0.2 Hz')] });
});

test('a band across a fold gives a warning, or an error if nothing is left of it', () => {
  expect(filtered({ kind: 'notch', lowHz: 0.2, highHz: 0.35 }, 2, 0.3).warnings).toHaveLength(1);
  expect(() => filtered({ kind: 'notch', lowHz: 0.2, highHz: 0.3 }, 2, 0.3)).toThrow(
    /remove nothing/,
  );
});

test('a low-pass takes out fast breathing, and needs a long enough run', () => {
  const filter = { kind: 'lowpass', cutoffHz: 0.1, order: 20 };
  expect(filtered(filter, 0.8, 0.35).left).toBeLessThan(1e-4);
  expect(() => filtered(filter, 0.8, 0.35, 63)).toThrow(/more than 63 volumes/);
});
